import { FILE_BLOCK_COUNT, SECTOR_BYTES } from '../../../dongle/contract/flash-map.js';
import { type FileBlock, writeSkipList } from '../littlefs/skip-list.js';

interface Placed {
  readonly bytes: Buffer;
  readonly blocks: FileBlock[];
}

/** Puts a file into the flash as littlefs would have it once the script reads it, so that it may read the flash too. */
export class BlockLayout {
  private readonly placed = new Map<string, Placed>();
  private readonly flash: Buffer;

  constructor(
    flash: Uint8Array,
    private readonly files: ReadonlyMap<string, Buffer>,
  ) {
    this.flash = Buffer.from(flash.buffer, flash.byteOffset, FILE_BLOCK_COUNT * SECTOR_BYTES);
  }

  /** The block that holds this byte of the file. */
  blockAt(name: string, position: number): number {
    for (const [other, { bytes }] of this.placed) if (this.files.get(other) !== bytes) this.placed.delete(other);
    const { blocks } = this.placed.get(name) ?? this.place(name, this.files.get(name)!);
    return blocks.find(({ end }) => position < end)!.number;
  }

  private place(name: string, bytes: Buffer): Placed {
    const taken = [...this.placed.values()].flatMap(({ blocks }) => blocks.map(({ number }) => number));
    // Scattered, as wear levelling leaves them.
    const free = Array.from({ length: FILE_BLOCK_COUNT }, (_, i) => (i * 37) % FILE_BLOCK_COUNT).filter(
      (n) => !taken.includes(n),
    );
    const blocks = writeSkipList(this.flash, bytes, () => free.shift()!);
    this.placed.set(name, { bytes, blocks });
    return { bytes, blocks };
  }
}
