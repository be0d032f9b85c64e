import type { Blocks } from '../bootloader/blocks.js';
import { ERASE_TIMEOUT_MS } from '../bootloader/protocol.js';
import { Failure, isFailure } from '../bus/failure.js';
import { sleepMs } from '../bus/port.js';
import type { BlockReader } from '../job/block-reader.js';
import { Flag, Region } from '../job/format.js';
import type { Job } from '../job/job.js';
import type { Session } from './session.js';
import { Spans, type Verifier } from './verifier.js';

const enum Page {
  /** Holds what it should, but perhaps for its vector table. */
  Done,
  Erased,
  Stale,
  /** A write to it failed, so it must be erased even if it reads as blank. */
  Spoilt,
}

/**
 * Comparing costs 4 % of rewriting. So in a job of more than a few pages, some that are spread over it are asked first,
 * and if none of them is right the rest are not asked.
 */
const SAMPLES = 3;
const FEW_PAGES = 10;
/** The most erase time in one list of pages. A longer one is split, to keep its deadline within what the PIO can count. */
const LONGEST_LIST_MS = 25_000;
/** What ST advises for ROMs that mishandle a list: one page a command, then this much silence. */
const SINGLE_PAGE_SETTLE_MS = 40;

/** The pages of one Erase command. */
interface Batch {
  /** As the ROM numbers them. */
  readonly numbers: number[];
  readonly longestMs: number;
  /** The silence that must follow. */
  readonly settleMs: number;
}

/**
 * Makes flash what the job says. The pages with a vector table are erased first and the tables written last, so an
 * interrupted run leaves nothing that starts. After a failure, `run` takes up where it must and verifies everything.
 */
export class Flasher {
  /** The most pages that have been done at once. While this grows, trying again is worth it. */
  progress = 0;
  /** Whether the option bytes have shown that the pages are where the job has them. */
  layoutKnown = false;
  private readonly pages: Uint8Array;
  private compared = false;
  private vectorsDue = false;
  private massErase: boolean;
  private oneByOne = false;
  /** The checksums of the flash that must stay as it is, from before the first erase. */
  private guarded?: (number | undefined)[];

  /** @param beforeWrite Called once flash is erased and a write is next. */
  constructor(
    private readonly session: Session,
    private readonly job: Job,
    private readonly reader: BlockReader,
    private readonly verifier: Verifier,
    private readonly beforeWrite: () => void,
  ) {
    this.pages = new Uint8Array(job.pages.count);
    this.massErase = job.manifest.flash.massErase;
  }

  run(): void {
    const { session, verifier } = this;
    if (!this.compared) this.compare();
    if (this.vectorsDue) {
      this.erase();
      this.write();
      session.begin('verify');
      verifier.verifySpans(Spans.ButVectors);
      this.writeVectors();
      session.begin('verify');
      // Without a unique ID to show that this is still the same board, all of it again where that is cheap.
      verifier.verifySpans(verifier.hasChecksum && !session.uid ? Spans.All : Spans.Vectors);
    } else {
      session.begin('verify');
      verifier.verifySpans(Spans.All);
    }
  }

  /** Forgets what is known about the board's flash. */
  restart(): void {
    this.compared = false;
  }

  private compare(): void {
    const { pages, verifier } = this;
    this.session.begin('compare');
    pages.fill(Page.Stale);
    // The flags of pages that are rewritten whatever they hold. Once any page differs, those with a vector table are.
    let unasked = Flag.PerUnit;
    const ask = (page: number): void => {
      if (!(this.job.pages.get(page, Region.Flags) & unasked) && verifier.pageIsRight(page)) pages[page] = Page.Done;
      else unasked |= Flag.Vectors;
    };
    if (this.job.manifest.flash.mode === 'changes' && verifier.hasChecksum) {
      const last = pages.length - 1;
      const stride = Math.ceil(pages.length / SAMPLES) | 1;
      for (let page = last; page >= 0; page -= stride) ask(page);
      if (pages.length <= FEW_PAGES || pages.includes(Page.Done)) {
        for (let page = last; page >= 0; page--) if ((last - page) % stride !== 0) ask(page);
      }
    }
    this.vectorsDue = pages.includes(Page.Stale);
    this.session.outcome.upToDate = !this.vectorsDue && !this.session.outcome.changed && pages.length > 0;
    if (this.vectorsDue && this.massErase) pages.fill(Page.Stale);
    else if (this.vectorsDue && pages.includes(Page.Done)) this.markVectorPages(Page.Stale);
    this.compared = true;
  }

  private markVectorPages(state: Page): void {
    const { pages: table } = this.job;
    const { count, words } = table;
    for (let page = 0; page < count; page++) {
      if (words[table.locate(page) + Region.Flags] & Flag.Vectors) this.pages[page] = state;
    }
  }

  private erase(): void {
    const { session, pages, job } = this;
    const { massErase, layoutKnown } = this;
    const { pages: table } = job;
    const { count, words } = table;
    const vectorPages: number[] = [];
    const others: number[] = [];
    const unconfirmed: number[] = [];
    session.begin('erase');
    this.selectSupply();
    for (let page = 0; page < count; page++) {
      if (pages[page] === Page.Done || pages[page] === Page.Erased) continue;
      const flags = words[table.locate(page) + Region.Flags];
      if (!massErase && (flags & Flag.Unconfirmed || !layoutKnown)) {
        // If its number is wrong, another page goes. That shows only if this one was not blank to begin with.
        if (pages[page] === Page.Stale && this.verifier.pageIsBlank(page)) {
          pages[page] = Page.Erased;
          continue;
        }
        unconfirmed.push(page);
      }
      (flags & Flag.Vectors ? vectorPages : others).push(page);
    }
    if (unconfirmed.length > 0) this.guarded ??= this.checksumGuards();

    session.outcome.changed = true;
    if (massErase) {
      this.eraseList(vectorPages);
      this.massErase = false; // if it fails, the pages are listed instead
      session.bootloader.eraseAll();
      pages.fill(Page.Erased);
      session.outcome.pagesErased = pages.length;
    } else if (session.bootloader.erasePagesProvably && !job.manifest.flash.whole) {
      this.eraseList(vectorPages, true); // apart, since a proof may write to its last page first
      this.eraseList(others, true);
    } else {
      this.eraseList(vectorPages.concat(others));
    }
    this.checkErased(unconfirmed);
  }

  /** Erases these of the job's pages, in as few commands as the ROM allows. */
  private eraseList(list: readonly number[], provably = false): void {
    const { session, pages } = this;
    const { bootloader } = session;
    const { pages: table } = this.job;
    let first = 0;
    while (first < list.length) {
      const { numbers, longestMs, settleMs } = this.batchOf(list, first);
      const end = first + numbers.length;
      try {
        const timeoutMs = ERASE_TIMEOUT_MS + longestMs;
        if (provably) bootloader.erasePagesProvably?.(numbers, timeoutMs, table.get(list[end - 1], Region.Address));
        else bootloader.erasePages(numbers, timeoutMs);
      } catch (error) {
        this.oneByOne = true;
        bootloader.memoryAddress = table.get(list[first], Region.Address);
        throw error;
      }
      for (; first < end; first++) pages[list[first]] = Page.Erased;
      session.outcome.pagesErased += numbers.length;
      if (settleMs > 0) sleepMs(session.time, settleMs);
    }
  }

  /** As many of the list's pages, from this one on, as one Erase may name. */
  private batchOf(list: readonly number[], first: number): Batch {
    const { oneByOne } = this;
    const { pages: table, manifest } = this.job;
    const { words } = table;
    const rules = manifest.flash.erase;
    const numbers: number[] = [];
    let most = oneByOne ? 1 : list.length - first;
    let settleMs = oneByOne ? SINGLE_PAGE_SETTLE_MS : 0;
    let longestMs = 0;
    for (let count = 0; count < most && longestMs < LONGEST_LIST_MS; count++) {
      const at = table.locate(list[first + count]);
      const rule = rules[words[at + Region.Flags] & Flag.Bank2 ? 1 : 0];
      const bankMost = rule[0];
      const bankSettleMs = rule[1];
      if (count >= bankMost) break;
      if (bankMost < most) most = bankMost;
      if (bankSettleMs > settleMs) settleMs = bankSettleMs;
      numbers[count] = words[at + Region.PageNumber];
      longestMs += words[at + Region.EraseMs];
    }
    return { numbers, longestMs, settleMs };
  }

  private checkErased(unconfirmed: readonly number[]): void {
    const { guarded, job } = this;
    const missed = unconfirmed.find((page) => !this.verifier.pageIsBlank(page));
    if (missed !== undefined) throw new Failure('erase-failed', { address: job.pages.get(missed, Region.Address) });
    if (!guarded) return;
    const now = this.checksumGuards();
    const hit = job.manifest.flash.guards.find((_, i) => now[i] !== guarded[i]);
    if (hit) throw new Failure('bank-mode', { address: hit[0] });
  }

  /** The checksums of the flash that must stay. A refusal is asked again, so that noise cannot pass for flash that is not there. */
  private checksumGuards(): (number | undefined)[] {
    const { verifier } = this;
    return this.job.manifest.flash.guards.map((guard) => verifier.checksum(...guard) ?? verifier.checksum(...guard));
  }

  /** Tells an F4 or F7 its supply voltage, which it forgets at every reset. If it refuses, it only erases more slowly. */
  private selectSupply(): void {
    const { supply } = this.job.manifest.flash;
    try {
      if (supply) this.session.bootloader.writeMemory(supply[0], Uint8Array.of(supply[1], 0xff, 0xff, 0xff));
    } catch (error) {
      if (!isFailure(error, 'refused')) throw error;
    }
  }

  private write(): void {
    const { pages, job } = this;
    const { bootloader } = this.session;
    this.session.begin('write');
    this.beforeWrite();
    bootloader.memoryAddress = 0;
    try {
      bootloader.writeBlocks(this.blocksOfErasedPages());
      pages.fill(Page.Done);
    } catch (error) {
      const failedAt = bootloader.memoryAddress;
      for (let page = 0; page < pages.length && job.pages.get(page, Region.Address) <= failedAt; page++) {
        const inside = failedAt < job.pages.get(page, Region.Address) + job.pages.get(page, Region.SizeBytes);
        pages[page] = inside ? Page.Spoilt : Page.Done;
        if (page > this.progress) this.progress = page;
      }
      throw error;
    }
  }

  /** The blocks of the erased pages, but for those of a vector table. */
  private blocksOfErasedPages(): Blocks {
    const { pages, job, reader } = this;
    let nextPage = 0;
    /** The blocks that are left of the page before it. */
    let index = 0;
    let end = 0;
    return {
      quick: job.source.quick,
      next() {
        for (;;) {
          for (; index === end; nextPage++) {
            if (nextPage >= pages.length) return undefined;
            if (pages[nextPage] !== Page.Erased) continue;
            index = job.pages.get(nextPage, Region.FirstBlock);
            end = index + job.pages.get(nextPage, Region.BlockCount);
          }
          const block = reader.read(index);
          index++;
          if (index === end && pages[nextPage] !== Page.Erased) block.more = false;
          if (!(reader.flags & Flag.Vectors)) return block;
        }
      },
    };
  }

  /** Writes the vector tables from the top down, so that the very last write is the stack pointer and reset vector that the chip boots from. */
  private writeVectors(): void {
    const { spans } = this.job;
    this.session.begin('write');
    try {
      for (let span = spans.count - 1; span >= 0; span--) {
        if (!(spans.get(span, Region.Flags) & Flag.Vectors)) continue;
        const blocks = this.reader.backwards(spans.get(span, Region.FirstBlock), spans.get(span, Region.BlockCount));
        this.session.bootloader.writeBlocks(blocks);
      }
    } catch (error) {
      this.markVectorPages(Page.Spoilt);
      throw error;
    }
    this.vectorsDue = false;
  }
}
