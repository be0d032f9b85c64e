/** What a run that failed has done to its board, in words. */
import type { Effect, RunError } from '../../dongle/contract/outcome.js';
import type { RunResult } from '../../dongle/contract/messages.js';

/** A dongle of release 0.1 tells only whether it has sent a command that could change the board. */
export function effectOf({ changed, effect }: Partial<RunResult>): Effect {
  return effect ?? (changed ? 'unknown' : 'none');
}

/** After each of these the part restarts, and the dongle has to get back into its bootloader. */
export const RESETTING_STEPS: readonly RunError['step'][] = [
  'options',
  'write-protect',
  'write-unprotect',
  'read-protect',
];

/** What is in doubt once a step that follows flash has failed. */
const IN_DOUBT: Partial<Record<RunError['step'], string>> = {
  write: 'its OTP or EEPROM may not be written',
  options: 'its option bytes may not be set',
  'write-protect': 'write protection may not be set',
  'read-protect': 'read protection may not be set',
  special: 'a Special command may not have been carried out',
};

/**
 * Sentences, each with a space after it.
 * @param isPastFlash Whether a job has verified its flash, and failed in a later step.
 */
export function stateOfBoard(effect: Effect, error: RunError, isPastFlash = false): string {
  const doubt = isPastFlash && IN_DOUBT[error.step];
  if (!doubt) return stateOfFlash(effect, error);
  const wiped = effect === 'wiped' ? stateOfFlash(effect, error) : '';
  return `${wiped}The firmware is written and verified, but ${doubt}. Do not ship this board. `;
}

function stateOfFlash(effect: Effect, { code, step }: RunError): string {
  switch (effect) {
    case 'none':
      return 'Nothing was erased. ';
    case 'wiped':
      return 'The board was changed: unlocking erased all of its flash. ';
    case 'complete':
      return step === 'verify'
        ? 'The board was changed. '
        : 'The board was changed, but no work on its flash is left half done. ';
    case 'incomplete':
      // Protected pages acknowledge an erase and a write, and stay as they are.
      return ['verify-failed', 'erase-failed'].includes(code)
        ? 'Flash was left incomplete, except where it is write-protected. '
        : 'Flash was left incomplete. ';
    default:
      return step === 'unlock' ? 'Unlocking may have erased all of its flash. ' : 'The board may have been changed. ';
  }
}
