/** Writes EEPROM or OTP. */
import { Cause, Failure } from '../../contract/failure.js';
import { Flag } from '../../job/format.js';
import { damaged } from '../../job/job.js';
import { isErased, sameBytes } from '../../runtime/bytes.js';
import { Opcode } from '../../transport/protocol.js';
import { holds } from '../session.js';
import type { StepContext, StepOf } from '../step.js';

const BLANK_OTP = 0xff;

export const opcodeFor = (): Opcode => Opcode.WriteMemory;

export function check(step: StepOf<'write'>, context: StepContext): void {
  if (!step.once || context.session.locked) return;
  for (let i = 0; i < step.blockCount; i++) isDue(step, context, step.firstBlock + i);
}

export function perform(step: StepOf<'write'>, context: StepContext): void {
  const { session, reader, verifier } = context;
  for (let index = step.firstBlock; index < step.firstBlock + step.blockCount; index++) {
    if (!isDue(step, context, index)) continue;
    if (reader.flags & Flag.PerUnit && reader.patches.length === 0) throw damaged('it has no unit to write');
    if (!session.outcome.changed) session.note('unknown'); // a write that is refused may be half done
    session.change('complete', () => session.bootloader.writeBlocks(reader.backwards(index)));
    // The locks of other blocks may be set, so lock bytes are compared whole only to name one that has not taken.
    if (!step.lockBytes || isDue(step, context, index)) verifier.verifyBlocks(reader.backwards(index), reader.flags);
  }
  verifier.confirmBoard(session);
}

/** Whether the board's memory differs from a block. Refuses OTP that holds anything else, or is locked. */
function isDue({ once, locks, lockBytes }: StepOf<'write'>, context: StepContext, index: number): boolean {
  const { session, reader, verifier } = context;
  const { address, bytes } = reader.read(index);
  const held = session.bootloader.readMemory(address, bytes.length);
  if (lockBytes) return bytes.some((byte, i) => byte === 0 && held[i] !== 0);
  if (sameBytes(held, bytes)) return false;
  if (once && !isErased(held, BLANK_OTP)) {
    verifier.verifyRead(address, held);
    throw new Failure('otp-used', { address });
  }
  const shown = locks && session.peek(...locks.extent);
  if (
    shown &&
    locks.open.some(([from, to, bits]) => from < address + held.length && address < to && !holds(shown, [bits]))
  ) {
    verifier.verifyRead(locks.extent[0], shown);
    throw new Failure('otp-used', { address, note: Cause.OtpLocked });
  }
  return true;
}
