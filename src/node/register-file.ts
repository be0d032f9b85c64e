/** The register beside a recipe, or in a folder above it. */
import { randomUUID } from 'node:crypto';
import { existsSync, realpathSync, statSync, writeFileSync } from 'node:fs';
import { basename, dirname, join, relative, resolve, sep } from 'node:path';
import { InputError } from '../host/input-error.js';
import { FileTooLarge, LIMITS } from '../host/input-limits.js';
import { hasNumbers, Line } from '../host/line/line.js';
import {
  newRegister,
  parseRegister,
  type Register,
  type RegisterFolder,
  registerInMemory,
  type RegisterStore,
  registerText,
} from '../host/line/register.js';
import type { LoadedJob } from '../host/load/load.js';
import { patiently, removeIfPossible } from './busy-files.js';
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

/** The nearest register from the recipe's folder upwards; or, with none, where one would be begun. */
export function registerPath(recipePath: string, realm: Realm): string {
  const name = realm === 'real' ? 'tapflash-register.json' : 'tapflash-register.sim.json';
  const beside = join(dirname(recipePath), name);
  if (exists(beside)) return beside;
  for (let folder = realFolderOf(recipePath); folder !== dirname(folder); folder = dirname(folder)) {
    const above = join(dirname(folder), name);
    if (exists(above)) return above;
  }
  return beside;
}

/** Absent if the job has no numbers, is from no recipe, or is from one that has no register and can begin none. */
export function lineOf(job: LoadedJob, realm: Realm): Line | undefined {
  const { recipePath } = job;
  if (recipePath === undefined || !hasNumbers(job)) return undefined;
  if (realm === 'passing') return new Line(registerInMemory('the register'), job);
  const isPiped = /^\/(dev|proc)\//.test(recipePath) || !statSync(recipePath).isFile();
  if (isPiped) return undefined;
  const path = registerPath(recipePath, realm);
  if (canWriteBeside(path)) return new Line(registerFile(path), job);
  if (!exists(path)) return undefined;
  throw new InputError(
    'register-read-only',
    `${path} is in a folder that cannot be written, so nothing can be booked in it`,
    'Get permission to write there, or have somebody who can make you a file with `tapflash uf2 --dongle ID`. ' +
      'Do not use a copy of the register, since both would give out the same numbers.',
  );
}

export function registerFile(path: string): RegisterStore {
  const isUnreadable = (error: unknown): boolean => error instanceof InputError && error.code === 'file-unreadable';
  const text = (): string => patiently(() => readText(path, LIMITS.register), isUnreadable);
  const read = (): Register => (exists(path) ? parseRegister(text(), path) : newRegister());
  return {
    name: path,
    folder: folderOf(path),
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

/** `existsSync` would take a file that is busy for one that is missing, and begin a new register. */
function exists(path: string): boolean {
  try {
    return patiently(() => statSync(path, { throwIfNoEntry: false })) !== undefined;
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ENOTDIR') return false;
    throw new InputError('file-unreadable', `${path} cannot be read: ${(error as Error).message}`);
  }
}

function folderOf(path: string): RegisterFolder {
  const folder = realFolderOf(path);
  return {
    pathOf: (recipe) => relative(folder, join(realFolderOf(recipe), basename(recipe))).replaceAll(sep, '/'),
    has: (file) => existsSync(join(folder, file)),
  };
}

/** Through any links, so that a file has one place however it is reached. */
function realFolderOf(path: string): string {
  return existsSync(dirname(path)) ? realpathSync(dirname(path)) : resolve(dirname(path));
}

/** By trying, since permissions do not tell it on Windows or on a network drive. A full disk is an error later. */
function canWriteBeside(path: string): boolean {
  const trial = `${path}.${randomUUID()}.part`;
  try {
    patiently(() => writeFileSync(trial, ''));
  } catch (error) {
    return !['EACCES', 'EPERM', 'EROFS'].includes((error as NodeJS.ErrnoException).code ?? '');
  }
  removeIfPossible(trial);
  return true;
}
