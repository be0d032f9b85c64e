import { Failure } from '../bus/failure.js';
import { toAsciiJson } from './messages.js';
import type { Files } from './platform.js';

const FORMAT_VERSION = 1;

/** A small JSON file. One that cannot be understood is never overwritten: it may hold counters from a later release. */
export class Stored<Value extends object> {
  private readonly value?: Value;

  constructor(
    private readonly files: Files,
    private readonly name: string,
    initial: Value,
  ) {
    try {
      const text = files.read(name);
      const value = Object.assign(initial, { format: FORMAT_VERSION }, text ? (JSON.parse(text) as object) : {});
      if (value.format === FORMAT_VERSION) this.value = value;
    } catch {
      // `get` reports it
    }
  }

  get(): Value {
    if (!this.value) throw new Failure('bad-settings', { note: this.name });
    return this.value;
  }

  /** The change is in flash when this returns. If it cannot be saved, it is not made. */
  update(changes: Partial<Value>): void {
    const text = toAsciiJson(Object.assign({}, this.get(), changes));
    try {
      this.files.write(this.name, text);
    } catch {
      throw new Failure('storage-full');
    }
    Object.assign(this.get(), changes);
  }
}

export const BLOCK_BYTES = 4096;
const BLOCK_COUNT = 128;
/** The directory when it has split once, a copy of a block being rewritten, and small files that outgrow the directory. */
const RESERVED_BLOCKS = 7;
/** Files this small live in the directory. */
const INLINE_BYTES = 256;
/** littlefs keeps two pointers in a block, on average. */
export const DATA_BYTES_PER_BLOCK = BLOCK_BYTES - 8;

/** Kaluma cannot say, so this counts as littlefs does. */
export function freeBlocks(files: Files): number {
  return files.list().reduce((free, name) => {
    const sizeBytes = files.sizeOf(name);
    return sizeBytes > INLINE_BYTES ? free - Math.ceil(sizeBytes / DATA_BYTES_PER_BLOCK) : free;
  }, BLOCK_COUNT - RESERVED_BLOCKS);
}

/** The numbers of the files named `prefix` and a number, rising. */
export function numbered(files: Files, prefix: string): number[] {
  const names = files.list().filter((name) => name.startsWith(prefix));
  return names.map((name) => Number(name.slice(prefix.length))).sort((a, b) => a - b);
}
