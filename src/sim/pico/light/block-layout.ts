import { FILE_BLOCK_COUNT, SECTOR_BYTES } from '../../../dongle/contract/flash-map.js';

interface Placed {
  readonly bytes: Buffer;
  readonly blocks: { number: number; end: number }[];
}

/**
 * Puts a file into the flash as littlefs would have it, once the script reads it, so that the script may read the flash
 * too. Block n starts with pointers to the blocks n - 1, n - 2, n - 4 and so on, for each power of two that divides n.
 */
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
    const blocks: Placed['blocks'] = [];
    for (let n = 0, end = 0; end < bytes.length; n++) {
      const block = this.flash.subarray(free[n] * SECTOR_BYTES, (free[n] + 1) * SECTOR_BYTES).fill(0xff);
      let offset = 0;
      for (let back = 1; n > 0 && n % back === 0; back *= 2) offset = block.writeUInt32LE(free[n - back], offset);
      end += bytes.copy(block, offset, end);
      blocks.push({ number: free[n], end });
    }
    this.placed.set(name, { bytes, blocks });
    return { bytes, blocks };
  }
}
