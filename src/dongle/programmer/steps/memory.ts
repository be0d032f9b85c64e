/** Writes EEPROM or OTP. */
import { Failure } from '../../contract/failure.js';
import { Flag } from '../../job/format.js';
import { damaged } from '../../job/job.js';
import { isErased, sameBytes } from '../../runtime/bytes.js';
import { Opcode } from '../../transport/protocol.js';
import type { StepContext, StepOf } from '../step.js';

const BLANK_OTP = 0xff;

export const opcodeFor = (): Opcode => Opcode.WriteMemory;

export function check({ firstBlock, blockCount, once }: StepOf<'write'>, context: StepContext): void {
  if (!once || context.session.locked) return;
  for (let i = 0; i < blockCount; i++) isDue(context, firstBlock + i, true);
}

export function perform({ firstBlock, blockCount, once }: StepOf<'write'>, context: StepContext): void {
  const { session, reader, verifier } = context;
  for (let index = firstBlock; index < firstBlock + blockCount; index++) {
    if (!isDue(context, index, once)) continue;
    if (reader.flags & Flag.PerUnit && reader.patches.length === 0) throw damaged('it has no unit to write');
    if (!session.outcome.changed) session.note('unknown'); // a write that is refused may be half done
    session.change('complete', () => session.bootloader.writeBlocks(reader.backwards(index)));
    verifier.verifyBlocks(reader.backwards(index), reader.flags);
  }
  verifier.confirmBoard(session);
}

/** Whether the board's memory differs from a block. Refuses OTP that holds anything else. */
function isDue({ session, reader, verifier }: StepContext, index: number, once: boolean): boolean {
  const { address, bytes } = reader.read(index);
  const held = session.bootloader.readMemory(address, bytes.length);
  if (sameBytes(held, bytes)) return false;
  if (!once || isErased(held, BLANK_OTP)) return true;
  verifier.verifyRead(address, held);
  throw new Failure('otp-used', { address });
}
