/** The commands that work on a board without the selected job. */
import { Failure } from '../contract/failure.js';
import { JobCheck } from '../job/job-check.js';
import type { Job } from '../job/job.js';
import { openJob } from '../job/open-job.js';
import { restartTarget } from '../runtime/controls.js';
import { RESET_MARGIN_MS } from '../programmer/session.js';
import { sleepMs } from '../runtime/port.js';
import { JobOpener } from '../storage/job-opener.js';
import type { Dongle, Handlers } from './dongle.js';
import { RemoteSource } from './remote-source.js';

function checkedJob({ platform, store, time }: Dongle, key: string): Job {
  const job = new JobOpener(platform, store).open(store.requireKey(key));
  const check = new JobCheck(job);
  while (!check.step()) time.keepAlive();
  return job;
}

export const handlers: Handlers<'run-job' | 'stream' | 'reset'> = {
  'run-job': (dongle, { key, set }) => dongle.runOther(() => [key, checkedJob(dongle, key)], true, set),
  stream: (dongle, { production, set }) =>
    dongle.runOther(() => ['usb', openJob(new RemoteSource(dongle))], production, set),
  reset: (dongle, { boot0 }) =>
    dongle.work(() => {
      const { controls, time } = dongle;
      const leftMs = restartTarget(controls, time, { boot0 });
      sleepMs(time, (leftMs ?? 0) + RESET_MARGIN_MS); // BOOT0 is sampled as the reset ends
      dongle.releaseTarget();
      if (leftMs === undefined) throw new Failure('reset-held');
    }),
};
