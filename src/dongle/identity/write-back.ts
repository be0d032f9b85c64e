import type { Block, Blocks } from '../transport/blocks.js';
import { textOf, xorOf } from '../runtime/bytes.js';
import type { BlockReader, OwnBytes, Preserved } from '../job/block-reader.js';
import { Flag, Region } from '../job/format.js';
import type { Job } from '../job/job.js';

/** A stretch of a block, by its offsets. */
interface Piece {
  readonly start: number;
  readonly end: number;
  readonly xor: number;
}

/**
 * Writes a board's preserved bytes back. What was blank is left unwritten, since flash with ECC takes only one write
 * between erases, and the firmware may want to fill it.
 */
export class WriteBack implements Preserved {
  /** By a block's address, what is written in its place. */
  private pieces?: Map<number, Piece[]>;

  constructor(
    private readonly job: Job,
    private readonly reader: BlockReader,
    readonly own: readonly OwnBytes[],
    private readonly unitBytes: number,
  ) {}

  toWrite(blocks: Blocks): Blocks {
    this.pieces ??= this.cutAll(); // beforehand, since it is too slow to do inside a command
    const { pieces } = this;
    let block: Block | undefined;
    let due: Piece[] = [];
    return {
      quick: blocks.quick,
      next() {
        while (!block || due.length === 0) {
          block = blocks.next();
          const instead = block && pieces.get(block.address);
          if (!instead) return block;
          due = instead.slice();
        }
        const { start, end, xor } = due.shift() as Piece;
        return { address: block.address + start, bytes: block.bytes.subarray(start, end), xor, more: false };
      },
    };
  }

  private cutAll(): Map<number, Piece[]> {
    const { spans } = this.job;
    const pieces = new Map<number, Piece[]>();
    for (let span = 0; span < spans.count; span++) {
      if (!(spans.get(span, Region.Flags) & Flag.PerUnit)) continue;
      const first = spans.get(span, Region.FirstBlock);
      for (let index = first; index < first + spans.get(span, Region.BlockCount); index++) {
        const block = this.reader.read(index);
        if (this.reader.flags & Flag.PerUnit) pieces.set(block.address, this.cut(block));
      }
    }
    return pieces;
  }

  /** The stretches between a block's blank write units. */
  private cut({ bytes }: Block): Piece[] {
    const { unitBytes } = this;
    const text = textOf(bytes);
    const blankUnit = String.fromCharCode(this.job.manifest.flash.erasedValue).repeat(unitBytes);
    const pieces: Piece[] = [];
    if (text === blankUnit.repeat(text.length / unitBytes)) return pieces;
    let start = 0;
    for (let end = 0; end <= text.length; end += unitBytes) {
      if (end < text.length && !text.startsWith(blankUnit, end)) continue;
      if (start < end) pieces.push({ start, end, xor: xorOf(bytes.subarray(start, end)) });
      start = end + unitBytes;
    }
    return pieces;
  }
}
