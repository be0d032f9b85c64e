import { readFileSync, writeFileSync } from 'node:fs';
import * as assert from 'uvu/assert';
import { DISK } from '../../src/node/disk.js';
import { registerInit } from '../../src/cli/commands/init.js';
import { DEVICES } from '../../src/host/devices/index.js';
import { loadJob } from '../../src/host/load/load.js';
import { APP_HEX, FLASH, program, refused, run } from '../host/plan/helpers.js';
import { scratch } from '../support/files.js';
import { suite } from '../support/suite.js';

const test = suite('tapflash init');

const init = (...args: string[]) => run(registerInit, 'init', ...args);

test('its recipe packs as written, with paths as seen from the recipe', () => {
  const path = scratch({ 'out/boot.hex': APP_HEX, 'out/äpp 2.bin': program(FLASH + 0x4000, 600).bytes, 'line/x': '' });
  init(path('out/boot.hex'), path('out/äpp 2.bin@0x08004000'), '--device', 'stm32f411ceu6', '-o', path('line/r.toml'));
  assert.match(readFileSync(path('line/r.toml'), 'utf8'), 'files = ["../out/boot.hex", "../out/äpp 2.bin@0x08004000"]');
  const { plan, part } = loadJob(DISK, [path('line/r.toml')]);
  assert.equal([plan.manifest.name, part.name, plan.pages.length], ['boot', 'STM32F411CE', 2]);
});

test('on every device, it still packs with every example switched on', () => {
  const path = scratch({ 'app.hex': APP_HEX, 'units.csv': `MAC,Key\n02:00:00:00:00:01,${'AB'.repeat(16)}\n` });
  for (const { productId, name } of DEVICES) {
    const recipe = path(`${productId}.toml`);
    init(path('app.hex'), '--device', name, '-o', recipe);
    const switchedOn = readFileSync(recipe, 'utf8').replace(/^# (?=\w+ = |\[)/gm, '');
    writeFileSync(recipe, switchedOn);
    const { manifest } = loadJob(DISK, [recipe]).plan;
    assert.equal([manifest.unit!.rowCount, manifest.quota, manifest.host!.keep.length], [1, 500, 1], name);
  }
});

test('with no arguments it says what to fill in, and guesses no part', () => {
  const path = scratch({ 'firmware.hex': APP_HEX });
  const output = path('tapflash.toml');
  assert.equal(JSON.parse(init('-o', output, '--json').stdout), {
    ok: true,
    output,
    toFill: ['files', 'device'],
    warnings: [],
  });
  refused(() => loadJob(DISK, [output]), 'device-needed');
});

test('it never overwrites', () => {
  const path = scratch({ 'r.toml': 'mine' });
  refused(() => init('-o', path('r.toml')), 'file-exists');
  assert.is(readFileSync(path('r.toml'), 'utf8'), 'mine');
});

test.run();
