import { SECTOR_BYTES } from '../src/dongle/contract/flash-map.js';
import { damaged } from '../src/dongle/job/job.js';
import type { ByteSource, Files } from '../src/dongle/runtime/platform.js';
import { SCRATCH_SUFFIX } from '../src/dongle/storage/file-system.js';
import { scattered } from '../src/dongle/storage/scattered.js';
import { blocksOfFile } from './file-blocks.js';
import { flash } from './flash.js';
import { change, lastWriteEnd, volume } from './volume.js';

/** littlefs keeps no larger file inside its directory. */
const SMALL_BYTES = 1022;
/** More than a rename adds to the directory's block. */
const RENAME_BYTES = 768;
const ENOENT = -2;

const enum Open {
  Read = 1,
  Write = 2,
  Create = 4,
  Append = 8,
  Truncate = 32,
  Anew = Write | Create | Truncate,
}

function withFile(name: string, flags: number, use: (file: number) => void): void {
  const file = volume.open(name, flags, 0);
  try {
    use(file);
  } finally {
    volume.close(file); // which is when littlefs commits
  }
}

function write(file: number, piece: Uint8Array | string): void {
  volume.write(file, typeof piece === 'string' ? new TextEncoder().encode(piece) : piece);
}

const writeText = (name: string, flags: number, text: string): void =>
  change(() => withFile(name, flags, (file) => write(file, text)));

function bytesOf(name: string, sizeBytes: number, position = 0): Uint8Array {
  const bytes = new Uint8Array(sizeBytes);
  withFile(name, Open.Read, (file) => volume.read(file, bytes, 0, sizeBytes, position));
  return bytes;
}

function sizeOf(name: string): number {
  try {
    return volume.stat(name).size;
  } catch (error) {
    if ((error as Kaluma.SystemError).errno === ENOENT) return 0;
    throw error;
  }
}

/**
 * Kaluma has littlefs 2.4, in which a rename that has to compact the directory takes a time that grows with the cube of
 * its files: over a minute for 70. So a file beside the new name is made and removed until the block has room.
 */
function rename(from: string, to: string): void {
  for (let tries = 0; tries === 0 || (tries < 4 && lastWriteEnd > SECTOR_BYTES - RENAME_BYTES); tries++) {
    volume.close(volume.open(to + SCRATCH_SUFFIX, Open.Anew, 0));
    volume.unlink(to + SCRATCH_SUFFIX);
  }
  volume.rename(from, to);
}

/** A file that may lie inside its directory, and so is read through littlefs. */
function smallFile(name: string, sizeBytes: number): ByteSource {
  return {
    quick: true,
    read(position, into) {
      if (position + into.length > sizeBytes) throw damaged('it is cut short');
      into.set(bytesOf(name, into.length, position));
    },
  };
}

export const files: Files = {
  list: () => volume.readdir('/'),
  sizeOf,
  read(name, mostBytes) {
    const sizeBytes = sizeOf(name); // asked first, since opening a file that is not there leaks memory
    if (sizeBytes > mostBytes) throw new RangeError(name);
    return sizeBytes > 0 ? new TextDecoder().decode(bytesOf(name, sizeBytes)) : '';
  },
  write: (name, text) => writeText(name, Open.Anew, text),
  append: (name, text) => writeText(name, Open.Write | Open.Append, text),
  create: (name, produce) => change(() => withFile(name, Open.Anew, (file) => produce((piece) => write(file, piece)))),
  rename: (from, to) => change(() => rename(from, to)),
  remove: (name) => change(() => volume.unlink(name)),
  open(name) {
    const sizeBytes = sizeOf(name);
    if (sizeBytes <= SMALL_BYTES) return smallFile(name, sizeBytes);
    const readLastByte = (): Uint8Array => bytesOf(name, 1, sizeBytes - 1);
    return scattered(flash, blocksOfFile(sizeBytes, readLastByte));
  },
};
