/**
 * The least time that a job's work on flash can take: the clocks of the shortest legal commands (AN4221, AN5927) at the
 * nominal rate, plus the part's typical times. It is worked out from the protocol, and not from what the dongle sends.
 */
import { flashTimes, type Part, type Range } from '../devices/index.js';
import type { Plan } from './plan.js';
import { contains, join, rangeOf, totalBytes } from '../ranges.js';
import { hasGetChecksum } from './quick-ways.js';
import { flashBlockCount } from './replan.js';
import { FRAME_BYTES } from './tables.js';

/** A status is its address and one byte, whether it is read on I2C or comes as an interrupt on I3C. */
const STATUS = 18;
/** From this range of the supply on, F4 and F7 program a word at a time. */
const WIDE_SUPPLY = 3;

const message = (sizeBytes: number): number => 9 * (1 + sizeBytes);
/** Frames of these sizes, each with its status. */
const frames = (...sizes: number[]): number => sum(sizes, (sizeBytes) => message(sizeBytes) + STATUS);

/** The clocks for one contiguous range. I2C takes a command for each block; I3C loops inside one. */
const BUSES = {
  i2c: {
    pagesPerErase: 512,
    write: (sizeBytes: number) => sum(shares(sizeBytes, FRAME_BYTES.i2c), (size) => frames(2, 5, size + 2)),
    read: (sizeBytes: number) => sum(shares(sizeBytes, FRAME_BYTES.i2c), (size) => frames(2, 5, 2) + message(size)),
  },
  i3c: {
    pagesPerErase: 1023,
    write: (sizeBytes: number) => frames(2, 5) + sum(shares(sizeBytes, FRAME_BYTES.i3c), (size) => frames(3, size + 1)),
    read: (sizeBytes: number) =>
      frames(2, 5) + sum(shares(sizeBytes, FRAME_BYTES.i3c), (size) => frames(3) + message(size)),
  },
};
const GET_CHECKSUM = frames(2, 5, 5) + STATUS + message(5);

export interface FloorOptions {
  readonly khz?: number;
  /** Those of the plan's pages that need the work, where it is not all of them. */
  readonly pages?: readonly Range[];
  /** Whether one mass erase stands in for the pages, on a board that is blank around them. */
  readonly shortcut?: boolean;
}

export function floorMs(plan: Plan, part: Part, options: FloorOptions = {}): number {
  const { target, flash } = plan.manifest;
  const { khz = target.khz, pages = plan.pages } = options;
  const bus = BUSES[target.bus];
  const times = flashTimes(part, (flash.supply?.[1] ?? 0) >= WIDE_SUPPLY);
  const erased = join(pages);
  const blocks = plan.blocks.slice(0, flashBlockCount(plan));
  const written = join(blocks.filter((block) => erased.some((range) => contains(range, block.address))).map(rangeOf));
  const verified = flash.mode === 'verify' ? join(plan.spans) : erased;

  const massErase = options.shortcut || (flash.massErase && pages.length === plan.pages.length);
  const hasChecksum = hasGetChecksum(plan, part);
  const clocks =
    (massErase ? frames(2, 3) : sum(shares(pages.length, bus.pagesPerErase), (count) => frames(2, 3, 2 * count + 1))) +
    sum(written, (range) => bus.write(range.sizeBytes)) +
    sum(verified, (range) => (hasChecksum ? GET_CHECKSUM : bus.read(range.sizeBytes)));

  const eraseMs = massErase ? times.massEraseMs.typical : sum(pages, (page) => times.eraseMs(page.sizeBytes).typical);
  const programMs = ((totalBytes(written) / part.device.writeUnitBytes) * times.programUs.typical) / 1000;
  return clocks / khz + eraseMs + programMs;
}

/** A total in as few shares as can be. */
function shares(total: number, most: number): number[] {
  return Array.from({ length: Math.ceil(total / most) }, (_, index) => Math.min(most, total - index * most));
}

function sum<T>(items: readonly T[], amount: (item: T) => number): number {
  return items.reduce((total, item) => total + amount(item), 0);
}
