/**
 * The least time that a job's work on flash can take: the clocks of the shortest legal commands at the nominal rate,
 * plus the part's typical times. It is worked out from the protocol, and not from what the dongle sends.
 */
import { flashTimes, type Part, type Range } from '../devices/index.js';
import type { Plan } from './plan.js';
import { contains, join, rangeOf, totalBytes } from '../ranges.js';
import { sum } from '../sum.js';
import { transportOf } from '../transports/table.js';
import { flashBlockCount } from './replan.js';

/** From this range of the supply on, F4 and F7 program a word at a time. */
const WIDE_SUPPLY = 3;

export interface FloorOptions {
  /** In place of the job's own. */
  readonly clockKhz?: number;
  /** Those of the plan's pages that need the work, where it is not all of them. */
  readonly pages?: readonly Range[];
  /** Whether one mass erase stands in for the pages, on a board that is blank around them. */
  readonly shortcut?: boolean;
}

export function floorMs(plan: Plan, part: Part, options: FloorOptions = {}): number {
  const { target, flash } = plan.manifest;
  const transport = transportOf(target.bus);
  const { leastClocks } = transport;
  const { clockKhz = transport.clockKhz(target), pages = plan.pages } = options;
  const times = flashTimes(part, (flash.supply?.[1] ?? 0) >= WIDE_SUPPLY);
  const erased = join(pages);
  const blocks = plan.blocks.slice(0, flashBlockCount(plan));
  const written = join(blocks.filter((block) => erased.some((range) => contains(range, block.address))).map(rangeOf));
  const verified = flash.mode === 'verify' ? join(plan.spans) : erased;

  const massErase = options.shortcut || (flash.massErase && pages.length === plan.pages.length);
  const clocks =
    (massErase ? leastClocks.eraseAll : leastClocks.erasePages(pages.length, part.device)) +
    sum(written, (range) => leastClocks.write(range.sizeBytes)) +
    sum(verified, (range) => leastClocks.verify(range.sizeBytes, part.device));

  const eraseMs = massErase ? times.massEraseMs.typical : sum(pages, (page) => times.eraseMs(page.sizeBytes).typical);
  const programMs = ((totalBytes(written) / part.device.writeUnitBytes) * times.programUs.typical) / 1000;
  return clocks / clockKhz + eraseMs + programMs;
}
