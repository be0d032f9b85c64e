import { Opcode } from '../bootloader/protocol.js';
import { Failure } from '../bus/failure.js';
import { sleepMs } from '../bus/port.js';
import type { Start } from '../job/manifest.js';
import { restartTarget } from './controls.js';
import type { Session } from './session.js';

/** How long NRST takes to rise through the usual 40 kΩ and 100 nF. */
const RESET_RISE_MS = 10;

/** What is tried, in order, for each way that a job can ask for. */
const WAYS = {
  go: ['go', 'power', 'reset'],
  reset: ['reset', 'go', 'power'],
  power: ['power', 'go', 'reset'],
} as const;

/**
 * Starts the application, and makes sure that the bootloader has gone. A part that was blank at power-on returns to
 * its bootloader at every reset, so if the way that was asked for leaves it there, the others are tried.
 */
export function startApplication(session: Session, asked: Start, address: number, confirmBoard: () => void): void {
  const { bootloader, controls, time } = session;
  if (asked === 'none') return;
  for (const way of WAYS[asked]) {
    if (way === 'go') {
      if (!session.connected || session.locked || !bootloader.supports(Opcode.Go)) continue;
      controls.boot?.set(false);
      bootloader.go(address);
      sleepMs(time, 1);
    } else if (way === 'reset' || controls.power) {
      restartTarget(controls, time, { boot0: false, cyclePower: way === 'power' });
      sleepMs(time, session.target.startupMs[1] + RESET_RISE_MS);
    } else {
      continue;
    }
    if (!session.answers()) return;
    session.identify();
    confirmBoard();
  }
  throw new Failure('not-started');
}
