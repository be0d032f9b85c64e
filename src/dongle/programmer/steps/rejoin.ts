import { sleepMs, waitFor } from '../../runtime/port.js';
import type { Session } from '../session.js';

/** A part resets a moment after its last acknowledgement, not with it. */
const SELF_RESET_MS = 50;

/** What came of getting back into the bootloader, after a command that may reset the part. */
export const enum Rejoined {
  /** It answers, and the command has had its effect. */
  Changed,
  /** It answers, but nothing gave the command its effect. */
  Unchanged,
  Never,
}

/**
 * Gets back in after a command that may reset the part. It is first left to finish and come back by itself, since some
 * parts acknowledge before they work; then it is reset, and then its power is cycled, until `check` holds.
 */
export function rejoin(session: Session, timeoutMs: number, check: () => boolean): Rejoined {
  const { time } = session;
  const [usualMs, longestMs] = session.target.startupMs;
  const ways = [() => waitFor(time, timeoutMs + longestMs, () => session.answers()), () => session.enter(false)];
  if (session.controls.power) ways.push(() => session.enter(true));
  let rejoined = Rejoined.Never;
  sleepMs(time, SELF_RESET_MS + usualMs);
  for (const way of ways) {
    session.connected = false;
    if (!way()) continue;
    session.identify();
    if (check()) return Rejoined.Changed;
    rejoined = Rejoined.Unchanged;
  }
  return rejoined;
}
