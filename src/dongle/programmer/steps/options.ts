import { sameBytes } from '../../runtime/bytes.js';
import { Opcode } from '../../transport/protocol.js';
import { holds } from '../session.js';
import type { StepContext, StepOf } from '../step.js';
import { ChipSettings } from './chip-settings.js';

export const opcodeFor = (): Opcode => Opcode.WriteMemory;

/** Changes some option bits. A write replaces every option, so the others are read and written back. */
export function perform(step: StepOf<'options'>, { session, verifier }: StepContext): void {
  const { bits, final, more = [], area = 0, pairs = [] } = step;
  const settings = new ChipSettings(session, verifier);
  const options = settings.requireOptions(more);
  if (holds(options, bits)) return;
  for (const [offset, mask, value] of bits) options[offset] = (options[offset] & ~mask) | value;
  for (const offset of pairs) options.set(options.slice(offset, offset + 4), offset + 4);

  const extents = settings.optionExtents(more);
  const [address, sizeBytes] = extents[area];
  const start = extents.slice(0, area).reduce((sum, extent) => sum + extent[1], 0);
  const end = start + sizeBytes;
  const isDone = (now?: Uint8Array): boolean =>
    holds(now, bits) &&
    !!now &&
    sameBytes(now.subarray(0, start), options.subarray(0, start)) &&
    sameBytes(now.subarray(end), options.subarray(end));
  settings.send(() => session.bootloader.writeMemory(address, options.slice(start, end)));
  settings.confirm(() => isDone(settings.readOptions(more)), final || settings.shutOut(options));
}
