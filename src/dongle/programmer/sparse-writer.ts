/**
 * Leaves blank write units unwritten. Flash with ECC takes only one write between erases, and the firmware may want to
 * fill them. The computer cuts out those that it can, and the rest are in blocks that it has flagged.
 */
import type { BlockReader } from '../job/block-reader.js';
import { Flag } from '../job/format.js';
import { textOf } from '../runtime/bytes.js';
import type { Block, Blocks } from '../transport/blocks.js';
import type { Bootloader } from '../transport/bootloader.js';

/**
 * A flagged block is cut between commands, since that is too slow to do inside one.
 * @param blocks From `reader`.
 * @param blankUnit A character for each of its bytes.
 */
export function writeSparsely(bootloader: Bootloader, reader: BlockReader, blocks: Blocks, blankUnit: string): void {
  let last: Block | undefined;
  const untilFlagged: Blocks = {
    quick: blocks.quick,
    next() {
      last = blocks.next();
      return reader.flags & (Flag.Sparse | Flag.PerUnit) ? undefined : last;
    },
  };
  do {
    bootloader.writeBlocks(untilFlagged);
    if (last) writePieces(bootloader, last, blankUnit);
  } while (last);
}

function writePieces(bootloader: Bootloader, { address, bytes }: Block, blankUnit: string): void {
  const text = textOf(bytes);
  for (let start = 0, end = 0; end <= text.length; end += blankUnit.length) {
    if (end < text.length && !text.startsWith(blankUnit, end)) continue;
    if (start < end) bootloader.writeMemory(address + start, bytes.subarray(start, end));
    start = end + blankUnit.length;
  }
}
