/** On Windows, a file is out of reach for a moment while it is being deleted, or while a scanner has it open. */
import { rmSync } from 'node:fs';

const PAUSE_MS = 20;
const PATIENCE_MS = 5000;

export function isBusy(error: unknown): boolean {
  const { code } = error as NodeJS.ErrnoException;
  return code === 'EPERM' || code === 'EBUSY' || (code === 'EACCES' && process.platform === 'win32');
}

export function pause(): void {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, PAUSE_MS);
}

/** Tries again for some seconds, and then throws what the work threw. */
export function patiently<Result>(work: () => Result, mayPass = isBusy): Result {
  const endMs = performance.now() + PATIENCE_MS;
  for (;;) {
    try {
      return work();
    } catch (error) {
      if (!mayPass(error) || performance.now() > endMs) throw error;
    }
    pause();
  }
}

/** For a file whose work is done, so that failing to remove it must not make that work look failed. */
export function removeIfPossible(path: string): void {
  try {
    patiently(() => rmSync(path, { force: true }));
  } catch (error) {
    if (!isBusy(error)) throw error;
  }
}
