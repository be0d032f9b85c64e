/** Cuts of the dongle's power between runs, while it is being looked after. Each is then done again, as its user would. */
import { DEFAULT_SETTINGS } from '../../src/dongle/contract/settings.js';
import { DongleError } from '../../src/host/dongle-error.js';
import { greet } from '../../src/host/link/handshake.js';
import { installBundle } from '../../src/host/link/install.js';
import { dongleUf2 } from '../../src/host/pack/uf2.js';
import { update } from '../../src/host/setup/update.js';
import type { Bundle } from '../../src/host/pack/bundle.js';
import { MS } from '../../src/sim/clock.js';
import { writeUf2 } from '../host/link/boot-rom.js';
import type { Stage } from './faults.js';

export interface Desk extends Stage {
  bundle: Bundle;
  /** Says that the records up to this one have been exported, and may go. */
  exported(sequence: number): void;
  /** Presses with a new board. The dongle may do nothing at all, but if it passes the board, that must be right. */
  tryBoard(): void;
}

/** Returns whether the cut came before the work was over. */
async function cutOff({ simulation: { dongle, rig } }: Stage, afterNs: number, work: () => Promise<unknown>) {
  const alarm = rig.clock.after(afterNs, () => dongle.pico.powerOff());
  try {
    await work();
  } catch (error) {
    if (dongle.pico.powered || !(error instanceof DongleError)) throw error;
  }
  alarm.cancel();
  return !dongle.pico.powered;
}

/** Each returns whether it struck. */
export const UPKEEP: Record<string, (desk: Desk) => Promise<boolean>> = {
  async 'cut while clearing the log'(desk) {
    const { dongle } = desk.simulation;
    const through = desk.roll.below((await dongle.link.call('log', {})).next);
    const durationMs = desk.longestNs < Infinity ? 150 : 30; // real Kaluma must first load the console
    desk.exported(through);
    return cutOff(desk, desk.roll.below(durationMs * MS), () => dongle.link.call('clear-log', { through }));
  },

  async 'cut while installing'(desk) {
    const { bundle, roll } = desk;
    const { dongle } = desk.simulation;
    const { link } = dongle;
    const afterNs = roll.spread(MS, 3000 * MS);
    if (!(await cutOff(desk, afterNs, () => installBundle(link.repl, bundle, () => {})))) {
      dongle.pico.powerOff();
      return false;
    }
    dongle.pico.powerOn();
    desk.tryBoard();
    const confirm = (what: string) => Promise.reject(new Error(`it asked: ${what}`));
    await update(link, await greet(link.repl), { bundle, confirm, progress: { show() {} } });
    dongle.awaitReady();
    return true;
  },

  async 'cut while taking a UF2'({ simulation, scenario, bundle, roll, tryBoard }) {
    const { pico } = simulation.dongle;
    const { bytes: flash } = pico.flash;
    const settings = { ...DEFAULT_SETTINGS, ...scenario.settings };
    const file = dongleUf2({ bundle: bundle.code, jobs: [scenario.job], settings, flashBytes: flash.length });
    const blocks = file.length / 512;
    pico.powerOff();
    // Most of the file is the script, and its last sectors are the shelf's head and the job.
    writeUf2(file, flash, blocks - 1 - roll.below(roll.pick([64, blocks])));
    pico.powerOn();
    tryBoard();
    pico.powerOff();
    writeUf2(file, flash);
    return Promise.resolve(true);
  },
};
