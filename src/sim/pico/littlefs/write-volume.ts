/** Makes a littlefs volume that holds given files, with the sizes and limits that Kaluma formats one with. */
import { FILE_BLOCK_COUNT, SECTOR_BYTES } from '../../../dongle/contract/flash-map.js';
import { InputError } from '../../../host/input-error.js';
import { type Entry, NO_ID, TAG_BYTES, Type, writeMetadata } from './metadata.js';
import { blockOf, writeSkipList } from './skip-list.js';

const DISK_VERSION = 0x00020000;
const NAME_MAX = 255;
const FILE_MAX = 0x1000000;
const ATTR_MAX = 512;
/** Files this small live in the directory. */
const INLINE_BYTES = 256;
/** littlefs splits a directory block that is more than half full. */
const DIRECTORY_BYTES = SECTOR_BYTES / 2;

/** The entries of one file, before it has an ID. */
type Listing = readonly Omit<Entry, 'id'>[];

const SUPERBLOCK: Listing = [
  { type: Type.Superblock, data: Buffer.from('littlefs') },
  {
    type: Type.InlineStruct,
    data: wordsOf(DISK_VERSION, SECTOR_BYTES, FILE_BLOCK_COUNT, NAME_MAX, FILE_MAX, ATTR_MAX),
  },
];

export function writeVolume(volume: Buffer, files: ReadonlyMap<string, Buffer>): void {
  let usedBlocks = 0;
  const allocate = (): number => {
    if (usedBlocks === FILE_BLOCK_COUNT) throw tooFull();
    return usedBlocks++;
  };
  const listingOf = ([name, bytes]: [string, Buffer]): Listing => {
    const named = { type: Type.File, data: Buffer.from(name) };
    if (bytes.length <= INLINE_BYTES) return [named, { type: Type.InlineStruct, data: bytes }];
    const [last] = writeSkipList(volume, bytes, allocate).slice(-1);
    return [named, { type: Type.CtzStruct, data: wordsOf(last.number, bytes.length) }];
  };

  volume.fill(0xff);
  let pair = [allocate(), allocate()];
  const sorted = [...files].sort(([a], [b]) => compareNames(a, b));
  const parts = split([SUPERBLOCK, ...sorted.map(listingOf)]);
  for (const part of parts) {
    const block = blockOf(volume, pair[0]);
    const entries = part.flatMap((listing, id) => listing.map((entry) => ({ ...entry, id })));
    if (part !== parts.at(-1)) {
      pair = [allocate(), allocate()];
      entries.push({ type: Type.HardTail, id: NO_ID, data: wordsOf(...pair) });
    }
    writeMetadata(block, { revision: 1, entries });
  }
}

/** littlefs's own order, on which its search relies. A name comes after the longer ones that start with it. */
function compareNames(a: string, b: string): number {
  const end = Buffer.of(0xff);
  return Buffer.compare(Buffer.concat([Buffer.from(a), end]), Buffer.concat([Buffer.from(b), end]));
}

/** Into the parts of the directory, each for one pair of blocks. */
function split(listings: readonly Listing[]): Listing[][] {
  const parts: Listing[][] = [];
  let roomBytes = 0;
  for (const listing of listings) {
    const sizeBytes = listing.reduce((sum, { data }) => sum + TAG_BYTES + data.length, 0);
    if (sizeBytes > roomBytes) {
      parts.push([]);
      roomBytes = DIRECTORY_BYTES;
    }
    parts[parts.length - 1].push(listing);
    roomBytes -= sizeBytes;
  }
  return parts;
}

function wordsOf(...words: number[]): Buffer {
  const bytes = Buffer.alloc(4 * words.length);
  words.forEach((word, index) => bytes.writeUInt32LE(word, 4 * index));
  return bytes;
}

function tooFull(): InputError {
  return new InputError(
    'bad-sim-state',
    "the simulated dongle's files do not fit in a real Pico's file system",
    'Remove a job or clear the log, without --full.',
  );
}
