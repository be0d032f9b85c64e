/** Reads bytes of a board that a decision rests on. */
import { blocksOf } from '../transport/blocks.js';
import type { Bootloader } from '../transport/bootloader.js';
import { hexOf } from '../runtime/bytes.js';
import { Failure } from '../contract/failure.js';
import type { Extent, Manifest } from '../contract/manifest.js';

/** What one frame carries on every transport. */
const FRAME_BYTES = 256;

/** Reads twice, since Read Memory has no checksum; and whole words, since some ROMs take nothing else. */
export function readSurely(bootloader: Bootloader, [address, sizeBytes]: Extent): Uint8Array {
  const lead = address % 4;
  const words = bootloader.readMemory(address - lead, Math.ceil((lead + sizeBytes) / 4) * 4);
  const changed = bootloader.findMismatch(blocksOf(address - lead, words, FRAME_BYTES, false));
  if (changed) throw new Failure('garbled', { address });
  return words.length === sizeBytes ? words : words.slice(lead, lead + sizeBytes);
}

/** Refuses a board that lacks the bytes that the job requires. */
export function requireBytes(bootloader: Bootloader, { requires = [] }: Manifest): void {
  for (const [address, hex] of requires) {
    if (hexOf(readSurely(bootloader, [address, hex.length / 2])) !== hex) throw new Failure('wrong-board', { address });
  }
}
