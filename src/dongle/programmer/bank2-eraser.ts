import { Failure, isFailure } from '../contract/failure.js';
import { Flag, Region } from '../job/format.js';
import type { Job } from '../job/job.js';
import { sleepMs } from '../runtime/port.js';
import { ERASE_TIMEOUT_MS } from '../transport/protocol.js';
import { type Eraser, Page } from './eraser.js';
import type { Session } from './session.js';
import type { Verifier } from './verifier.js';

const FLASH_BASE = 0x08000000;

/** Which way each ROM, by its product ID, was last found to number bank 2. */
export interface Numberings {
  isStraight(productId: number): boolean;
  remember(productId: number, straight: boolean): void;
}

/** Erases pages on a part whose ROMs may number bank 2 in either of two ways. */
export class Bank2Eraser {
  /** @param shift What the numbers are less if the ROM counts straight on from bank 1. */
  constructor(
    private readonly session: Session,
    private readonly job: Job,
    private readonly verifier: Verifier,
    private readonly eraser: Eraser,
    private readonly shift: number,
    private readonly numberings: Numberings,
  ) {}

  /** Erases the list, a page of bank 2 at a time until one has shown how this ROM numbers them. */
  erase(list: number[], layoutKnown: boolean): void {
    let done = 0;
    for (let i = 0; i < list.length; i++) {
      if (!(this.job.pages.get(list[i], Region.Flags) & Flag.Bank2)) continue;
      this.eraser.eraseList(list.slice(done, i));
      done = i + 1;
      if (this.eraseByEitherNumber(list[i], layoutKnown)) break;
    }
    this.eraser.eraseList(list.slice(done));
  }

  /**
   * Erases a page of bank 2, and returns whether that has shown the ROM's numbering. A number that names no page is
   * refused or ignored. A page that is blank already shows nothing, and gets both.
   */
  private eraseByEitherNumber(page: number, layoutKnown: boolean): boolean {
    const { session, job, eraser, verifier, shift, numberings } = this;
    const productId = session.target.productId ?? 0;
    const number = job.pages.get(page, Region.PageNumber);
    const wasBlank = verifier.pageIsBlank(page);
    const wasStraight = numberings.isStraight(productId);
    let order = [wasStraight, !wasStraight];
    // The job's number may name another page, so a ROM that counts straight on never gets it on a guess.
    if (job.manifest.flash.bank2Overlap) order = wasStraight && wasBlank ? [true] : [true, false];
    const found = order.find((straight) => {
      if (straight && !this.isSafe(page, number - shift, layoutKnown)) return false;
      this.tryErasing(straight ? number - shift : number);
      return !wasBlank && verifier.pageIsBlank(page);
    });
    if (!wasBlank && found === undefined)
      throw new Failure('erase-failed', { address: job.pages.get(page, Region.Address) });
    eraser.pages[page] = Page.Erased;
    session.outcome.pagesErased++;
    if (found === undefined) return false;
    eraser.bank2Shift = found ? shift : 0;
    if (found !== wasStraight) numberings.remember(productId, found);
    return true;
  }

  /** Whether a page's straight number can name no other page of this chip. */
  private isSafe(page: number, straight: number, layoutKnown: boolean): boolean {
    const { session, job } = this;
    const { bank2Overlap } = job.manifest.flash;
    // A single bank has a larger sector by that number, and so has a larger chip.
    if (bank2Overlap) return straight < bank2Overlap && layoutKnown && !!session.outcome.board?.flashKib;
    // Where a gap lies between the banks, a larger chip has a page of bank 1 by that number.
    const rival = FLASH_BASE + straight * job.pages.get(page, Region.SizeBytes);
    return rival === job.pages.get(page, Region.Address) || !session.peek(rival, 4);
  }

  /** Only a refusal of the number itself, which is the command's last frame, says that there is no such page. */
  private tryErasing(number: number): void {
    const { session } = this;
    try {
      session.change('incomplete', () => session.bootloader.erasePages([number], ERASE_TIMEOUT_MS));
      sleepMs(session.time, this.job.manifest.flash.erase[1][1]); // the silence that bank 2 needs
    } catch (error) {
      if (!isFailure(error, 'refused') || error.detail.frame !== 2) throw error;
    }
  }
}
