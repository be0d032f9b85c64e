import type { Counter, Stock } from '../contract/messages.js';
import type { Job } from '../job/job.js';
import { formatSerial } from './serial-number.js';
import { nextUnit } from './supply.js';

/** What a job would give the next board, as it is shown. Throws if it has nothing left. */
export function stockOf(job: Job, counter: Counter, dongle: string): Stock {
  const { serial, row, left } = nextUnit(job, counter, dongle);
  const plan = job.manifest.unit?.serial;
  const text = plan && serial !== undefined ? formatSerial(plan, serial).text : undefined;
  return { serial: text, row, left: left === Infinity ? undefined : left };
}
