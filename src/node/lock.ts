/** A lock file, for work that no two commands may do at once. */
import { readFileSync, writeFileSync } from 'node:fs';
import { hostname } from 'node:os';
import { InputError } from '../host/input-error.js';
import { isBusy, pause, removeIfPossible } from './busy-files.js';
import { cannotWrite } from './output-file.js';

const PATIENCE_MS = 10_000;

export function withLock<Result>(path: string, work: () => Result, patienceMs = PATIENCE_MS): Result {
  const endMs = performance.now() + patienceMs;
  while (!tryToTake(path)) {
    removeIfAbandoned(path);
    if (performance.now() > endMs) {
      const hint = 'Wait for the other tapflash command to end. If there is none, on any computer, delete that file.';
      throw new InputError('register-locked', `${path} shows that the register is in use`, hint);
    }
    pause();
  }
  try {
    return work();
  } finally {
    removeIfPossible(path);
  }
}

function tryToTake(path: string): boolean {
  try {
    writeFileSync(path, `${process.pid} ${hostname()}`, { flag: 'wx' });
    return true;
  } catch (error) {
    // On Windows, a lock that is being deleted can be neither opened nor made.
    if ((error as NodeJS.ErrnoException).code === 'EEXIST' || isBusy(error)) return false;
    throw cannotWrite(path, error);
  }
}

/**
 * Under a lock of its own, or one command could remove the lock that another has just taken in the abandoned one's
 * place.
 */
function removeIfAbandoned(path: string): void {
  if (!isAbandoned(path) || !tryToTake(`${path}.break`)) return;
  if (isAbandoned(path)) removeIfPossible(path);
  removeIfPossible(`${path}.break`);
}

/** Only a process of this computer can be known to have ended. */
function isAbandoned(path: string): boolean {
  try {
    const [pid, host] = readFileSync(path, 'utf8').split(' ');
    if (host === hostname()) process.kill(Number(pid), 0);
    return false;
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'ESRCH';
  }
}
