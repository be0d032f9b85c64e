import { Cause, Failure } from '../../contract/failure.js';
import { Opcode } from '../../transport/protocol.js';
import { holds } from '../session.js';
import type { StepContext, StepOf } from '../step.js';
import { ChipSettings } from './chip-settings.js';

export const opcodeFor = (): Opcode => Opcode.WriteMemory;

/** Changes some option bits. A write replaces every option, so the others are read, written back and compared. */
export function perform(step: StepOf<'options'>, context: StepContext): void {
  const { session, verifier, optionsSent } = context;
  const { bits, final, more = [], area = 0, pairs = [], named = '' } = step;
  const settings = new ChipSettings(session, verifier);
  const options = settings.requireOptions(more);
  const isRight = holds(options, bits);
  for (const [offset, mask, value] of bits) options[offset] = (options[offset] & ~mask) | value;
  for (const offset of pairs) options.set(options.slice(offset, offset + 4), offset + 4);

  const extents = settings.optionExtents(more);
  const [address, sizeBytes] = extents[area];
  const start = extents.slice(0, area).reduce((sum, extent) => sum + extent[1], 0);
  /** All of the other areas is compared, and the named fields of this one. */
  const maskAt = (at: number): number => (at < 0 || at >= sizeBytes ? 0xff : parseInt(named.substr(2 * at, 2), 16));
  const requireSame = (now: Uint8Array, sent: Uint8Array): void => {
    if (now.some((byte, i) => byte !== sent[i] && (byte ^ sent[i]) & maskAt(i - start))) {
      throw new Failure('options-failed', { note: Cause.OtherField });
    }
  };
  // What an earlier try has spoilt must not be taken for the board's own setting.
  if (optionsSent?.step === step) {
    requireSame(options, optionsSent.options);
    context.optionsSent = undefined;
  }
  if (isRight) return;

  context.optionsSent = { step, options };
  settings.send(() => session.bootloader.writeMemory(address, options.slice(start, start + sizeBytes)));
  const isDone = (): boolean => {
    const now = settings.readOptions(more);
    if (!now || !holds(now, bits)) return false;
    requireSame(now, options);
    return true;
  };
  settings.confirm(isDone, final || settings.shutOut(options));
  context.optionsSent = undefined;
}
