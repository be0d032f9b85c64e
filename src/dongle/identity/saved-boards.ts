/**
 * What was read from boards whose runs have not passed yet: a file for each, by its unique ID
 * (docs/internals/storage.md).
 */
import { Cause, Failure } from '../contract/failure.js';
import type { Extent } from '../contract/manifest.js';
import type { SavedNote } from '../contract/records.js';
import type { OwnBytes } from '../job/block-reader.js';
import { textOf } from '../runtime/bytes.js';
import type { ByteSource, Files, Platform } from '../runtime/platform.js';
import type { Allocate } from '../runtime/port.js';
import { DATA_BYTES_PER_BLOCK, freeBlocks, SAVED_BOARD_PREFIX, sizesOf } from '../storage/file-system.js';

const FORMAT = 1;
/** The format, and the number of extents. */
const HEADER_WORDS = 2;
/** The names of all files must fit the heap at once, and small ones take no block that would run out first. */
export const MOST_SAVED_BOARDS = 50;

export interface SavedBoard {
  readonly own: OwnBytes[];
  /** Absent in the files of release 0.2. */
  readonly note?: SavedNote;
}

/**
 * Absent if nothing is saved. An empty file is what a cut leaves of one that was never finished, before any erase.
 * @param rooms Each takes the bytes of one extent, if they fit.
 */
export function readSavedBoard(
  { files, allocate }: Platform,
  uid: string,
  rooms: readonly Uint8Array[],
): SavedBoard | undefined {
  const name = SAVED_BOARD_PREFIX + uid;
  const fileBytes = files.sizeOf(name);
  return fileBytes > 0 ? parseSavedBoard(files.open(name), fileBytes, name, allocate, rooms) : undefined;
}

export function parseSavedBoard(
  source: ByteSource,
  fileBytes: number,
  name: string,
  allocate: Allocate,
  rooms: readonly Uint8Array[] = [],
): SavedBoard {
  let position = 0;
  const next = (sizeBytes: number, room?: Uint8Array): Uint8Array => {
    const bytes = room && room.length >= sizeBytes ? room.subarray(0, sizeBytes) : allocate(sizeBytes);
    source.read(position, bytes);
    position += sizeBytes;
    return bytes;
  };
  const [format, count] = new Uint32Array(next(4 * HEADER_WORDS).buffer);
  if (format !== FORMAT) throw new Failure('bad-settings', { note: name });
  const extents = new Uint32Array(next(8 * count).buffer);
  const own = Array.from({ length: count }, (_, i) => ({
    address: extents[2 * i],
    bytes: next(extents[2 * i + 1], rooms[i]),
  }));
  return {
    own,
    note: position < fileBytes ? (JSON.parse(textOf(next(fileBytes - position))) as SavedNote) : undefined,
  };
}

/** It is in flash when this returns. */
export function saveBoard(files: Files, uid: string, own: readonly OwnBytes[], note: SavedNote): void {
  const text = JSON.stringify(note);
  const extents = own.map(({ address, bytes }): Extent => [address, bytes.length]);
  const header = Uint32Array.from([FORMAT, own.length].concat(...extents));
  const sizeBytes = own.reduce((sum, { bytes }) => sum + bytes.length, header.byteLength + text.length);
  const name = SAVED_BOARD_PREFIX + uid;
  const names = files.list();
  const others = names.filter((each) => each.startsWith(SAVED_BOARD_PREFIX) && each !== name).length;
  if (others >= MOST_SAVED_BOARDS)
    throw new Failure('storage-full', { note: Cause.SavedBoards, expected: MOST_SAVED_BOARDS });
  if (freeBlocks(sizesOf(files, names)) * DATA_BYTES_PER_BLOCK < sizeBytes) throw new Failure('storage-full');
  try {
    files.create(name, (write) => {
      write(new Uint8Array(header.buffer));
      for (const { bytes } of own) write(bytes);
      write(text);
    });
  } catch {
    throw new Failure('storage-full');
  }
}

export function removeSavedBoard(files: Files, uid: string): void {
  if (files.sizeOf(SAVED_BOARD_PREFIX + uid) > 0) files.remove(SAVED_BOARD_PREFIX + uid);
}
