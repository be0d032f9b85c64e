import type { Dongle } from '../console/dongle.js';
import { Failure, isFailure } from '../contract/failure.js';
import type { Manifest } from '../contract/manifest.js';
import { type Identity, newOutcome, type Outcome } from '../contract/outcome.js';
import { checkFit, mayUnlock } from '../programmer/fit.js';
import { requireBytes } from '../programmer/reading.js';
import { Session } from '../programmer/session.js';
import { hexOf } from '../runtime/bytes.js';
import { SAVED_BOARD_PREFIX } from '../storage/file-system.js';
import type { JobOpener } from '../storage/job-opener.js';
// eslint-disable-next-line no-restricted-syntax -- it knocks on I2C, whichever transport is open
import { addressesOf, knock } from '../transport/i2c/knock.js';
import type { Driver } from '../transport/transport.js';
import type { Loader } from './modules/loader.js';

/** How a job suits a board. */
const enum Fit {
  No,
  Yes,
  /** The board is locked, and may be this job's, but the job cannot have it. */
  Perhaps,
}

/** Finds the one job that suits the board, for a dongle that is set to pick. It is made anew when the jobs change. */
export class Picker {
  private readonly keys: string[];
  /** For each of the keys, so that a job for another part need not be opened. */
  private readonly productIds: (number | undefined)[] = [];
  /** By product ID, where a part waits that hangs if it is reset while blank. */
  private readonly touchy = new Map<number | undefined, readonly number[]>();

  /** Kept if some jobs are for the same part, since every press must then open them. */
  private readonly Opener?: typeof JobOpener;

  constructor(
    private readonly dongle: Dongle,
    private readonly loader: Loader,
  ) {
    const { productIds, touchy } = this;
    const Opener = this.loadOpener();
    const opener = new Opener(dongle.platform, dongle.store);
    this.keys = dongle.store.keys();
    for (const key of this.keys) {
      const { target } = opener.open(key).manifest;
      const { productId } = target;
      if (productIds.includes(productId)) this.Opener = Opener;
      productIds.push(productId);
      if (target.blankResetHangs) touchy.set(productId, addressesOf(target, touchy.get(productId)));
    }
  }

  /** Gives its key, and changes nothing on the board. */
  pick(): string {
    const { dongle, keys, productIds } = this;
    if (keys.length === 0) throw new Failure('no-job');
    const { platform, store } = dongle;
    let opener: JobOpener | undefined;
    const manifestOf = (key: string): Manifest => {
      if (store.opened && key === store.selected) return store.opened.manifest;
      opener ??= new (this.Opener ?? this.loadOpener())(platform, store);
      return opener.open(key).manifest;
    };
    const fitting: string[] = [];
    let isInDoubt = false;
    let board: Identity | undefined;
    let obstacle: Failure | undefined;
    try {
      for (const index of this.order()) {
        if (board && board.productId !== productIds[index]) continue;
        const key = keys[index];
        const outcome = newOutcome();
        const fit = this.fitOf(manifestOf(key), outcome);
        if (fit instanceof Failure) obstacle = fit;
        else if (fit !== Fit.No) fitting.push(key);
        isInDoubt ||= fit === Fit.Perhaps;
        board = outcome.board ?? board;
      }
    } finally {
      dongle.releaseTarget();
    }
    if (fitting.length === 1 && !isInDoubt) return fitting[0];
    const names = keys.filter((key) => fitting.includes(key)).map((key) => manifestOf(key).name);
    if (names.length > 1) throw new Failure(isInDoubt ? 'protected' : 'several-jobs-fit', { note: names.join(', ') });
    if (!board) throw obstacle ?? new Failure('no-answer');
    throw board.locked ? new Failure('protected') : new Failure('no-job-fits', { actual: board.productId });
  }

  private loadOpener(): typeof JobOpener {
    return this.loader.borrow('jobOpener').JobOpener;
  }

  /**
   * The indexes of the jobs. The selected one comes early, since the board is most often its own and then nothing need
   * be loaded. But asking for it may reset the board, so before it come those whose touchy part is waiting.
   */
  private order(): number[] {
    const { keys, productIds } = this;
    const selected = keys.indexOf(this.dongle.store.selected ?? '');
    const waiting: (number | undefined)[] = [];
    this.touchy.forEach((addresses, productId) => {
      if (productId !== productIds[selected] && this.mayBeWaiting(addresses)) waiting.push(productId);
    });
    const first: number[] = [];
    const rest: number[] = [];
    productIds.forEach((productId, index) => {
      if (index !== selected) (waiting.includes(productId) ? first : rest).push(index);
    });
    return first.concat(selected < 0 ? [] : selected, rest);
  }

  private mayBeWaiting(addresses: readonly number[]): boolean {
    const { hardware, driver } = this.dongle.transports;
    if (!driver || addresses.length === 0) return true;
    if (driver.seesPullUps) return driver.seesPullUps(); // it cannot knock
    return addresses.some((address) => knock(hardware, driver as Required<Driver>, address));
  }

  /**
   * Gives a clash of addresses, or a lack of pull-ups, and does not throw it: the board may be at another address, or on
   * another bus.
   * @param outcome Gets what the board says about itself.
   */
  private fitOf(manifest: Manifest, outcome: Outcome): Fit | Failure {
    const { transports, time, controls } = this.dongle;
    const { target } = manifest;
    const bootloader = transports.bootloaderFor(target);
    const session = new Session(bootloader, time, controls, target, outcome);
    bootloader.forbid(target.forbiddenOpcodes);
    try {
      if (!session.enter(false)) return Fit.No;
      session.identify();
      checkFit(session);
      if (session.locked && !mayUnlock(manifest)) return Fit.Perhaps;
      requireBytes(bootloader, manifest);
      return Fit.Yes;
    } catch (error) {
      if (isFailure(error, 'address-clash', 'no-pull-ups')) return error;
      if (isFailure(error, 'wrong-board') && this.wasAdmitted(session, manifest)) return Fit.Yes;
      if (isFailure(error, 'wrong-part', 'wrong-board', 'flash-size', 'bank-mode')) return Fit.No;
      throw error;
    } finally {
      bootloader.releaseBus();
    }
  }

  /** Whether this board had what the job requires, before a run that was cut off. */
  private wasAdmitted({ uid }: Session, { requires }: Manifest): boolean {
    const { platform } = this.dongle;
    const name = uid && hexOf(uid);
    if (!name || platform.files.sizeOf(SAVED_BOARD_PREFIX + name) === 0) return false;
    return this.loader.borrow('savedBoards').readSavedBoard(platform, name, [])?.note?.met === JSON.stringify(requires);
  }
}
