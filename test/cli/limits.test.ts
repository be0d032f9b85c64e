import { truncateSync, writeFileSync } from 'node:fs';
import * as assert from 'uvu/assert';
import { APP_HEX } from '../host/plan/helpers.js';
import { scratch } from '../support/files.js';
import { suite } from '../support/suite.js';
import { bench, fails, passes } from './in-process.js';

const test = suite('the limits of each kind of input');
const MIB = 2 ** 20;
const RECIPE = 'files = ["app.hex"]\ndevice = "STM32G071RB"\n';
const SERIAL = '[serial]\naddress = 0x0801F000\nbytes = 4\n';
const NESTED = '['.repeat(100_000) + ']'.repeat(100_000);

/** The message and hint of a refusal of bad input. */
async function refusal(code: string, ...args: string[]): Promise<string> {
  const { error } = await fails(2, code, ...args);
  return `${error.message}\n${error.hint}`;
}

/** A file that begins so, and is a byte too large. */
function tooLarge(path: string, head: string | Uint8Array, limitBytes = 64 * MIB) {
  writeFileSync(path, head);
  truncateSync(path, limitBytes + 1);
  return path;
}

test('a recipe may have 1 MiB', async () => {
  const padded = (sizeBytes: number) => RECIPE.padEnd(sizeBytes, '# a comment\n');
  const path = scratch({ 'app.hex': APP_HEX, 'full.toml': padded(MIB), 'over.toml': padded(MIB + 1) });
  await passes('inspect', path('full.toml'));
  for (const name of [path('over.toml'), tooLarge(path('huge.toml'), padded(MIB))]) {
    assert.match(await refusal('file-too-large', 'inspect', name), 'limit of 1 MiB for a recipe');
  }
});

test('a recipe may not nest without end, by brackets or by dots', async () => {
  for (const line of [`keep = ${NESTED}`, `${'key.'.repeat(100_000)}key = 1`, `[${'key.'.repeat(100_000)}key]`]) {
    const path = scratch({ 'r.toml': `${RECIPE}${line}\n` });
    assert.match(await refusal('bad-recipe', 'inspect', path('r.toml')), 'limit of 32 levels for a recipe');
  }
});

test('a register, a log and a simulator each name their limit of depth', async () => {
  const deep = `{"format":1,"records":${NESTED}}`;
  const files = { 'tapflash-register.json': deep, 'log.json': deep, 'state/simulator.json': deep };
  const { path, sim } = bench('STM32G071RB', { 'r.toml': RECIPE + SERIAL, 'app.hex': APP_HEX, ...files });
  assert.match(await refusal('bad-register', 'register', path('r.toml')), 'limit of 32 levels for a register');
  assert.match(await refusal('bad-export', 'report', path('log.json')), 'limit of 32 levels');
  assert.match(await refusal('bad-sim-state', 'info', ...sim), 'limit of 32 levels');
});

test('brackets in a string are no nesting', async () => {
  const { path, sim } = bench('STM32G071RB', { 'app.hex': APP_HEX });
  await passes('deploy', path('app.hex'), '--device', 'STM32G071RB', '--name', `"${'['.repeat(40)}`, ...sim);
  await passes('run', ...sim);
  writeFileSync(path('log.json'), JSON.stringify(await passes('log', ...sim)));
  assert.is((await passes('report', path('log.json'))).runs, 1);
});

test('a log, a sheet and a register that are too large are not told to be firmware', async () => {
  const units = '[units]\nfile = "u.csv"\n[units.columns]\nGain = { address = 0x0801F000, form = "little", size = 4 }';
  const path = scratch({ 'app.hex': APP_HEX, 'units.toml': RECIPE + units, 'r.toml': RECIPE + SERIAL });
  tooLarge(path('u.csv'), 'Gain\n');
  tooLarge(path('tapflash-register.json'), '{', 256 * MIB);
  for (const [limit, ...args] of [
    ['64 MiB for a log', 'report', tooLarge(path('log.csv'), 'job,result\n')],
    ['64 MiB for a sheet', 'inspect', path('units.toml')],
    ['256 MiB for a register', 'register', path('r.toml')],
  ]) {
    const text = await refusal('file-too-large', ...args);
    assert.match(text, `limit of ${limit}`);
    assert.not.match(text, /ELF|HEX/);
  }
});

test('firmware that is too large gets the advice for its format', async () => {
  const path = scratch();
  for (const [head, advice] of [
    [Uint8Array.of(0, 0x10, 0, 0x20, 0x41, 0, 0, 8), 'Give the ELF or HEX file'],
    ['\x7fELF\x01\x01\x01', 'debugging information'],
    [APP_HEX.repeat(50), 'without the data for external memory'],
  ] as const) {
    assert.match(await refusal('file-too-large', 'inspect', tooLarge(path('app'), head), '--device', 'G071RB'), advice);
  }
});

test.run();
