import type { Blocks } from '../transport/blocks.js';
import { isFailure } from '../contract/failure.js';
import type { BlockReader } from '../job/block-reader.js';
import { Flag, Region } from '../job/format.js';
import type { Job } from '../job/job.js';
import { load, type Modules } from '../load.js';
import { Eraser, Page } from './eraser.js';
import type { Session } from './session.js';
import type { Shortcut } from './shortcut.js';
import { Spans, type Verifier } from './verifier.js';
import type { Numberings, WaryEraser } from './wary-eraser.js';

/** What outlives a run, and makes the next one quicker. */
export interface Aids {
  readonly numberings?: Numberings;
  /** The module, if it is loaded already. */
  readonly quickWays?: Modules['quickWays'];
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
  private readonly eraser: Eraser;
  private shortcut?: Shortcut;
  private waryEraser?: WaryEraser;

  /** @param beforeWrite Called once flash is erased and a write is next. */
  constructor(
    private readonly session: Session,
    private readonly job: Job,
    private readonly reader: BlockReader,
    private readonly verifier: Verifier,
    private readonly beforeWrite: () => void,
    private readonly aids: Aids,
  ) {
    this.pages = new Uint8Array(job.pages.count);
    this.massErase = job.manifest.flash.massErase;
    this.eraser = new Eraser(session, job, this.pages);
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
    if (session.outcome.effect === 'incomplete') session.note('complete');
  }

  /** Forgets what is known about the board's flash. */
  restart(): void {
    this.compared = false;
  }

  private compare(): void {
    const { session, job, pages, verifier } = this;
    const { mode, shortcut } = job.manifest.flash;
    session.begin('compare');
    pages.fill(Page.Stale);
    if (pages.length > 0 && verifier.hasChecksum) {
      const { markRightPages, Shortcut } = this.aids.quickWays ?? load('quickWays');
      if (mode === 'changes') markRightPages(job, verifier, pages);
      this.shortcut ??= shortcut && new Shortcut(session, verifier, this.eraser, shortcut);
    }
    this.vectorsDue = pages.includes(Page.Stale);
    session.outcome.upToDate = !this.vectorsDue && !session.outcome.changed && pages.length > 0;
    if (this.vectorsDue && this.massErase) pages.fill(Page.Stale);
    else if (this.vectorsDue && pages.includes(Page.Done)) this.markVectorPages(Page.Stale);
    this.compared = true;
  }

  private markVectorPages(state: Page): void {
    for (const page of this.job.survey().vectorPages) this.pages[page] = state;
  }

  private erase(): void {
    const { session, pages, job, eraser, layoutKnown } = this;
    session.begin('erase');
    this.selectSupply();
    if (this.shortcut?.erase(layoutKnown && !pages.includes(Page.Done))) return;
    const survey = job.survey();
    const vectorPages: number[] = [];
    const others: number[] = [];
    for (let page = 0; page < pages.length; page++) {
      const state = pages[page];
      if (state === Page.Stale || state === Page.Spoilt)
        (survey.vectorPages.includes(page) ? vectorPages : others).push(page);
    }

    if (this.massErase) {
      // The numbers of bank 2 may be in doubt, and a vector table there is not the one that the chip boots from.
      eraser.eraseList(vectorPages.filter((page) => !(job.pages.get(page, Region.Flags) & Flag.Bank2)));
      this.massErase = false; // if it fails, the pages are listed instead
      session.change('incomplete', () => session.bootloader.eraseAll());
      eraser.noteAllErased();
    } else if (survey.flags & Flag.Unconfirmed || !layoutKnown || job.manifest.flash.bank2Shift) {
      this.waryEraser ??= new (load('waryEraser').WaryEraser)(
        session,
        job,
        this.verifier,
        eraser,
        this.aids.numberings,
      );
      this.waryEraser.erase(vectorPages, others, layoutKnown);
    } else {
      eraser.erase(vectorPages, others);
    }
  }

  /**
   * Tells an F4 or F7 its supply voltage, which it forgets at every reset. If it refuses, it only erases more slowly.
   */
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
    if (job.manifest.flash.blockCount > 0) this.session.note('incomplete');
    bootloader.memoryAddress = 0;
    try {
      this.writeBlocks(this.blocksOfErasedPages());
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

  private writeBlocks(blocks: Blocks): void {
    this.session.bootloader.writeBlocks(this.reader.preserved?.toWrite(blocks) ?? blocks);
  }

  /** The blocks of the erased pages, but for those of a vector table. */
  private blocksOfErasedPages(): Blocks {
    const { pages, job, reader } = this;
    let nextPage = 0;
    /** The blocks that are left of the run of pages before it. */
    let index = 0;
    let end = 0;
    return {
      quick: job.source.quick,
      next() {
        for (;;) {
          while (index === end) {
            const first = pages.indexOf(Page.Erased, nextPage);
            if (first < 0) return undefined;
            for (nextPage = first; pages[nextPage] === Page.Erased;) nextPage++;
            index = job.pages.get(first, Region.FirstBlock);
            end = job.pages.get(nextPage - 1, Region.FirstBlock) + job.pages.get(nextPage - 1, Region.BlockCount);
          }
          const block = reader.read(index);
          index++;
          if (index === end) block.more = false;
          if (!(reader.flags & Flag.Vectors)) return block;
        }
      },
    };
  }

  /**
   * Writes the vector tables from the top down, so that the very last write is the stack pointer and reset vector that
   * the chip boots from.
   */
  private writeVectors(): void {
    const { spans } = this.job;
    this.session.begin('write');
    try {
      for (let span = spans.count - 1; span >= 0; span--) {
        const flags = spans.get(span, Region.Flags);
        if (flags & Flag.Vectors)
          this.writeTable(spans.get(span, Region.FirstBlock), spans.get(span, Region.BlockCount), flags);
      }
    } catch (error) {
      this.markVectorPages(Page.Spoilt);
      throw error;
    }
    this.vectorsDue = false;
  }

  /** A board that starts may keep its identity. So one that lies in a table is verified before the table's first words. */
  private writeTable(firstBlock: number, blockCount: number, flags: number): void {
    const { reader, session } = this;
    const early = flags & Flag.PerUnit ? blockCount - 1 : 0;
    if (early > 0) {
      this.writeBlocks(reader.backwards(firstBlock + 1, early));
      session.begin('verify');
      this.verifier.verifyBlocks(reader.backwards(firstBlock + 1, early), flags);
      session.begin('write');
    }
    this.writeBlocks(reader.backwards(firstBlock, blockCount - early));
  }
}
