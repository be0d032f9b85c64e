/** The register beside a recipe. */
import { existsSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { FileTooLarge, LIMITS } from '../host/input-limits.js';
import { hasNumbers, Line } from '../host/line/line.js';
import {
  newRegister,
  parseRegister,
  type Register,
  registerInMemory,
  type RegisterStore,
  registerText,
} from '../host/line/register.js';
import type { LoadedJob } from '../host/load/load.js';
import { readText } from './disk.js';
import { type DongleOptions, isSimulated } from './dongle-choice.js';
import { withLock } from './lock.js';
import { writeDurably } from './output-file.js';

/** Whose numbers are booked: real dongles', kept simulated ones', or those of one that ends with the command. */
export type Realm = 'real' | 'simulated' | 'passing';

export function realmOf(options: DongleOptions): Realm {
  if (options.simState !== undefined) return 'simulated';
  return isSimulated(options) ? 'passing' : 'real';
}

export function registerPath(recipePath: string, realm: Realm): string {
  return join(dirname(recipePath), realm === 'real' ? 'tapflash-register.json' : 'tapflash-register.sim.json');
}

/** Absent if the job has no numbers, is from no recipe, or is from one beside which nothing can be written. */
export function lineOf(job: LoadedJob, realm: Realm): Line | undefined {
  const { recipePath } = job;
  if (recipePath === undefined || !hasNumbers(job)) return undefined;
  if (realm === 'passing') return new Line(registerInMemory('the register'), job);
  const path = registerPath(recipePath, realm);
  const isPiped = /^\/(dev|proc)\//.test(recipePath) || !statSync(recipePath).isFile();
  return isPiped || !canWriteBeside(path) ? undefined : new Line(registerFile(path), job);
}

export function registerFile(path: string): RegisterStore {
  const read = (): Register =>
    existsSync(path) ? parseRegister(readText(path, LIMITS.register), path) : newRegister();
  return {
    name: path,
    read,
    update: (change) =>
      withLock(`${path}.lock`, () => {
        const register = read();
        const before = registerText(register);
        const result = change(register);
        const after = registerText(register);
        // One that could not be read back would stop the line.
        if (Buffer.byteLength(after) > LIMITS.register.mostBytes)
          throw new FileTooLarge(`${path}, with this change,`, LIMITS.register);
        if (after !== before) writeDurably(path, after);
        return result;
      }),
  };
}

/** By trying, since permissions do not tell it on Windows or on a network drive. A full disk is an error later. */
function canWriteBeside(path: string): boolean {
  const trial = `${path}.${process.pid}.part`;
  try {
    writeFileSync(trial, '');
    rmSync(trial);
    return true;
  } catch (error) {
    return !['EACCES', 'EPERM', 'EROFS'].includes((error as NodeJS.ErrnoException).code ?? '');
  }
}
