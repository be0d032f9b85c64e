import { writeFileSync } from 'node:fs';
import * as assert from 'uvu/assert';
import { dropUf2 } from '../host/link/boot-rom.js';
import { desk } from '../host/link/desk.js';
import { data, FLASH, program } from '../host/plan/helpers.js';
import { FULL_PICO } from '../support/emulator.js';
import { scratch } from '../support/files.js';
import { suite } from '../support/suite.js';
import { fails, passes } from './in-process.js';

const test = suite('tapflash uf2');

const firmware = program(FLASH, 1000).bytes;
const FILES = {
  'app.bin': firmware,
  'data.bin': data(0, 100).bytes,
  'r.toml': 'name = "valve"\nfiles = "app.bin"\ndevice = "F411RE"',
};

test('each recipe is a job, and so is each run of firmware files; the wiring comes too', async () => {
  const path = scratch(FILES);
  const inputs = [path('app.bin'), `${path('data.bin')}@0x08001000`, path('r.toml')];
  await passes('uf2', ...inputs, '--device', 'G071RB', '--pin', 'led=16', '-o', path('d.uf2'));
  const { dongle, pico, link, board, pressWrites } = desk({ script: '' });
  dropUf2(path('d.uf2'), pico.flash.bytes);
  await dongle.boot();
  const { jobs, settings } = await link.call('status', {});
  assert.equal(
    [jobs.map(({ name, part }) => `${name} ${part}`), settings.pins.led],
    [['app STM32G071RB', 'valve STM32F411RE'], 16],
  );
  pressWrites({ firmware });
  assert.equal(board.flash.slice(0x1000, 0x1064), FILES['data.bin']);
});

test('over old contents it writes the same, and never touches the storage area or the file system', async () => {
  const path = scratch({ ...FILES, 'big.bin': program(FLASH, 800 * 1024).bytes });
  const args = ['uf2', path('big.bin'), path('r.toml'), '--device', 'L4R5ZI', '-o', path('d.uf2')];
  assert.match((await fails(2, 'does-not-fit', ...args)).error.hint, '--flash-size');
  await passes(...args, '--flash-size', '4M');
  const [blank, used] = [0xff, 0].map((fill) => dropUf2(path('d.uf2'), Buffer.alloc(2 ** 22, fill)));
  assert.ok(blank.every((byte, at) => byte === 0xff || byte === used[at]));
  assert.ok(used.subarray(0x200000).includes('TAPFLASH'));
  for (const [start, end] of [
    [0, 0xfb000],
    [0xfc000, 0x100000],
    [0x180000, 0x200000],
  ]) {
    assert.not.ok(used.subarray(start, end).some(Boolean));
  }
});

test('an image of 700 KiB fits a Pico, clear of Kaluma, and is programmed at a press', async () => {
  const { bytes: firmware } = program(FLASH, 700 * 1024);
  const path = scratch({ 'app.bin': firmware });
  await passes('uf2', path('app.bin'), '--device', 'STM32U385RG', '-o', path('i2c.uf2'));
  assert.not.ok(
    dropUf2(path('i2c.uf2'), Buffer.alloc(2 ** 21))
      .subarray(0, 0x90000)
      .some(Boolean),
  );
  await passes(
    'uf2',
    path('app.bin'),
    '--device',
    'STM32U385RG',
    '--bus',
    'i3c',
    '--khz',
    '12500',
    '-o',
    path('i3c.uf2'),
  );
  const { dongle, pico, pressWrites } = desk({ script: '' }, 'STM32U385RG');
  dropUf2(path('i3c.uf2'), pico.flash.bytes);
  await dongle.boot();
  pressWrites({ firmware });
});

test('bad input is refused by its cause', async () => {
  const path = scratch(FILES);
  const args = ['uf2', path('r.toml'), '-o', path('d.uf2')];
  await fails(2, 'same-name', ...args, path('r.toml'));
  await fails(2, 'wrong-kaluma', ...args, '--kaluma', path('app.bin'));
  await fails(2, 'bad-value', ...args, '--flash-size', '16');
  await fails(2, 'bad-wiring', ...args, '--pin', 'sda=5');
  await fails(2, 'output-is-input', 'uf2', path('r.toml'), '-o', path('app.bin'));
});

test.needing(FULL_PICO)('the UF2 alone makes a blank Pico a dongle, and a second one keeps its log', async () => {
  const path = scratch(FILES);
  writeFileSync(path('kaluma.bin'), FULL_PICO.files.kaluma);
  await passes('uf2', path('app.bin'), '--device', 'G071RB', '--kaluma', path('kaluma.bin'), '-o', path('d.uf2'));
  const { dongle, pico, pressWrites } = desk({ emulator: FULL_PICO.files });
  const flash = dropUf2(path('d.uf2'), pico.flash.bytes.fill(0xff));
  await dongle.boot();
  pressWrites({ firmware });

  pico.powerOff();
  flash.fill(0x5a, 0xff000, 0x100000); // as if the storage area were in use
  const kept = () => Buffer.concat([flash.subarray(0xfc000, 0x100000), flash.subarray(0x180000)]);
  const before = kept();
  dropUf2(path('d.uf2'), flash);
  assert.ok(kept().equals(before));
  await dongle.boot();
  assert.is(dongle.press().sequence, dongle.results[0].sequence! + 1);
});

test.run();
