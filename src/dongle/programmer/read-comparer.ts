/** Finds the pages that are right already by reading them, for a ROM that has no Get Checksum. */
import { Flag, Region } from '../job/format.js';
import type { Job } from '../job/job.js';
import { isErased } from '../runtime/bytes.js';
import { type Block, type Blocks, blocksOf } from '../transport/blocks.js';
import type { Bootloader } from '../transport/bootloader.js';
import { Page } from './eraser.js';
import type { Verifier } from './verifier.js';

/** So many pages, spread over the job, are read first. If none is right, the others are rewritten unread. */
const SAMPLES = 3;
/** So much of a right page is read again once the others are written. An erase that went astray would show there. */
const WITNESS_BYTES = 16;

/** Marks those of `states` as done. */
export function markRightPages(job: Job, bootloader: Bootloader, verifier: Verifier, states: Uint8Array): void {
  const { pages } = job;
  const { count } = pages;
  const asked = new Uint8Array(count);
  /** The flags of pages that are rewritten whatever they hold. */
  let unasked = Flag.PerUnit;

  function isRight(page: number): boolean {
    if (asked[page]) return states[page] === Page.Done;
    asked[page] = 1;
    const right =
      !(pages.get(page, Region.Flags) & unasked) && !bootloader.findMismatch(verifier.contents(pages, page));
    if (right) states[page] = Page.Done;
    else unasked |= Flag.Vectors;
    return right;
  }

  /** Other firmware most often differs in a page's first bytes, which take a tenth as long to read as its first block. */
  function startsRight(page: number): boolean {
    const { address, bytes } = verifier.contents(pages, page).next() as Block;
    return !bootloader.findMismatch(blocksOf(address, bytes.subarray(0, WITNESS_BYTES), WITNESS_BYTES, false));
  }

  const stride = Math.ceil(count / SAMPLES);
  let page = (count - 1) % stride;
  while (page < count && !(startsRight(page) && isRight(page))) page += stride;
  if (page >= count) return;
  for (page = count - 1; page >= 0; page--) isRight(page); // the vector table is most often in the first
}

/** Of each page that is done already, keeps only the blocks up to its first bytes that are not blank. */
export function thinner({ pages, manifest }: Job, states: Uint8Array): (blocks: Blocks) => Blocks {
  const before = states.slice();
  return (blocks) => {
    let page = -1;
    let end = 0;
    let isWitnessed = false;
    const next = (): Block | undefined => {
      for (let block = blocks.next(); block; block = blocks.next()) {
        while (block.address >= end && page + 1 < pages.count) {
          page++;
          end = pages.get(page, Region.Address) + pages.get(page, Region.SizeBytes);
          isWitnessed = false;
        }
        const isInDone = before[page] === Page.Done && block.address >= pages.get(page, Region.Address);
        if (!isInDone || block.address + block.bytes.length > end) return block;
        if (isWitnessed) continue;
        const bytes = block.bytes.subarray(0, WITNESS_BYTES);
        isWitnessed = !isErased(bytes, manifest.flash.erasedValue);
        return isWitnessed ? { ...block, bytes } : block;
      }
      return undefined;
    };
    return { quick: blocks.quick, next };
  };
}
