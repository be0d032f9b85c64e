/** A folder with a recipe, and simulated dongles that are kept between commands. */
import { readFileSync, writeFileSync } from 'node:fs';
import * as assert from 'uvu/assert';
import { toIntelHex } from '../../src/host/firmware/index.js';
import { APP, ROWS, rowsCsv, SERIAL, upTo } from '../dongle/station/bench.js';
import { dropUf2 } from '../host/link/boot-rom.js';
import { scratch } from '../support/files.js';
import { fails, passes } from './in-process.js';

export const recipeText = (keys = SERIAL + ROWS, name = 'pump') =>
  `name = "${name}"\nfiles = "app.hex"\ndevice = "STM32G071RB"\nkhz = 1000\n${keys}`;

export function folder(keys?: string, rows = upTo(10)) {
  const path = scratch({ 'pump.toml': recipeText(keys), 'app.hex': toIntelHex([APP]), 'units.csv': rowsCsv(rows) });
  const dongle = (name: string) => {
    const sim = ['--sim', 'STM32G071RB', '--sim-state', path(name)];
    const saved = () => JSON.parse(readFileSync(path(`${name}/simulator.json`), 'utf8'));
    const change = (changes: object) =>
      writeFileSync(path(`${name}/simulator.json`), JSON.stringify({ ...saved(), ...changes }));
    return {
      sim,
      saved,
      change,
      passes: (...args: string[]) => passes(...args, ...sim),
      fails: (status: number, code: string, ...args: string[]) => fails(status, code, ...args, ...sim),
      deploy: (...args: string[]) => passes('deploy', path('pump.toml'), ...args, ...sim),
      id: async (): Promise<string> => (await passes('config', ...sim)).dongle,
      /** The next board's serial number, and the last byte of its MAC. */
      async next() {
        const { serial, values } = await passes('run', '--new-board', ...sim);
        return [serial, values && parseInt(values.slice(10, 12), 16)].filter(Boolean).join(' ');
      },
      drop(uf2: string) {
        const flash = dropUf2(path(uf2), Buffer.alloc(2 ** 21, 0xff));
        change({ scriptArea: flash.toString('base64', 0x100000, 0x130000) });
      },
    };
  };
  return {
    path,
    recipe: path('pump.toml'),
    dongle,
    write: (name: string, text: string) => writeFileSync(path(name), text),
    register: (name = 'tapflash-register.sim.json') => JSON.parse(readFileSync(path(name), 'utf8')),
  };
}

/** The words of a command that a hint gives in backquotes. */
export function advised(hint: string, command: string) {
  const found = new RegExp(`\`tapflash (${command}[^\`]*)\``).exec(hint);
  assert.ok(found, hint);
  return found[1].split(' ');
}
