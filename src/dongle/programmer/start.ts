import { Opcode } from '../transport/protocol.js';
import { Failure } from '../contract/failure.js';
import { sleepMs } from '../runtime/port.js';
import type { Start } from '../contract/manifest.js';
import { restartTarget } from '../runtime/controls.js';
import { isTransient, RESET_MARGIN_MS, type Session } from './session.js';
import type { Verifier } from './verifier.js';

/** One restart of a board may take this much longer than another. */
const RESTART_SPREAD = 1.25;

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
export function startApplication(session: Session, verifier: Verifier, asked: Start, address: number): void {
  const { bootloader, controls, time } = session;
  if (asked === 'none') return;
  for (const way of WAYS[asked]) {
    if (way === 'go') {
      if (!session.connected || session.locked || !bootloader.supports(Opcode.Go)) continue;
      controls.boot?.set(false);
      bootloader.go(address);
      sleepMs(time, 1);
    } else if (way === 'reset' || controls.power) {
      if (way === 'power') bootloader.letGo?.();
      awaitRestart(session, restartTarget(controls, time, { boot0: false, cyclePower: way === 'power' }));
    } else {
      continue;
    }
    if (hasGone(session)) return;
    session.identify();
    verifier.confirmBoard(session);
  }
  throw new Failure('not-started');
}

/**
 * Waits until a bootloader that the restart has led to would answer, since silence means nothing before that. The run's
 * own way in shows how long that takes, also where the reset outlasts what can be seen of it.
 * @param leftMs As `restartTarget` gives it.
 */
export function awaitRestart({ time, target, entryMs = RESET_MARGIN_MS }: Session, leftMs: number | undefined): void {
  if (leftMs === undefined) throw new Failure('reset-held');
  sleepMs(time, Math.max(leftMs, entryMs * RESTART_SPREAD) + target.startupMs[1]);
}

/**
 * Whether no bootloader is there. Noise can swallow one question, so it takes two. An answer that makes no sense is an
 * application's or a disturbed ROM's, and a ROM is given the time to get over it.
 */
export function hasGone({ bootloader, time, target }: Session): boolean {
  let silences = 0;
  let disturbed = false;
  while (silences < 2) {
    try {
      if (bootloader.connect()) return false;
      silences++;
    } catch (error) {
      if (!isTransient(error)) throw error;
      if (disturbed) return true;
      disturbed = true;
      sleepMs(time, target.frameTimeoutMs * RESTART_SPREAD + target.startupMs[1]);
    }
  }
  return true;
}
