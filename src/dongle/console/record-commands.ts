/** The commands for the log, and for what else the dongle remembers. */
import { SAVED_BOARD_PREFIX } from '../storage/file-system.js';
import { clearLog, readLog } from '../storage/log-files.js';
import type { Handlers } from './dongle.js';

export const handlers: Handlers<'log' | 'clear-log' | 'configure' | 'label' | 'forget-board'> = {
  log(dongle) {
    const { log, time } = dongle;
    const sizeBytes = readLog(log, (line) => {
      dongle.send({ event: 'log', line });
      time.keepAlive();
    });
    return { cleared: log.state.get().cleared, next: log.next, sizeBytes };
  },
  'clear-log': ({ log }, { through }) => clearLog(log, through),
  configure: ({ store }, { settings }) => store.state.update({ settings }),
  label: ({ store }, { label }) => store.state.update({ label: label || undefined }),
  'forget-board'({ platform: { files } }, { uid }) {
    if (files.list().includes(SAVED_BOARD_PREFIX + uid)) files.remove(SAVED_BOARD_PREFIX + uid);
  },
};
