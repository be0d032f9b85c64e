/** Cuts flash contents into the three tables of a job: pages to erase, blocks to write and spans to verify. */
import { flashTimes, type Page, pagesOf, type Part, type Range } from '../devices/index.js';
import { flatten, type Image, type Run } from '../firmware/index.js';
import { Flag } from '../../dongle/job/format.js';
import type { BusName, FlashPlan, Manifest } from '../../dongle/contract/manifest.js';
import { blankCrc, stm32Crc } from './crc.js';
import type { Plan, PlannedBlock, PlannedPage, Span } from './plan.js';
import { alignDown, between, cutAt, cutOnGrid, endOf, join, overlap, subtract, widen } from '../ranges.js';
import { transportOf } from '../transports/table.js';

export interface Tables extends Pick<Plan, 'pages' | 'spans' | 'blocks'> {
  readonly blockBytes: number;
  /** Given if the dongle has to leave out blank write units itself. */
  readonly unitBytes?: number;
}

export interface Contents {
  readonly part: Part;
  readonly bus: BusName;
  readonly image: Image;
}

interface Flagged extends Range {
  readonly flags: number;
}

/** Bounds how much is read back to find the address of a wrong checksum. */
const MAX_SPAN_BYTES = 64 * 1024;
const VECTOR_TABLE_BYTES = 256;
/** The stack pointer and the reset vector. */
const BOOT_VECTOR_BYTES = 8;
/** A short block takes as much of a job as a full one, so no more than these are added by cutting out blank units. */
const MOST_EXTRA_BLOCKS = 32;

/** @param perUnit Where each board gets bytes of its own. */
export function programmingTables(
  contents: Contents,
  pages: readonly Page[],
  vectorTables: readonly number[],
  perUnit: readonly Range[],
): Tables {
  const { part, bus } = contents;
  const blockBytes = Math.min(transportOf(bus).frameBytes, ...pages.map((page) => page.sizeBytes));
  const inPages = perUnit.filter((range) => pages.some((page) => overlap(page, range)));
  const unitBytes = Math.max(4, part.device.writeUnitBytes);
  const cutter = new Cutter(contents, blockBytes, unitBytes, inPages);

  const vectorSpans = cutter.vectorSpans(vectorTables);
  const apart = [...vectorSpans, ...cutter.perUnitSpans(vectorSpans)];
  const spans = [...apart, ...cutter.plainSpans(subtract(join(pages), apart))].sort((a, b) => a.address - b.address);
  const whole = spans.flatMap((span) => cutter.blocksOf(span));
  const hasEcc = part.device.eccBytes !== undefined;
  const blocks = hasEcc ? cutter.withoutBlankUnits(whole) : whole;
  const dongleCuts = hasEcc && blocks.some(({ flags }) => flags & (Flag.Sparse | Flag.PerUnit));

  const leavesFlash = pages.length < pagesOf(part).length;
  const times = flashTimes(part); // never the wide ones: a ROM may refuse the supply's range
  const blankCrcs = new Map(
    [...new Set(pages.map((page) => page.sizeBytes))].map((sizeBytes) => [
      sizeBytes,
      blankCrc(sizeBytes, part.device.erasedValue),
    ]),
  );
  const plannedPage = (page: Page): PlannedPage => {
    const inherited = apart.reduce((flags, span) => flags | (overlap(span, page) ? span.flags : 0), 0);
    const own = (page.bank === 2 ? Flag.Bank2 : 0) | (!page.confirmed && leavesFlash ? Flag.Unconfirmed : 0);
    return {
      ...cutter.region({ ...page, flags: inherited | own }, blocks),
      number: page.number,
      eraseMs: Math.ceil(times.eraseMs(page.sizeBytes).max),
      blankCrc: blankCrcs.get(page.sizeBytes)!,
    };
  };
  return {
    blockBytes,
    ...(dongleCuts && { unitBytes }),
    pages: pages.map(plannedPage),
    spans: spans.map((span) => cutter.region(span, blocks)),
    blocks,
  };
}

/** Tables that judge these word-aligned ranges and change nothing. */
export function verifyingTables(contents: Contents, ranges: readonly Range[]): Tables {
  const blockBytes = transportOf(contents.bus).frameBytes;
  const cutter = new Cutter(contents, blockBytes, 4, []);
  const spans = cutter.plainSpans(ranges);
  const blocks = spans.flatMap((span) => cutter.blocksOf(span));
  return { blockBytes, pages: [], spans: spans.map((span) => cutter.region(span, blocks)), blocks };
}

/** Flags each block that the next one follows on from. One that the dongle may cut up is written on its own. */
export function chained(
  blocks: readonly PlannedBlock[],
  { preserve, flash }: Pick<Manifest, 'preserve'> & { flash?: Pick<FlashPlan, 'unitBytes'> } = {},
): PlannedBlock[] {
  const apart = (preserve ?? flash?.unitBytes) ? Flag.Vectors | Flag.PerUnit | Flag.Sparse : Flag.Vectors;
  return blocks.map((block, index) => {
    const next = blocks.at(index + 1);
    const follows = next?.address === block.address + block.bytes.length;
    const continued = follows && !((block.flags | next.flags) & apart);
    return { ...block, flags: continued ? block.flags | Flag.Continued : block.flags & ~Flag.Continued };
  });
}

/** How many of these blocks, which rise, start below an address. */
export function blocksBelow(blocks: readonly PlannedBlock[], address: number): number {
  let [low, high] = [0, blocks.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (blocks[middle].address < address) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** Pages are multiples of `blockBytes`, so whatever is cut on that grid stays inside one. */
class Cutter {
  private readonly erasedValue: number;

  constructor(
    private readonly contents: Contents,
    private readonly blockBytes: number,
    private readonly unitBytes: number,
    private readonly perUnit: readonly Range[],
  ) {
    this.erasedValue = contents.part.device.erasedValue;
  }

  /** A table that is not aligned is cut short, so that it still takes two blocks. */
  vectorSpans(addresses: readonly number[]): Flagged[] {
    const gridBytes = Math.min(VECTOR_TABLE_BYTES, this.blockBytes);
    const tables = addresses.map((at) => between(alignDown(at, this.unitBytes), alignDown(at, gridBytes) + gridBytes));
    return tables
      .filter((table, index) => index === 0 || !overlap(table, tables[index - 1]))
      .map((table) => ({ ...table, flags: Flag.Vectors | this.perUnitFlag(table) }));
  }

  perUnitSpans(vectorSpans: readonly Range[]): Flagged[] {
    const cells = join(this.perUnit.map((range) => widen(range, this.blockBytes)));
    return subtract(cells, vectorSpans)
      .flatMap((range) => cutOnGrid(range, this.blockBytes))
      .filter((cell) => this.perUnitFlag(cell))
      .flatMap((cell) => this.block(cell, 0))
      .map(({ address, bytes, flags }) => ({ address, sizeBytes: bytes.length, flags }));
  }

  plainSpans(ranges: readonly Range[]): Flagged[] {
    const bank2 = pagesOf(this.contents.part).find((page) => page.bank === 2);
    const count = (sizeBytes: number): number => Math.ceil(sizeBytes / MAX_SPAN_BYTES);
    const spans: Flagged[] = [];
    for (const range of ranges.flatMap((each) => cutAt(each, bank2 ? [bank2.address] : []))) {
      for (let address = range.address, end; address < endOf(range); address = end) {
        end = Math.min(address + MAX_SPAN_BYTES, endOf(range));
        // A cut between two blocks saves a write, so it is taken unless it costs a span.
        const onGrid = alignDown(end, this.blockBytes);
        if (count(endOf(range) - onGrid) === count(endOf(range) - end)) end = onGrid;
        spans.push({ ...between(address, end), flags: 0 });
      }
    }
    return spans;
  }

  blocksOf(span: Flagged): PlannedBlock[] {
    const flags = span.flags & Flag.Vectors;
    const bootEnd = span.address + Math.max(BOOT_VECTOR_BYTES, this.unitBytes);
    return (flags ? cutAt(span, [bootEnd]) : cutOnGrid(span, this.blockBytes)).flatMap((cell) =>
      this.block(cell, flags),
    );
  }

  region(range: Flagged, blocks: readonly PlannedBlock[]): Span {
    const { address, sizeBytes, flags } = range;
    const firstBlock = blocksBelow(blocks, address);
    const blockCount = blocksBelow(blocks, endOf(range)) - firstBlock;
    return { address, sizeBytes, crc: stm32Crc(this.bytesOf(range)), firstBlock, blockCount, flags };
  }

  /**
   * Flash with ECC takes one write to a unit between erases, even of the erased value. So blocks are cut at their blank
   * units, or else flagged for the dongle to cut.
   */
  withoutBlankUnits(blocks: readonly PlannedBlock[]): PlannedBlock[] {
    const pieces = blocks.map((block) => this.piecesOf(block));
    if (pieces.flat().length <= blocks.length + MOST_EXTRA_BLOCKS) return pieces.flat();
    return blocks.map((block, i) => (pieces[i].length > 1 ? { ...block, flags: block.flags | Flag.Sparse } : block));
  }

  private piecesOf(block: PlannedBlock): PlannedBlock[] {
    const { unitBytes } = this;
    const { address, bytes } = block;
    const pieces: PlannedBlock[] = [];
    for (let start = 0, end = 0; end <= bytes.length; end += unitBytes) {
      if (end < bytes.length && !this.isIdle(block, end)) continue;
      const flags = (block.flags & ~Flag.PerUnit) | this.perUnitFlag(between(address + start, address + end));
      if (start < end) pieces.push({ address: address + start, bytes: bytes.subarray(start, end), flags });
      start = end + unitBytes;
    }
    return pieces;
  }

  /** The cell without the erased units at its ends, or nothing if that is all of it. */
  private block(cell: Range, flags: number): PlannedBlock[] {
    const { unitBytes } = this;
    const { address } = cell;
    const bytes = this.bytesOf(cell);
    let [start, end] = [0, bytes.length];
    while (start < end && this.isIdle({ address, bytes }, start)) start += unitBytes;
    while (start < end && this.isIdle({ address, bytes }, end - unitBytes)) end -= unitBytes;
    if (start === end) return [];
    return [{ address: address + start, bytes: bytes.subarray(start, end), flags: flags | this.perUnitFlag(cell) }];
  }

  /** Whether the write unit at this offset is blank on every board. */
  private isIdle({ address, bytes }: Run, offset: number): boolean {
    const { unitBytes, erasedValue } = this;
    for (let at = offset; at < offset + unitBytes && at < bytes.length; at++)
      if (bytes[at] !== erasedValue) return false;
    return !this.perUnitFlag({ address: address + offset, sizeBytes: unitBytes });
  }

  private perUnitFlag(range: Range): number {
    return this.perUnit.some((each) => overlap(each, range)) ? Flag.PerUnit : 0;
  }

  private bytesOf({ address, sizeBytes }: Range): Uint8Array {
    return flatten(this.contents.image, address, sizeBytes, this.erasedValue);
  }
}
