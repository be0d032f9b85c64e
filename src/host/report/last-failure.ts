/** A failure in words, from a log's record of it. */
import type { FailureCode } from '../../dongle/contract/failure.js';
import { type Effect, newOutcome, type RunError } from '../../dongle/contract/outcome.js';
import { blinksFor } from '../../dongle/contract/blink-codes.js';
import { DongleError } from '../dongle-error.js';
import type { LogRecord } from '../link/log.js';
import { BLINK_MEANINGS } from './blinks.js';
import { stateOfBoard } from './effect.js';
import { explain } from './explain.js';

/** Those whose words need no more than a record keeps: the step, the address and the effect. */
// prettier-ignore
const TOLD_IN_FULL: readonly string[] = [
  'scl-held', 'sda-held', 'reset-held', 'no-pull-ups', 'byte-refused', 'timeout', 'garbled', 'board-changed', 'protected',
  'verify-failed', 'erase-failed', 'stray-erase', 'otp-used', 'not-started', 'no-job', 'no-power-switch', 'link-lost',
  'interrupted', 'wrong-board', 'no-uid', 'unfinished', 'stuck',
] satisfies FailureCode[];

export function explainRecord({ result, step, address, effect, changed, part, phaseMs }: LogRecord): DongleError {
  const error = { code: result, step: step ?? 'connect', address: address ?? undefined } as RunError;
  const run = { ...newOutcome(), error, changed: !!changed, effect: (effect ?? 'unknown') as Effect };
  if (phaseMs.finish > 0 && step !== 'write') run.stepIndex = 0; // a record does not say which
  const isUnreached = result === 'no-answer' && error.step === 'connect';
  if (isUnreached || TOLD_IN_FULL.includes(result))
    return explain({ ...run, job: { key: '', part: part ?? undefined } });

  const meaning = BLINK_MEANINGS.find(({ blinks }) => blinks === blinksFor(error.code));
  const hint = `${stateOfBoard(run.effect, error, run.stepIndex !== undefined)}${meaning ? `${meaning.remedy}. ` : ''}Run it from here for the details.`;
  return new DongleError(result, `${meaning?.trouble.toLowerCase() ?? 'the run failed'} (${result})`, hint);
}
