import { xorOf } from '../runtime/bytes.js';

/** As much memory as one frame carries. */
export interface Block {
  address: number;
  bytes: Uint8Array;
  /**
   * The XOR of the bytes. It is worked out on the computer, since that would take the dongle longer than sending them.
   */
  xor: number;
  /** Whether the next block starts where this one ends. */
  more: boolean;
}

export interface Blocks {
  /** The next block, until there are no more. It may reuse the last block and its bytes. */
  next(): Block | undefined;
  /** Whether `next` is quick enough to be called inside a command, while the target is busy. */
  readonly quick: boolean;
}

/**
 * Bytes in memory, as blocks.
 * @param toWrite Blocks that are only compared need no XOR.
 */
export function blocksOf(address: number, bytes: Uint8Array, blockBytes: number, toWrite = true): Blocks {
  let offset = 0;
  return {
    quick: true,
    next() {
      if (offset >= bytes.length) return undefined;
      const part = bytes.subarray(offset, offset + blockBytes);
      const partAddress = address + offset;
      offset += blockBytes;
      return { address: partAddress, bytes: part, xor: toWrite ? xorOf(part) : 0, more: offset < bytes.length };
    },
  };
}
