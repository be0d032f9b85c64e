import { damaged, type JobSource } from '../src/dongle/job/job.js';
import type { Files } from '../src/dongle/runtime/platform.js';
import { scattered } from '../src/dongle/storage/scattered.js';
import { blocksOfFile } from './file-blocks.js';
import { flash } from './flash.js';
import { change, volume } from './volume.js';

/** littlefs keeps no larger file inside its directory. */
const SMALL_BYTES = 1022;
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

const writeText = (name: string, flags: number, text: string): void =>
  change(() => withFile(name, flags, (file) => volume.write(file, new TextEncoder().encode(text))));

function bytesOf(name: string, sizeBytes: number, position = 0): Uint8Array {
  const bytes = new Uint8Array(sizeBytes);
  withFile(name, Open.Read, (file) => volume.read(file, bytes, 0, sizeBytes, position));
  return bytes;
}

/** Zero if there is no such file. */
function sizeOrZero(name: string): number {
  try {
    return volume.stat(name).size;
  } catch (error) {
    if ((error as { errno?: number }).errno === ENOENT) return 0;
    throw error;
  }
}

/** A file that may lie inside its directory, and so is read through littlefs. */
function smallFile(name: string, sizeBytes: number): JobSource {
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
  sizeOf: (name) => volume.stat(name).size,
  read(name, mostBytes) {
    const sizeBytes = sizeOrZero(name); // asked first, since opening a file that is not there leaks memory
    if (sizeBytes > mostBytes) throw new RangeError(name);
    return sizeBytes > 0 ? new TextDecoder().decode(bytesOf(name, sizeBytes)) : '';
  },
  write: (name, text) => writeText(name, Open.Anew, text),
  append: (name, text) => writeText(name, Open.Write | Open.Append, text),
  create: (name, produce) =>
    change(() => withFile(name, Open.Anew, (file) => produce((bytes) => volume.write(file, bytes)))),
  rename: (from, to) => change(() => volume.rename(from, to)),
  remove: (name) => change(() => volume.unlink(name)),
  open(name) {
    const sizeBytes = files.sizeOf(name);
    if (sizeBytes <= SMALL_BYTES) return smallFile(name, sizeBytes);
    const readLastByte = (): Uint8Array => bytesOf(name, 1, sizeBytes - 1);
    return scattered(flash, blocksOfFile(sizeBytes, readLastByte));
  },
};
