import type { Blocks } from '../bootloader/blocks.js';
import { ERASE_TIMEOUT_MS } from '../bootloader/protocol.js';
import { Failure, isFailure } from '../bus/failure.js';
import { sleepMs } from '../bus/port.js';
import type { BlockReader } from '../job/block-reader.js';
import { Flag, Region } from '../job/format.js';
import type { Job } from '../job/job.js';
import type { Session } from './session.js';
import type { Verifier } from './verifier.js';

const enum Page {
  /** Holds what it should, but perhaps for its vector table. */
  Done,
  Erased,
  Stale,
  /** A write to it failed, so it must be erased even if it reads as blank. */
  Spoilt,
}

/** Comparing costs 4 % of rewriting. If none of a few pages, spread over the job, is right, the rest are not asked. */
const SAMPLES = 3;
const FEW_PAGES = 10;
/** A longer list is split, to keep its deadline within what the PIO can count. */
const LONGEST_LIST_MS = 25_000;
/** What ST advises for ROMs that mishandle a list: one page a command, then this much silence. */
const SINGLE_PAGE_SETTLE_MS = 40;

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
      verifier.verifySpans(false);
      this.writeVectors();
      session.begin('verify');
      // Without a unique ID to show that this is still the same board, all of it again where that is cheap.
      verifier.verifySpans(verifier.hasChecksum && !session.uid ? undefined : true);
    } else {
      session.begin('verify');
      verifier.verifySpans();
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
    // Once any page differs, those with a vector table are rewritten whatever they hold.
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
        for (let page = last; page >= 0; page--) if ((last - page) % stride) ask(page);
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
    const { words } = table;
    for (let page = table.count; page--;) {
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
      if (pages[page] < Page.Stale) continue;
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
    if (unconfirmed.length > 0) this.guarded = this.guarded ?? this.checksumGuards();

    session.outcome.changed = true;
    if (massErase) {
      this.eraseList(vectorPages);
      this.massErase = false; // if it fails, the pages are listed instead
      session.bootloader.eraseAll();
      session.outcome.pagesErased = pages.fill(Page.Erased).length;
    } else if (session.bootloader.erasePagesProvably && !job.manifest.flash.whole) {
      this.eraseList(vectorPages, true); // apart, since a proof may write to its last page first
      this.eraseList(others, true);
    } else {
      this.eraseList(vectorPages.concat(others));
    }
    this.checkErased(unconfirmed);
  }

  private eraseList(list: readonly number[], provably?: boolean): void {
    const { session, pages, job } = this;
    const { bootloader } = session;
    const { pages: table } = job;
    const { words } = table;
    const rules = job.manifest.flash.erase;
    for (let first = 0, next = 0; first < list.length; first = next) {
      const numbers: number[] = [];
      let longestMs = 0;
      let most = this.oneByOne ? 1 : list.length - first;
      let settleMs = this.oneByOne ? SINGLE_PAGE_SETTLE_MS : 0;
      for (let count = 0; count < most && longestMs < LONGEST_LIST_MS; next++) {
        const at = table.locate(list[next]);
        const rule = rules[words[at + Region.Flags] & Flag.Bank2 ? 1 : 0];
        if (rule[0] < most && (most = rule[0]) <= count) break;
        if (rule[1] > settleMs) settleMs = rule[1];
        numbers[count++] = words[at + Region.PageNumber];
        longestMs += words[at + Region.EraseMs];
      }
      try {
        const timeoutMs = ERASE_TIMEOUT_MS + longestMs;
        if (provably) bootloader.erasePagesProvably?.(numbers, timeoutMs, table.get(list[next - 1], Region.Address));
        else bootloader.erasePages(numbers, timeoutMs);
      } catch (error) {
        this.oneByOne = true;
        bootloader.memoryAddress = table.get(list[first], Region.Address);
        throw error;
      }
      for (let i = first; i < next; i++) pages[list[i]] = Page.Erased;
      session.outcome.pagesErased += numbers.length;
      if (settleMs) sleepMs(session.time, settleMs);
    }
  }

  private checkErased(unconfirmed: readonly number[]): void {
    const { guarded, job } = this;
    const missed = unconfirmed.find((page) => !this.verifier.pageIsBlank(page));
    if (missed !== undefined) throw new Failure('erase-failed', { address: job.pages.get(missed, Region.Address) });
    const hit = guarded ? this.checksumGuards().findIndex((crc, i) => crc !== guarded[i]) : -1;
    if (hit >= 0) throw new Failure('bank-mode', { address: job.manifest.flash.guards[hit][0] });
  }

  /** A refusal is asked again, so that noise cannot pass for flash that is not there. */
  private checksumGuards(): (number | undefined)[] {
    const { verifier } = this;
    return this.job.manifest.flash.guards.map((guard) => verifier.checksum(...guard) ?? verifier.checksum(...guard));
  }

  /** The ROM forgets this at every reset. Without it, it is only slower. */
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

  private blocksOfErasedPages(): Blocks {
    const { pages, job, reader } = this;
    let page = -1;
    let index = 0;
    let end = 0;
    return {
      quick: job.source.quick,
      next() {
        for (;;) {
          while (index === end) {
            if (++page >= pages.length) return undefined;
            if (pages[page] !== Page.Erased) continue;
            index = job.pages.get(page, Region.FirstBlock);
            end = index + job.pages.get(page, Region.BlockCount);
          }
          const block = reader.read(index++);
          if (index === end && pages[page + 1] !== Page.Erased) block.more = false;
          if (!(reader.flags & Flag.Vectors)) return block;
        }
      },
    };
  }

  /** From the top down, so that the very last write is the stack pointer and reset vector that the chip boots from. */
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
