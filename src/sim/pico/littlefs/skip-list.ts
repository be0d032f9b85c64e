/**
 * The blocks of a file that is too large to live in its directory (littlefs's SPEC.md, "CTZ skip-lists"). Block n
 * starts with pointers to the blocks n - 1, n - 2, n - 4 and so on, for each power of two that divides n.
 */
import { SECTOR_BYTES } from '../../../dongle/contract/flash-map.js';

const POINTER_BYTES = 4;

export interface FileBlock {
  readonly number: number;
  /** The position in the file after the block's last byte. */
  readonly end: number;
}

export function blockOf(volume: Buffer, number: number): Buffer {
  return volume.subarray(number * SECTOR_BYTES, (number + 1) * SECTOR_BYTES);
}

function pointerCountOf(n: number): number {
  return 32 - Math.clz32(n & -n);
}

/** @param allocate Gives the number of a free block. */
export function writeSkipList(volume: Buffer, bytes: Buffer, allocate: () => number): FileBlock[] {
  const blocks: FileBlock[] = [];
  for (let n = 0, end = 0; end < bytes.length; n++) {
    const number = allocate();
    const block = blockOf(volume, number).fill(0xff);
    for (let i = 0; i < pointerCountOf(n); i++) block.writeUInt32LE(blocks[n - 2 ** i].number, i * POINTER_BYTES);
    end += bytes.copy(block, pointerCountOf(n) * POINTER_BYTES, end);
    blocks.push({ number, end });
  }
  return blocks;
}

export function readSkipList(volume: Buffer, lastBlock: number, sizeBytes: number): Buffer {
  let count = 0;
  for (let end = 0; end < sizeBytes; count++) end += SECTOR_BYTES - pointerCountOf(count) * POINTER_BYTES;

  const pieces: Buffer[] = [];
  for (let n = count - 1, number = lastBlock; n >= 0; n--) {
    const block = blockOf(volume, number);
    pieces.unshift(block.subarray(pointerCountOf(n) * POINTER_BYTES));
    number = block.readUInt32LE(0);
  }
  return Buffer.concat(pieces, sizeBytes);
}
