/** Finds the pages that are right already, with as few checksums as it can. */
import { Flag, Region } from '../job/format.js';
import type { Job } from '../job/job.js';
import { Page } from './eraser.js';
import type { Verifier } from './verifier.js';

/**
 * A board that is blank, or holds other firmware, must not pay for comparing. So in a job of more than a few pages,
 * some that are spread over it are asked first, from the lowest up. If none of them is right the rest are not asked;
 * nor after one that is blank, since the board's firmware then ends below it.
 */
const SAMPLES = 3;
export const FEW_PAGES = 10;

const enum Answer {
  Right,
  Blank,
  Wrong,
}

/** Where a run of pages is split in two. */
export const middleOf = (first: number, end: number): number => (first + end) >> 1;

/** Marks those of `states` as done. One with a vector table may be left out, once any other page has proved wrong. */
export function markRightPages({ pages, manifest }: Job, verifier: Verifier, states: Uint8Array): void {
  const { halves = [] } = manifest.flash;
  const { count } = pages;
  /** The flags of pages that are rewritten whatever they hold. */
  let unasked = Flag.PerUnit;

  function askPage(page: number): Answer {
    const crc = pages.get(page, Region.Flags) & unasked ? undefined : verifier.crcOf(pages, page);
    if (crc === pages.get(page, Region.Crc)) {
      states[page] = Page.Done;
      return Answer.Right;
    }
    unasked |= Flag.Vectors;
    return crc === pages.get(page, Region.BlankCrc) ? Answer.Blank : Answer.Wrong;
  }

  function checksumOf(first: number, end: number): number | undefined {
    const address = pages.get(first, Region.Address);
    const endAddress = pages.get(end - 1, Region.Address) + pages.get(end - 1, Region.SizeBytes);
    return verifier.checksum(address, endAddress - address);
  }

  /** Returns whether the run is right. If a wrong one's upper half is right, its lower half need not be asked. */
  function askRun(run: number, first: number, end: number, isWrong: boolean): boolean {
    if (end - first === 1) return states[first] === Page.Done || (!isWrong && askPage(first) === Answer.Right);
    const crc = halves[run] ?? undefined;
    if (!isWrong && crc !== undefined && checksumOf(first, end) === crc) {
      states.fill(Page.Done, first, end);
      return true;
    }
    const middle = middleOf(first, end);
    const upperIsRight = askRun(2 * run + 2, middle, end, false);
    const lowerIsWrong = upperIsRight && (isWrong || crc !== undefined);
    return askRun(2 * run + 1, first, middle, lowerIsWrong) && upperIsRight;
  }

  const stride = Math.ceil(count / SAMPLES);
  let sampled = count <= FEW_PAGES ? Answer.Right : Answer.Wrong;
  for (let page = (count - 1) % stride; page < count && sampled === Answer.Wrong; page += stride)
    sampled = askPage(page);
  if (sampled === Answer.Right) askRun(0, 0, count, false);
}
