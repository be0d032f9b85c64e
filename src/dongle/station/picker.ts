import type { Dongle } from '../console/dongle.js';
import { Failure, isFailure } from '../contract/failure.js';
import type { Manifest } from '../contract/manifest.js';
import { type Identity, newOutcome, type Outcome } from '../contract/outcome.js';
import { checkFit, mayUnlock } from '../programmer/fit.js';
import { requireBytes } from '../programmer/reading.js';
import { Session } from '../programmer/session.js';
import { JobOpener } from '../storage/job-opener.js';

/** Finds the one job that suits the board, for a dongle that is set to pick. It is made anew when the jobs change. */
export class Picker {
  private readonly keys: string[];
  /** For each of the keys, so that a job for another part need not be opened. */
  private readonly productIds: (number | undefined)[] = [];
  /** The jobs whose parts hang if they are reset while blank. */
  private readonly touchy: string[] = [];

  constructor(private readonly dongle: Dongle) {
    const opener = new JobOpener(dongle.platform, dongle.store);
    this.keys = dongle.store.keys();
    for (const key of this.keys) {
      const { target } = opener.open(key).manifest;
      this.productIds.push(target.productId);
      if (target.blankResetHangs) this.touchy.push(key);
    }
  }

  /** Gives its key, and changes nothing on the board. */
  pick(): string {
    const { dongle, keys } = this;
    if (keys.length === 0) throw new Failure('no-job');
    const opener = new JobOpener(dongle.platform, dongle.store);
    const fitting: string[] = [];
    let board: Identity | undefined;
    try {
      for (const key of this.inOrder()) {
        if (board && board.productId !== this.productIds[keys.indexOf(key)]) continue;
        const outcome = newOutcome();
        if (this.fits(opener.open(key).manifest, outcome)) fitting.push(key);
        board = outcome.board ?? board;
      }
    } finally {
      dongle.releaseTarget();
    }
    if (fitting.length === 1) return fitting[0];
    const names = keys.filter((key) => fitting.includes(key)).map((key) => opener.open(key).manifest.name);
    if (fitting.length > 1) throw new Failure('several-jobs-fit', { note: names.join(', ') });
    if (!board) throw new Failure('no-answer');
    throw board.locked ? new Failure('protected') : new Failure('no-job-fits', { actual: board.productId });
  }

  /**
   * A touchy part is asked for before any reset, as its own job would ask. Otherwise the selected job comes first: the
   * board is most often its own, and its transport is open.
   */
  private inOrder(): string[] {
    const { keys, touchy } = this;
    const { selected } = this.dongle.store;
    const ordered = keys.filter((key) => key === selected).concat(keys.filter((key) => key !== selected));
    return ordered.filter((key) => touchy.includes(key)).concat(ordered.filter((key) => !touchy.includes(key)));
  }

  /** @param outcome Gets what the board says about itself. */
  private fits(manifest: Manifest, outcome: Outcome): boolean {
    const { transports, time, controls } = this.dongle;
    const { target } = manifest;
    const bootloader = transports.bootloaderFor(target);
    const session = new Session(bootloader, time, controls, target, outcome);
    bootloader.forbid(target.forbiddenOpcodes);
    try {
      if (!session.enter(false)) return false;
      session.identify();
      if (session.locked && !mayUnlock(manifest)) return false;
      checkFit(session);
      requireBytes(bootloader, manifest);
      return true;
    } catch (error) {
      if (isFailure(error, 'wrong-part', 'wrong-board', 'flash-size', 'bank-mode')) return false;
      throw error;
    } finally {
      bootloader.releaseBus();
    }
  }
}
