import { FILE_BLOCK_COUNT, kalumaSector, Offset, SECTOR_BYTES } from '../../../dongle/contract/flash-map.js';
import { US } from '../../clock.js';
import { type NorFlash, PAGE_PROGRAM_NS, SECTOR_ERASE_NS } from '../nor-flash.js';
import { BlockLayout } from './block-layout.js';
import type { Processor } from './processor.js';
import type { KalumaBuild } from './runtime.js';

/** Less the directory's. */
const FILE_BLOCKS = FILE_BLOCK_COUNT - 4;
const INLINE_BYTES = 256;
const LOOKUP_US = 1000;
const ENOENT = -2;

/** Kaluma takes an array from the start of its buffer, whatever the array's own offset. */
const viewOf = (array: Uint8Array, offset = 0, length = array.length): Uint8Array =>
  new Uint8Array(array.buffer, offset, length);

interface BlockDevice {
  read(sector: number, into: Uint8Array, offset?: number): void;
}

/** Kaluma's `flash` and `fs`. */
export function storageModules(
  cpu: Processor,
  flash: NorFlash,
  files: Map<string, Buffer>,
  { mountFails }: KalumaBuild,
): Record<string, object> {
  const Flash = flashClass(cpu, flash);
  const layout = new BlockLayout(flash.bytes.subarray(Offset.Files), files);
  const volume = volumeOf(cpu, files, new Flash(kalumaSector(Offset.Files)), layout);
  return { flash: { Flash }, fs: fsModule(cpu, volume, mountFails) };
}

function flashClass(cpu: Processor, flash: NorFlash): new (base: number) => BlockDevice {
  return class Flash {
    constructor(private readonly base = 0) {}

    read(sector: number, into: Uint8Array, offset = 0): void {
      cpu.spend(57 + into.length * 0.082);
      const start = (this.offsetOf(sector) + offset) % flash.bytes.length;
      viewOf(into).set(flash.bytes.subarray(start, start + into.length));
    }

    write(sector: number, bytes: Uint8Array, offset = 0): void {
      cpu.spend(57);
      if ((offset | bytes.length) % 256 === 0) flash.program(this.offsetOf(sector) + offset, viewOf(bytes));
      cpu.spend(0);
    }

    ioctl(operation: number, sector: number): number {
      cpu.spend(57);
      if (operation === 6) flash.erase(this.offsetOf(sector), SECTOR_BYTES);
      cpu.spend(0);
      return 0;
    }

    private offsetOf(sector: number): number {
      return Offset.Storage + (this.base + sector) * SECTOR_BYTES;
    }
  };
}

const WRITE = 2;
const CREATE = 4;
const TRUNCATE = 32;

interface OpenFile {
  readonly name: string;
  writable: boolean;
  bytes: Buffer;
  position: number;
}

/**
 * The volume under Kaluma's `fs`, with littlefs's promises and no more: a new file appears, empty, when it is opened,
 * and a file changes when it is closed. Writes go to the end.
 */
function volumeOf(cpu: Processor, files: Map<string, Buffer>, device: BlockDevice, layout: BlockLayout): object {
  const open: OpenFile[] = [];
  const blocksOf = ({ length }: Buffer): number => (length > INLINE_BYTES ? Math.ceil(length / (SECTOR_BYTES - 8)) : 0);
  const existing = (name: string): Buffer => {
    cpu.spend(LOOKUP_US);
    const bytes = files.get(name);
    if (!bytes) throw Object.assign(new Error('No such file or directory'), { errno: ENOENT });
    return bytes;
  };

  return {
    open(name: string, flags: number): number {
      cpu.spend(0);
      if (flags & CREATE && !files.has(name)) files.set(name, Buffer.alloc(0));
      const bytes = existing(name).subarray(0, flags & TRUNCATE ? 0 : undefined);
      return open.push({ name, writable: (flags & WRITE) !== 0, bytes, position: 0 }) - 1;
    },
    read(id: number, into: Uint8Array, offset = 0, length = into.length, position = -1): number {
      const file = open[id];
      cpu.spend((position < 0 ? 50 : 485) + length * 0.353);
      if (position >= 0) file.position = position;
      const bytes = file.bytes.subarray(file.position, file.position + length);
      viewOf(into, offset, length).set(bytes);
      file.position += bytes.length;
      if (blocksOf(file.bytes) > 0) device.read(layout.blockAt(file.name, file.position - 1), new Uint8Array(256));
      return bytes.length;
    },
    write(id: number, from: Uint8Array): number {
      const file = open[id];
      const grown = Buffer.concat([file.bytes, viewOf(from)]);
      const others = [...files].reduce((sum, [name, other]) => (name === file.name ? sum : sum + blocksOf(other)), 0);
      if (others + blocksOf(grown) > FILE_BLOCKS) {
        file.writable = false; // littlefs commits nothing of a file that has had an error
        throw new Error('No space left on device');
      }
      // Appending copies the last block to a fresh one.
      const erases = blocksOf(grown) - blocksOf(file.bytes) + Number(file.position === 0 && blocksOf(file.bytes) > 0);
      cpu.spend((erases * SECTOR_ERASE_NS + Math.ceil(from.length / 256) * PAGE_PROGRAM_NS) / US);
      file.bytes = grown;
      file.position = grown.length;
      return from.length;
    },
    close(id: number): void {
      cpu.spend(LOOKUP_US);
      if (open[id].writable) files.set(open[id].name, open[id].bytes);
      Reflect.deleteProperty(open, id);
    },
    stat: (name: string) => ({ size: existing(name).length }),
    readdir(): string[] {
      cpu.spend(LOOKUP_US);
      return [...files.keys()].sort();
    },
    rename(from: string, to: string): void {
      files.set(to, existing(from));
      files.delete(from);
    },
    unlink(name: string): void {
      existing(name);
      files.delete(name);
    },
  };
}

function fsModule(cpu: Processor, volume: object, mountFails = false): object {
  let mounted = volume;
  return {
    __lookup: () => mounted,
    mount(): void {
      cpu.spend(LOOKUP_US);
      if (mountFails) throw new Error('Out of memory');
      mounted = { ...volume };
    },
    unmount: () => cpu.spend(LOOKUP_US),
  };
}
