/** How many jobs a dongle may be given by a deploy. */
import { type ListedJob, MOST_JOBS } from '../../dongle/contract/messages.js';
import { DongleError } from '../dongle-error.js';
import { plural } from '../format.js';

/**
 * The refusal of a job that would be one too many, if it would. Replacing a job is allowed even on a dongle that is over
 * the limit, as one can be after an upgrade or a UF2.
 */
export function tooManyJobs(held: readonly ListedJob[], replaced: readonly ListedJob[]): DongleError | undefined {
  if (replaced.length > 0 || held.length < MOST_JOBS) return undefined;
  return new DongleError(
    'too-many-jobs',
    `the dongle has ${held.length} jobs already, and takes at most ${MOST_JOBS}`,
    `Remove ${plural(held.length + 1 - MOST_JOBS, 'job')} with \`tapflash jobs remove NAME\`, or with Remove on the page. ` +
      '`tapflash jobs` lists them.',
  );
}
