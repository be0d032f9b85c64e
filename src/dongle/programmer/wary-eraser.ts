import { Failure } from '../contract/failure.js';
import { Flag, Region } from '../job/format.js';
import type { Job } from '../job/job.js';
import type { Bank2Eraser } from './bank2-eraser.js';
import { type Eraser, Page } from './eraser.js';
import type { Verifier } from './verifier.js';

/** Erases pages whose numbers are in doubt, and makes sure that it was they and no others. */
export class WaryEraser {
  /** The checksums of the flash that must stay as it is, from before the first erase. */
  private guarded?: (number | undefined)[];

  constructor(
    private readonly job: Job,
    private readonly verifier: Verifier,
    private readonly eraser: Eraser,
    private readonly bank2Eraser?: Bank2Eraser,
  ) {}

  /** @param layoutKnown Without it, every page is in doubt. */
  erase(vectorPages: readonly number[], others: readonly number[], layoutKnown: boolean): void {
    const { job, eraser, verifier } = this;
    const { guards, pagesMayBeLarger } = job.manifest.flash;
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

    if (this.bank2Eraser) this.bank2Eraser.erase(first.concat(rest), layoutKnown);
    else eraser.erase(first, rest);

    const missed = doubted.find((page) => !verifier.pageIsBlank(page));
    if (missed !== undefined) throw new Failure('erase-failed', { address: job.pages.get(missed, Region.Address) });
    const { guarded } = this;
    const now = guarded && this.checksumGuards();
    const hit = now && guards.find((_, i) => now[i] !== guarded[i]);
    if (hit) throw new Failure('bank-mode', { address: hit[0] });
  }

  /** A refusal is asked again, so that noise cannot pass for flash that is not there. */
  private checksumGuards(): (number | undefined)[] {
    const { verifier } = this;
    return this.job.manifest.flash.guards.map((guard) => verifier.checksum(...guard) ?? verifier.checksum(...guard));
  }
}
