/**
 * Finds where in flash a littlefs file lies, so that it can be read from there. littlefs itself goes through JavaScript
 * for every 256 bytes and leaves two objects behind each time, which makes it ten times slower.
 */
import { type Area, FILE_BLOCK_COUNT, Offset, SECTOR_BYTES } from '../src/dongle/contract/flash-map.js';
import { flash } from './flash.js';

const POINTER_BYTES = 4;

const { prototype } = require('flash').Flash;
const { read } = prototype;

/** Which block of the file system `task` reads last. */
function lastBlockReadBy(task: () => void): number {
  let last = 0;
  prototype.read = function (block, into, offset) {
    last = block;
    read.call(this, block, into, offset);
  };
  try {
    task();
  } finally {
    prototype.read = read;
  }
  return last;
}

/**
 * The size of the pointers at the start of a file's nth block. It has one more than n has trailing zero bits, and the
 * first of them is to block n - 1 (littlefs's SPEC.md, "CTZ skip-lists").
 */
function pointerBytesOf(n: number): number {
  const lowestBit = n & -n; // and none in block 0, which has no pointers
  return POINTER_BYTES * (32 - Math.clz32(lowestBit));
}

/**
 * The data of a file that is too large to live in its directory, block by block. It stays there until the file is
 * changed.
 * @param readLastByte Reads it through littlefs, which shows where the last block is.
 */
export function blocksOfFile(sizeBytes: number, readLastByte: () => void): Area[] {
  const dataSizes: number[] = [];
  let leftBytes = sizeBytes;
  for (let n = 0; leftBytes > 0; n++) {
    dataSizes[n] = Math.min(SECTOR_BYTES - pointerBytesOf(n), leftBytes);
    leftBytes -= dataSizes[n];
  }

  const areas: Area[] = [];
  const pointer = Uint32Array.of(lastBlockReadBy(readLastByte));
  const pointerBytes = new Uint8Array(pointer.buffer);
  for (let n = dataSizes.length - 1; n >= 0; n--) {
    const start = Offset.Files + (pointer[0] % FILE_BLOCK_COUNT) * SECTOR_BYTES;
    areas.unshift([start + pointerBytesOf(n), dataSizes[n]]);
    flash.read(start, pointerBytes);
  }
  return areas;
}
