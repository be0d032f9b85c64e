/** The commands that work on a board without a stored job. */
import { Failure } from '../contract/failure.js';
import { openJob } from '../job/open-job.js';
import { restartTarget } from '../programmer/controls.js';
import { RESET_MARGIN_MS } from '../programmer/session.js';
import { sleepMs } from '../runtime/port.js';
import type { Handlers } from './dongle.js';
import { RemoteSource } from './remote-source.js';

export const handlers: Handlers<'stream' | 'reset'> = {
  stream: (dongle, { production, set }) => dongle.stream(() => openJob(new RemoteSource(dongle)), production, set),
  reset: (dongle, { boot0 }) =>
    dongle.work(() => {
      const { controls, time } = dongle;
      const leftMs = restartTarget(controls, time, { boot0 });
      sleepMs(time, (leftMs ?? 0) + RESET_MARGIN_MS); // BOOT0 is sampled as the reset ends
      dongle.releaseTarget();
      if (leftMs === undefined) throw new Failure('reset-held');
    }),
};
