import { ERASE_TIMEOUT_MS } from '../transport/protocol.js';
import { sleepMs } from '../runtime/port.js';
import { Flag, Region } from '../job/format.js';
import type { Job } from '../job/job.js';
import type { Session } from './session.js';

/** What a run knows about one of its job's pages. */
export const enum Page {
  /** Holds what it should, but perhaps for its vector table. */
  Done,
  Erased,
  /** From here on, it must be erased. */
  Stale,
  /** A write to it failed, so it must be erased even if it reads as blank. */
  Spoilt,
}

/**
 * The most erase time in one list of pages. A longer one is split, to keep its deadline within what the PIO can count.
 */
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

/** Turns lists of a job's pages, by their indexes, into Erase commands. */
export class Eraser {
  /** What this ROM's numbers for bank 2 are less than the job's. */
  bank2Shift = 0;
  private oneByOne = false;

  /** @param pages The state of each page, which it keeps up to date. */
  constructor(
    private readonly session: Session,
    private readonly job: Job,
    readonly pages: Uint8Array,
  ) {}

  /** Erases the pages with a vector table, and then the others. */
  erase(vectorPages: readonly number[], others: readonly number[]): void {
    if (this.session.bootloader.erasePagesProvably && !this.job.manifest.flash.whole) {
      this.eraseList(vectorPages, true); // apart, since a proof may write to its last page first
      this.eraseList(others, true);
    } else {
      this.eraseList(vectorPages.concat(others));
    }
  }

  /** Uses as few commands as the ROM allows. */
  eraseList(list: readonly number[], provably = false): void {
    const { session } = this;
    const { bootloader } = session;
    const { pages: table } = this.job;
    let first = 0;
    while (first < list.length) {
      const { numbers, longestMs, settleMs } = this.batchOf(list, first);
      const end = first + numbers.length;
      const timeoutMs = ERASE_TIMEOUT_MS + longestMs;
      try {
        if (provably && !session.outcome.changed) session.note('unknown'); // a refusal may come after the proof's write
        session.change('incomplete', () => {
          if (provably) bootloader.erasePagesProvably?.(numbers, timeoutMs, table.get(list[end - 1], Region.Address));
          else bootloader.erasePages(numbers, timeoutMs);
        });
      } catch (error) {
        this.oneByOne = true;
        bootloader.memoryAddress = table.get(list[first], Region.Address);
        throw error;
      }
      for (; first < end; first++) this.pages[list[first]] = Page.Erased;
      session.outcome.pagesErased += numbers.length;
      if (settleMs > 0) sleepMs(session.time, settleMs);
    }
  }

  /** Books a mass or bank erase. */
  noteAllErased(): void {
    this.pages.fill(Page.Erased);
    this.session.outcome.pagesErased = this.pages.length;
  }

  /** As many of the list's pages, from this one on, as one Erase may name. */
  private batchOf(list: readonly number[], first: number): Batch {
    const { oneByOne, bank2Shift } = this;
    const { pages: table, manifest } = this.job;
    const { words } = table;
    const rules = manifest.flash.erase;
    const numbers: number[] = [];
    let most = oneByOne ? 1 : list.length - first;
    let settleMs = oneByOne ? SINGLE_PAGE_SETTLE_MS : 0;
    let longestMs = 0;
    for (let count = 0; count < most && longestMs < LONGEST_LIST_MS; count++) {
      const at = table.locate(list[first + count]);
      const inBank2 = words[at + Region.Flags] & Flag.Bank2;
      const rule = rules[inBank2 ? 1 : 0];
      const bankMost = rule[0];
      const bankSettleMs = rule[1];
      if (count >= bankMost) break;
      if (bankMost < most) most = bankMost;
      if (bankSettleMs > settleMs) settleMs = bankSettleMs;
      numbers[count] = words[at + Region.PageNumber] - (inBank2 ? bank2Shift : 0);
      longestMs += words[at + Region.EraseMs];
    }
    return { numbers, longestMs, settleMs };
  }
}
