import { BLOCK_BYTES } from '../src/dongle/station/stored.js';
import { scriptArea } from './script-area.js';

/**
 * Reads a littlefs file straight from flash. littlefs itself goes through JavaScript for every 256 bytes and leaves two
 * objects behind each time, which makes it ten times slower.
 */

const { prototype } = require('flash').Flash;
const { read } = prototype;

/** The file system follows the script's 128 sectors. */
const FIRST_BLOCK = 128;

/** Which block of the file system `task` reads last. */
function lastBlockReadBy(task: () => void): number {
  let last = 0;
  prototype.read = function (block, into, offset) {
    read.call(this, (last = block), into, offset);
  };
  try {
    task();
  } finally {
    prototype.read = read;
  }
  return last;
}

/**
 * For a file too large to live in its directory. Its blocks stay where they are until it is changed. Block n starts with
 * one more pointer than n has trailing zero bits, the first of them to block n - 1 (littlefs's SPEC.md, "CTZ skip-lists").
 * @param readLastByte Through littlefs, which shows where the last block is.
 */
export function rawReader(sizeBytes: number, readLastByte: () => void): (position: number, into: Uint8Array) => void {
  /** Where in the file each block ends, and what turns a position in the file into one in flash. */
  const ends = [BLOCK_BYTES];
  const shifts: number[] = [];
  for (let n = 1; ends[n - 1] < sizeBytes; n++) ends[n] = ends[n - 1] + BLOCK_BYTES - 4 * (32 - Math.clz32(n & -n));

  const pointer = Uint32Array.of(lastBlockReadBy(readLastByte));
  const pointerBytes = new Uint8Array(pointer.buffer);
  for (let n = ends.length - 1; n >= 0; n--) {
    const start = (FIRST_BLOCK + (pointer[0] % FIRST_BLOCK)) * BLOCK_BYTES;
    shifts.unshift(start + BLOCK_BYTES - ends[n]);
    scriptArea.read(start, pointerBytes);
  }

  // Kaluma fills an array only from its start. So the last piece is read first, and each earlier one over its front.
  return (position, into) => {
    const last = position + into.length - 1;
    let n = last >> 12;
    if (ends[n] <= last) n++;
    scriptArea.read(shifts[n] + position, into);
    while (n-- && position < ends[n]) scriptArea.read(shifts[n] + position, into.subarray(0, ends[n] - position));
  };
}
