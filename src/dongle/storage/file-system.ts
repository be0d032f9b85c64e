/** What the station knows about its file system as a whole: how much room is left, and which files there are. */
import { FILE_BLOCK_COUNT, SECTOR_BYTES } from '../contract/flash-map.js';
import type { Files } from '../runtime/platform.js';

/**
 * Kept back for the directory once it has split, a block being rewritten, and small files that outgrow the directory.
 */
const RESERVED_BLOCKS = 7;
/** A job never takes the last of the room that the log needs to go on. */
const LOG_BLOCKS = 4;
/** Files this small live in the directory. */
const INLINE_BYTES = 256;
/** littlefs keeps two pointers in a block, on average. */
export const DATA_BYTES_PER_BLOCK = SECTOR_BYTES - 8;

/** What the file of a board's saved bytes has before its unique ID. */
export const SAVED_BOARD_PREFIX = 'board-';

/** A file whose name ends so is only there for a moment, unless the power is cut. */
export const SCRATCH_SUFFIX = '~';

export function sizesOf(files: Files, names = files.list()): number[] {
  return names.map((name) => files.sizeOf(name));
}

/** The blocks that files of these sizes leave free. Kaluma cannot say, so this counts as littlefs does. */
export function freeBlocks(fileSizes: readonly number[]): number {
  let free = FILE_BLOCK_COUNT - RESERVED_BLOCKS;
  for (const sizeBytes of fileSizes) if (sizeBytes > INLINE_BYTES) free -= Math.ceil(sizeBytes / DATA_BYTES_PER_BLOCK);
  return free;
}

/** The largest job that can be stored beside files of these sizes. */
export function roomForJob(fileSizes: readonly number[]): number {
  return Math.max(0, freeBlocks(fileSizes) - LOG_BLOCKS) * DATA_BYTES_PER_BLOCK;
}

/** The rest of each name that starts with `prefix`. */
export function namesIn(files: Files, prefix: string): string[] {
  const names = files.list().filter((name) => name.startsWith(prefix));
  return names.map((name) => name.slice(prefix.length));
}

/** The numbers of the files named `prefix` and a number, rising. */
export function numbered(files: Files, prefix: string): number[] {
  return namesIn(files, prefix)
    .map(Number)
    .sort((a, b) => a - b);
}
