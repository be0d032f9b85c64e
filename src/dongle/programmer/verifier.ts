import { type Blocks, blocksOf } from '../bootloader/blocks.js';
import type { Bootloader } from '../bootloader/bootloader.js';
import { Opcode } from '../bootloader/protocol.js';
import { Failure, isFailure } from '../bus/failure.js';
import type { BlockReader } from '../job/block-reader.js';
import { Flag, Region } from '../job/format.js';
import type { Job, RegionTable } from '../job/job.js';
import type { Session } from './session.js';

/** Asks a board whether its memory is what a job says: by Get Checksum where it can, else by reading back. */
export class Verifier {
  constructor(
    private readonly bootloader: Bootloader,
    private readonly job: Job,
    private readonly reader: BlockReader,
  ) {}

  get hasChecksum(): boolean {
    return this.bootloader.supports(Opcode.GetChecksum);
  }

  /** Undefined if the ROM will not give one. */
  checksum(address: number, sizeBytes: number): number | undefined {
    try {
      return this.hasChecksum ? this.bootloader.getChecksum(address, sizeBytes) : undefined;
    } catch (error) {
      if (!isFailure(error, 'refused')) throw error;
      return undefined;
    }
  }

  /** By checksum alone, so false also when there is none. */
  pageIsRight(page: number): boolean {
    const { pages } = this.job;
    return this.crcOf(pages, page) === pages.get(page, Region.Crc);
  }

  pageIsBlank(page: number): boolean {
    const { pages } = this.job;
    const crc = this.crcOf(pages, page);
    if (crc !== undefined) return crc === pages.get(page, Region.BlankCrc);
    return !this.bootloader.findMismatch(this.contents(pages, page, 0));
  }

  /** Verifies the spans that are vector tables, those that are not, or with no argument all. */
  verifySpans(vectors?: boolean): void {
    const { spans } = this.job;
    for (let span = 0; span < spans.count; span++) {
      const flags = spans.get(span, Region.Flags);
      if (vectors === !(flags & Flag.Vectors)) continue;
      const crc = flags & Flag.PerUnit ? undefined : this.crcOf(spans, span);
      if (crc === spans.get(span, Region.Crc)) continue;
      // After a wrong checksum this only finds the address: the span has failed whatever it shows.
      this.verifyBlocks(this.contents(spans, span, spans.get(span, Region.BlockCount)), flags);
      if (crc !== undefined) throw new Failure('garbled', { address: spans.get(span, Region.Address) });
    }
  }

  /** After a restart. Without a unique ID, the only way to know that it is the same board is to verify it again. */
  confirmBoard(session: Session): void {
    if (!session.locked && !session.checkUid()) this.verifySpans();
  }

  /** A difference that is gone at a second look was noise, and the verification must start again. */
  verifyBlocks(blocks: Blocks, flags: number): void {
    const block = this.bootloader.findMismatch(blocks);
    if (!block) return;
    const { address, bytes } = block;
    const actual = this.bootloader.readMemory(address, bytes.length);
    const at = bytes.findIndex((byte, i) => byte !== actual[i]);
    if (at < 0) throw new Failure('garbled', { address });
    const values = flags & Flag.PerUnit ? {} : { expected: bytes[at], actual: actual[at] }; // which may be secret
    throw new Failure('verify-failed', Object.assign(values, { address: address + at }));
  }

  /** Read Memory has no checksum, so what it gave is read again. */
  verifyRead(address: number, bytes: Uint8Array): void {
    const blocks = blocksOf(address, bytes, this.job.manifest.flash.blockBytes, false);
    if (this.bootloader.findMismatch(blocks)) throw new Failure('garbled', { address });
  }

  private crcOf(table: RegionTable, index: number): number | undefined {
    const { words } = table;
    const at = table.locate(index);
    return this.checksum(words[at + Region.Address], words[at + Region.SizeBytes]);
  }

  private contents(table: RegionTable, index: number, blockCount: number): Blocks {
    const field = (name: Region): number => table.get(index, name);
    return this.reader.contents(field(Region.Address), field(Region.SizeBytes), field(Region.FirstBlock), blockCount);
  }
}
