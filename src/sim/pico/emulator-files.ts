import { existsSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { readInputFile } from '../../host/firmware/index.js';
import { InputError } from '../../host/input-error.js';
import { readKaluma } from '../../host/pack/uf2-kaluma.js';

const BOOTROM_BYTES = 16 * 1024;
const BOOTROM_MAGIC = { offset: 0x10, text: 'Mu\x01' };

/** What the full Pico boots. Neither comes with Tapflash. */
export interface EmulatorFiles {
  readonly kaluma: Uint8Array;
  readonly bootrom: Uint8Array;
}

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
  const kaluma = readKaluma(paths.kaluma ?? cached('Kaluma 1.2.1', '--kaluma', ['kaluma.uf2', 'kaluma.bin']));
  const path = paths.bootrom ?? cached("the RP2040's boot ROM", '--bootrom', ['bootrom.bin']);
  const bootrom = readInputFile(path);
  const { offset, text } = BOOTROM_MAGIC;
  if (
    bootrom.length !== BOOTROM_BYTES ||
    Buffer.from(bootrom).toString('latin1', offset, offset + text.length) !== text
  ) {
    throw new InputError('wrong-bootrom', `${path} is not the RP2040's boot ROM`, 'Give its 16 KiB as raw bytes.');
  }
  return { kaluma, bootrom };
}
