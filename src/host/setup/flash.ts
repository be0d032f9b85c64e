/** Programs or verifies a board with a job that is streamed, so that it needs no room on the dongle. */
import type { RunResult, Values } from '../../dongle/contract/messages.js';
import { mayUnlock } from '../../dongle/programmer/fit.js';
import type { Confirm, Warn } from '../input-error.js';
import type { Line } from '../line/line.js';
import type { Connected } from '../link/dongle.js';
import type { LoadedJob } from '../load/load.js';
import { jobForBench } from './deploy.js';
import type { Bench } from '../bench/bench.js';
import { isLocked } from '../bench/queries.js';
import { checkValues } from '../bench/run.js';

export interface FlashRequest {
  /** Where the job's numbers come from. */
  readonly line?: Line;
  readonly set?: Values;
  /** Whether every question is answered already. */
  readonly yes?: boolean;
  readonly confirm: Confirm;
  readonly warn: Warn;
}

/** The result may be a failure. */
export async function flashBoard(
  bench: Bench,
  connected: Connected,
  job: LoadedJob,
  { line, set, yes, confirm, warn }: FlashRequest,
): Promise<RunResult> {
  const { manifest } = job.plan;
  checkValues(manifest.unit?.scanned, set);
  if (mayUnlock(manifest) && !yes && (await isLocked(bench, job))) {
    await confirm('the board is read-protected, and unlocking erases all of its flash');
  }
  const own = await jobForBench(connected, job, line, { confirm, warn });
  return bench.stream(own, { production: manifest.flash.mode !== 'verify', set });
}
