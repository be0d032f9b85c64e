/** Finds the files that the full Pico boots. */
import { existsSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { InputError } from '../host/input-error.js';
import { readKaluma } from '../host/pack/uf2-kaluma.js';
import { type EmulatorFiles, readBootrom } from '../sim/pico/emulator-files.js';
import { DISK } from './disk.js';

function cached(what: string, flag: string, names: string[]): string {
  const folder = join(homedir(), '.cache', 'tapflash');
  const path = names.map((name) => join(folder, name)).find((each) => existsSync(each));
  if (path) return path;
  throw new InputError(
    'emulator-file-missing',
    `the full simulator needs ${what}, and ~/.cache/tapflash has no ${names.join(' or ')}`,
    `Put it there, or give it with ${flag}. docs/simulator.md says where to get it.`,
  );
}

/** From the paths given, or else from ~/.cache/tapflash. */
export function readEmulatorFiles(paths: { kaluma?: string; bootrom?: string } = {}): EmulatorFiles {
  const kaluma = readKaluma(DISK, paths.kaluma ?? cached('Kaluma 1.2.1', '--kaluma', ['kaluma.uf2', 'kaluma.bin']));
  const bootrom = readBootrom(DISK, paths.bootrom ?? cached("the RP2040's boot ROM", '--bootrom', ['bootrom.bin']));
  return { kaluma, bootrom };
}
