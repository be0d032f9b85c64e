/** Lifts the protection that is in a job's way, where the job allows that. */
import { Failure } from '../contract/failure.js';
import { ERASE_TIMEOUT_MS, Opcode } from '../transport/protocol.js';
import type { Session } from './session.js';
import { ChipSettings } from './steps/chip-settings.js';
import { rejoin, Rejoined } from './steps/rejoin.js';
import { unprotect } from './steps/write-protection.js';

/** This erases the board. */
export function liftReadProtection(session: Session): void {
  const { bootloader } = session;
  if (!bootloader.supports(Opcode.ReadoutUnprotect)) throw new Failure('protected');
  session.step = 'unlock';
  session.change('wiped', () => bootloader.changeProtection(Opcode.ReadoutUnprotect, ERASE_TIMEOUT_MS));
  const rejoined = rejoin(session, ERASE_TIMEOUT_MS, () => !session.locked);
  if (rejoined === Rejoined.Never) throw new Failure('no-answer');
  if (rejoined === Rejoined.Unchanged) throw new Failure('protected');
  session.step = 'connect';
}

/** Flash is not right yet, so it cannot show afterwards which board this is. */
export function liftWriteProtection(session: Session): void {
  unprotect(new ChipSettings(session), { bits: [] });
  session.outcome.unconfirmed = false;
}
