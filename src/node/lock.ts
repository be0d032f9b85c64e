/** A lock file, for work that no two commands may do at once. */
import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { hostname } from 'node:os';
import { InputError } from '../host/input-error.js';
import { cannotWrite } from './output-file.js';

const PATIENCE_MS = 10_000;
const PAUSE_MS = 20;

export function withLock<Result>(path: string, work: () => Result, patienceMs = PATIENCE_MS): Result {
  const endMs = performance.now() + patienceMs;
  while (!tryToTake(path)) {
    removeIfAbandoned(path);
    if (performance.now() > endMs) {
      const hint = 'Wait for the other tapflash command to end. If there is none, on any computer, delete that file.';
      throw new InputError('register-locked', `${path} shows that the register is in use`, hint);
    }
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, PAUSE_MS);
  }
  try {
    return work();
  } finally {
    rmSync(path, { force: true });
  }
}

function tryToTake(path: string): boolean {
  try {
    writeFileSync(path, `${process.pid} ${hostname()}`, { flag: 'wx' });
    return true;
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'EEXIST') return false;
    throw cannotWrite(path, error);
  }
}

/**
 * Under a lock of its own, or one command could remove the lock that another has just taken in the abandoned one's
 * place.
 */
function removeIfAbandoned(path: string): void {
  if (!isAbandoned(path) || !tryToTake(`${path}.break`)) return;
  if (isAbandoned(path)) rmSync(path, { force: true });
  rmSync(`${path}.break`, { force: true });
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
