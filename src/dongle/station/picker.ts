/** Finds the one job that suits the board, for a dongle that is set to pick. */
import { Failure, isFailure } from '../contract/failure.js';
import type { Manifest } from '../contract/manifest.js';
import { checkFit, mayUnlock } from '../programmer/fit.js';
import { type Identity, newOutcome } from '../contract/outcome.js';
import { Session } from '../programmer/session.js';
import type { Station } from './station.js';

/** Gives its key, and changes nothing on the board. */
export function pickJob(station: Station): string {
  const { store, buses, time, controls } = station;
  const keys = store.keys();
  if (keys.length === 0) throw new Failure('no-job');
  let board: Identity | undefined;

  const fits = (manifest: Manifest): boolean => {
    const { target } = manifest;
    if (board && board.productId !== target.productId) return false;
    const { bootloader } = buses.openFor(target);
    const session = new Session(bootloader, time, controls, target, newOutcome());
    bootloader.forbid(target.forbiddenOpcodes);
    try {
      if (!session.enter(false)) return false;
      session.identify();
      if (session.locked && !mayUnlock(manifest)) return false;
      checkFit(session, manifest);
      return true;
    } catch (error) {
      if (isFailure(error, 'wrong-part', 'wrong-board', 'flash-size', 'bank-mode')) return false;
      throw error;
    } finally {
      board = session.outcome.board ?? board;
      bootloader.releaseBus();
    }
  };

  // A part that hangs if it is reset while blank is asked for first, as its own job would ask.
  const isTouchy = (key: string): boolean => !!store.open(key).manifest.target.blankResetHangs;
  const ordered = keys.filter(isTouchy).concat(keys.filter((key) => !isTouchy(key)));
  try {
    const fitting = ordered.filter((key) => fits(store.open(key).manifest));
    if (fitting.length === 1) return fitting[0];
    const names = fitting.map((key) => store.open(key).manifest.name);
    if (fitting.length > 1) throw new Failure('several-jobs-fit', { note: names.join(', ') });
    if (!board) throw new Failure('no-answer');
    throw board.locked ? new Failure('protected') : new Failure('no-job-fits', { actual: board.productId });
  } finally {
    station.releaseTarget();
  }
}
