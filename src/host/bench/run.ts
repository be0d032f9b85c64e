/** Runs a dongle's selected job, as a press of its button would. */
import type { RunResult, Status } from '../../dongle/station/messages.js';
import type { Dongle } from '../link/dongle.js';
import { followRun, type Progress } from './progress.js';

/** The dongle says nothing during a phase. This covers an erase with its deadline, and a second try. */
const SILENCE_MS = 120_000;
/** The GPIO driver takes about 1 ms a byte, and longer on a Pico whose flash cache misses. */
const SILENCE_MS_PER_BYTE = 5;

/** The result may be a failure. */
export function runSelected(dongle: Dongle, { jobs, selected }: Status, progress: Progress): Promise<RunResult> {
  const sizeBytes = jobs.find(({ key }) => key === selected)?.sizeBytes ?? 0;
  const silenceMs = SILENCE_MS + sizeBytes * SILENCE_MS_PER_BYTE;
  return dongle.call('run', {}, { silenceMs, onEvent: followRun(progress) });
}
