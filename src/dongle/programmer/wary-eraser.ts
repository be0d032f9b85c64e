import { ERASE_TIMEOUT_MS } from '../transport/protocol.js';
import { Failure, isFailure } from '../contract/failure.js';
import { Flag, Region } from '../job/format.js';
import type { Job } from '../job/job.js';
import { type Eraser, Page } from './eraser.js';
import type { Session } from './session.js';
import type { Verifier } from './verifier.js';

/** Which way each ROM, by its product ID, was last found to number bank 2. */
export interface Numberings {
  isStraight(productId: number): boolean;
  remember(productId: number, straight: boolean): void;
}

/** Erases pages whose numbers are in doubt, and makes sure that it was they and no others. */
export class WaryEraser {
  /** The checksums of the flash that must stay as it is, from before the first erase. */
  private guarded?: (number | undefined)[];

  constructor(
    private readonly session: Session,
    private readonly job: Job,
    private readonly verifier: Verifier,
    private readonly eraser: Eraser,
    private readonly numberings?: Numberings,
  ) {}

  /** @param layoutKnown Without it, every page is in doubt. */
  erase(vectorPages: readonly number[], others: readonly number[], layoutKnown: boolean): void {
    const { job, eraser, verifier } = this;
    const { bank2Shift, guards, pagesMayBeLarger } = job.manifest.flash;
    const doubted: number[] = [];
    // If its number is wrong, another page goes. That shows only if this one was not blank to begin with.
    const needsErasing = (page: number): boolean => {
      if (layoutKnown && !(job.pages.get(page, Region.Flags) & Flag.Unconfirmed)) return true;
      if (eraser.pages[page] === Page.Stale && verifier.pageIsBlank(page)) eraser.pages[page] = Page.Erased;
      else doubted.push(page);
      return eraser.pages[page] !== Page.Erased;
    };
    const first = vectorPages.filter(needsErasing);
    const rest = others.filter(needsErasing);
    if (doubted.length > 0) {
      // A larger page would take its neighbour with it, and only a checksum can show that.
      if (pagesMayBeLarger && !layoutKnown && !verifier.hasChecksum) throw new Failure('bank-mode', { note: 'unread' });
      this.guarded ??= this.checksumGuards();
    }

    if (bank2Shift) eraser.eraseList(this.eraseUntilNumbered(first.concat(rest), bank2Shift));
    else eraser.erase(first, rest);

    const missed = doubted.find((page) => !verifier.pageIsBlank(page));
    if (missed !== undefined) throw this.notBlank(missed);
    const { guarded } = this;
    const now = guarded && this.checksumGuards();
    const hit = now && guards.find((_, i) => now[i] !== guarded[i]);
    if (hit) throw new Failure('bank-mode', { address: hit[0] });
  }

  /** Erases the list up to the first page that shows how this ROM numbers bank 2, and returns the rest. */
  private eraseUntilNumbered(list: number[], shift: number): number[] {
    let done = 0;
    for (let i = 0; i < list.length; i++) {
      if (!(this.job.pages.get(list[i], Region.Flags) & Flag.Bank2)) continue;
      this.eraser.eraseList(list.slice(done, i));
      done = i + 1;
      if (this.eraseByEitherNumber(list[i], shift)) break;
    }
    return list.slice(done);
  }

  /**
   * Erases a page of bank 2, and returns whether that has shown the ROM's numbering. Under each numbering the other's
   * number names no page, so the wrong one is refused or ignored. A page that is blank already shows nothing, and gets
   * both.
   */
  private eraseByEitherNumber(page: number, shift: number): boolean {
    const { session, job, eraser, verifier, numberings } = this;
    const productId = session.target.productId ?? 0;
    const number = job.pages.get(page, Region.PageNumber);
    const wasBlank = verifier.pageIsBlank(page);
    const straightFirst = numberings?.isStraight(productId) ?? false;
    const found = [straightFirst, !straightFirst].find((straight) => {
      this.tryErasing(straight ? number - shift : number);
      return !wasBlank && verifier.pageIsBlank(page);
    });
    if (!wasBlank && found === undefined) throw this.notBlank(page);
    eraser.pages[page] = Page.Erased;
    session.outcome.pagesErased++;
    if (found === undefined) return false;
    eraser.bank2Shift = found ? shift : 0;
    if (found !== straightFirst) numberings?.remember(productId, found);
    return true;
  }

  /** Only a refusal of the number itself, which is the command's last frame, says that there is no such page. */
  private tryErasing(number: number): void {
    const { session } = this;
    try {
      session.change('incomplete', () => session.bootloader.erasePages([number], ERASE_TIMEOUT_MS));
    } catch (error) {
      if (!isFailure(error, 'refused') || error.detail.frame !== 2) throw error;
    }
  }

  private notBlank(page: number): Failure {
    return new Failure('erase-failed', { address: this.job.pages.get(page, Region.Address) });
  }

  /** A refusal is asked again, so that noise cannot pass for flash that is not there. */
  private checksumGuards(): (number | undefined)[] {
    const { verifier } = this;
    return this.job.manifest.flash.guards.map((guard) => verifier.checksum(...guard) ?? verifier.checksum(...guard));
  }
}
