import { ERASE_TIMEOUT_MS, EraseCode, QUICKEST_SWAP_US } from '../transport/protocol.js';
import { Cause, Failure } from '../contract/failure.js';
import type { ShortcutPlan } from '../contract/manifest.js';
import type { Eraser } from './eraser.js';
import type { Session } from './session.js';
import type { Verifier } from './verifier.js';

const enum Stage {
  Untried,
  /** An erase was sent and did not end well, which may have left any of its flash half erased. */
  Cut,
  Over,
}

/**
 * Erases a job's pages with one mass or bank erase, where all else that this takes is blank. What shows that must be
 * about the very board that is erased, so the erase is sent only while no other can have taken its place.
 */
export class Shortcut {
  private stage = Stage.Untried;
  /** Whether the job's first page was not blank, so that an erase which did nothing can show. */
  private heldFirmware = false;
  /** The board has been the same one since this time, for as long as that is too short for a swap. */
  private knownUs = 0;

  constructor(
    private readonly session: Session,
    private readonly verifier: Verifier,
    private readonly eraser: Eraser,
    private readonly plan: ShortcutPlan,
  ) {}

  /**
   * Returns whether it has erased every page. If not, they must be listed.
   * @param wanted Whether all of them are to be erased.
   */
  erase(wanted: boolean): boolean {
    if (this.stage === Stage.Cut) return this.mend();
    return this.stage === Stage.Untried && wanted && this.begin();
  }

  private begin(): boolean {
    const { kib } = this.plan;
    this.stage = Stage.Over;
    this.knownUs = this.session.time.nowUs();
    if ((kib && this.session.outcome.board?.flashKib !== kib) || !this.restIsBlank()) return false;
    this.heldFirmware = !this.verifier.pageIsBlank(0);
    if (this.heldFirmware) {
      this.eraser.eraseList([0]); // first, so that an erase that is cut leaves nothing that starts
      this.knownUs = this.session.time.nowUs();
      if (!this.restIsBlank()) return false;
    }
    if (!this.isFresh()) {
      // The checks took so long that the board could have been changed. Only its unique ID can show that it was not.
      this.knownUs = this.session.time.nowUs();
      if (!this.session.checkUid() || !this.isFresh()) return false;
    }
    return this.send();
  }

  /** If the erase that was cut has spoilt the rest, only another one can make that blank again. */
  private mend(): boolean {
    if (this.restIsBlank()) {
      this.stage = Stage.Over;
      return false;
    }
    this.knownUs = this.session.time.nowUs();
    if (!this.session.checkUid()) throw new Failure('stray-erase', { note: Cause.CutErase });
    return this.send();
  }

  private send(): boolean {
    const { session, eraser } = this;
    const code = this.plan.bank1 ? EraseCode.Bank1 : EraseCode.Mass;
    this.stage = Stage.Cut;
    session.change('incomplete', () => {
      session.bootloader.eraseArea(code, ERASE_TIMEOUT_MS, this.knownUs + QUICKEST_SWAP_US);
    });
    this.stage = Stage.Over;
    // With any page write-protected, a part erases nothing, and its ROM may still acknowledge.
    if (this.heldFirmware && !this.verifier.pageIsBlank(eraser.pages.length - 1)) return false;
    eraser.noteAllErased();
    return true;
  }

  /** The size is read a second time here, since Read Memory has no checksum. */
  private restIsBlank(): boolean {
    const { session, verifier } = this;
    const { kib, blank } = this.plan;
    if (!blank.every((range) => verifier.checksum(range[0], range[1]) === range[2])) return false;
    return !kib || session.readFlashKib() === kib;
  }

  /** Half of the time must be left for the erase to begin. */
  private isFresh(): boolean {
    return this.session.time.nowUs() - this.knownUs < QUICKEST_SWAP_US / 2;
  }
}
