import * as assert from 'uvu/assert';
import { dropUf2 } from '../host/link/boot-rom.js';
import { desk } from '../host/link/desk.js';
import { FLASH, program } from '../host/plan/helpers.js';
import { FULL_PICO } from '../support/emulator.js';
import { scratch } from '../support/files.js';
import { suite } from '../support/suite.js';
import { passes } from './in-process.js';

const test = suite('the largest UF2');

test.needing(FULL_PICO)('a 2 MiB image on a 16 MiB board is programmed at a press', async () => {
  const firmware = program(FLASH, 2 * 2 ** 20).bytes;
  const path = scratch({ 'app.bin': firmware, 'kaluma.bin': FULL_PICO.files.kaluma });
  const job = [path('app.bin'), '--device', 'STM32H563ZI', '--bus', 'i3c', '--khz', '12500'];
  await passes('uf2', ...job, '--kaluma', path('kaluma.bin'), '--flash-size', '16M', '-o', path('d.uf2'));
  const { dongle, pico, rig, pressWrites } = desk(
    { emulator: FULL_PICO.files, flashBytes: 16 * 2 ** 20 },
    'STM32H563ZI',
  );
  dropUf2(path('d.uf2'), pico.flash.bytes.fill(0xff));
  await dongle.boot();
  pressWrites({ firmware });
  assert.equal([rig.violations, pico.watchdogResets], [[], 0]);
});

test.needing(FULL_PICO)('a 700 KiB image on a plain Pico is programmed at a press', async () => {
  const firmware = program(FLASH, 700 * 1024).bytes;
  const path = scratch({ 'app.bin': firmware, 'kaluma.bin': FULL_PICO.files.kaluma });
  const job = [path('app.bin'), '--device', 'STM32H563ZI', '--bus', 'i3c', '--khz', '12500'];
  await passes('uf2', ...job, '--kaluma', path('kaluma.bin'), '-o', path('d.uf2'));
  const { dongle, pico, rig, pressWrites } = desk({ emulator: FULL_PICO.files }, 'STM32H563ZI');
  dropUf2(path('d.uf2'), pico.flash.bytes.fill(0xff));
  await dongle.boot();
  pressWrites({ firmware });
  assert.equal([rig.violations, pico.watchdogResets], [[], 0]);
});

test.run();
