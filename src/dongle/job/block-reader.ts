import type { Block, Blocks } from '../transport/blocks.js';
import { BLOCK_HEADER_BYTES, BlockWord, Flag } from './format.js';
import type { Job } from './job.js';

/** Bytes that belong to one board alone. */
export interface OwnBytes {
  readonly address: number;
  readonly bytes: Uint8Array;
}

/** Puts bytes that were read from the board back into the job's blocks. */
export interface Preserved {
  /** Quick, since it leaves the block's XOR wrong. */
  overlay(block: Block): void;
  /** The same blocks, fit to be written. */
  toWrite(blocks: Blocks): Blocks;
}

/** Streams a job's blocks through one buffer, with this board's own bytes put in. */
export class BlockReader {
  patches: readonly OwnBytes[] = [];
  preserved?: Preserved;
  /** The flags of the block last read. */
  flags = 0;
  private readonly header: Uint32Array;
  private readonly block: Block;

  /** @param record Room for a block with its header, as the whole of its buffer. */
  constructor(
    private readonly job: Job,
    private readonly record: Uint8Array,
  ) {
    this.header = new Uint32Array(this.record.buffer, 0, 2);
    this.block = { address: 0, bytes: this.record.subarray(BLOCK_HEADER_BYTES), xor: 0, more: false };
  }

  read(index: number): Block {
    const { job, record, header, block } = this;
    job.source.read(job.blocksPosition + index * record.length, record);
    const word = header[1];
    const sizeBytes = word & BlockWord.SizeMask;
    const flags = word >> BlockWord.FlagsShift;
    this.flags = flags;
    if (sizeBytes !== block.bytes.length) this.resize(sizeBytes);
    block.address = header[0];
    block.xor = (word >> BlockWord.XorShift) & 0xff;
    block.more = (flags & Flag.Continued) !== 0;
    if (flags & Flag.PerUnit) this.patch(block);
    return block;
  }

  /** So many blocks, each on its own, from the last to the first. */
  backwards(firstBlock: number, blockCount = 1): Blocks {
    let index = firstBlock + blockCount;
    return {
      quick: this.job.source.quick,
      next: () => {
        if (index === firstBlock) return undefined;
        index--;
        const block = this.read(index);
        block.more = false;
        return block;
      },
    };
  }

  /** What a range of flash should hold: these blocks, and the erased value between them. */
  contents(start: number, sizeBytes: number, firstBlock: number, blockCount: number): Blocks {
    const { block, record } = this;
    const { blockBytes, erasedValue } = this.job.manifest.flash;
    const end = start + sizeBytes;
    const endBlock = firstBlock + blockCount;
    let address = start;
    let index = firstBlock;
    /** Where the block that was last read starts. A gap before it takes its buffer, so it is then read again. */
    let gapEnd = start;
    return {
      quick: this.job.source.quick,
      next: () => {
        if (address >= end) return undefined;
        if (address >= gapEnd) {
          gapEnd = index < endBlock ? this.read(index).address : end;
          if (address === gapEnd) index++;
          else record.fill(erasedValue, BLOCK_HEADER_BYTES, BLOCK_HEADER_BYTES + gapEnd - address);
        }
        if (address < gapEnd) {
          const gapBytes = Math.min(gapEnd - address, blockBytes);
          if (gapBytes !== block.bytes.length) this.resize(gapBytes);
          block.address = address;
        }
        address += block.bytes.length;
        block.more = address < end;
        return block;
      },
    };
  }

  private resize(sizeBytes: number): void {
    this.block.bytes = new Uint8Array(this.record.buffer, BLOCK_HEADER_BYTES, sizeBytes);
  }

  private patch(block: Block): void {
    this.preserved?.overlay(block);
    const { patches } = this;
    const into = block.bytes;
    for (let n = 0; n < patches.length; n++) {
      const { address, bytes } = patches[n];
      const shift = address - block.address;
      const end = Math.min(bytes.length, into.length - shift);
      for (let i = Math.max(0, -shift); i < end; i++) {
        block.xor ^= into[i + shift] ^ bytes[i];
        into[i + shift] = bytes[i];
      }
    }
  }
}
