import * as assert from 'uvu/assert';
import { toIntelHex } from '../../../src/host/firmware/index.js';
import { openDongle, packJob } from '../../../src/index.js';
import { FLASH, program } from '../../host/plan/helpers.js';
import { FULL_PICO, HEAP_BUDGET_BYTES, heapPeakOf } from '../../support/emulator.js';
import { scratch } from '../../support/files.js';
import { suite } from '../../support/suite.js';
import { bench } from './bench.js';

const test = suite('the UART on real Kaluma');
const onKaluma = test.needing(FULL_PICO);
const emulator = FULL_PICO.files;

onKaluma('a press programs a board at the slowest, the usual and the fastest rate', async () => {
  for (const [baud, sizeBytes] of [
    [1200, 64],
    [115_200, 4000],
    [460_800, 4000],
  ]) {
    // The L010 has pages of 128 bytes, and a page takes long to read at 1200 baud.
    const part = baud === 1200 ? 'STM32L010F4' : 'STM32F103C8';
    const { passes, simulation } = await bench(part, { at: [[0, sizeBytes]], recipe: { baud }, emulator });
    const { violations, result } = passes();
    assert.equal([violations, result.retries, simulation.dongle.pico.watchdogResets], [[], 0, 0]);
    assert.ok((await heapPeakOf(simulation)) <= HEAP_BUDGET_BYTES);
  }
});

onKaluma('a processor four times slower keeps up at 115200, and at 460800 notices that it has not', async () => {
  const slow = { emulator: { ...emulator, slowdown: 4 }, at: [[0, 600]] as [number, number][] };
  assert.is((await bench('STM32F103C8', slow)).passes().result.retries, 0);
  const overrun = await bench('STM32F103C8', { ...slow, recipe: { baud: 460_800 } });
  overrun.fails('garbled');
  assert.is(overrun.simulation.dongle.pico.watchdogResets, 0);
});

onKaluma('a dongle that meets its third transport restarts, and each command still succeeds', async () => {
  const path = scratch({ 'app.hex': toIntelHex([program(FLASH, 64)]) })('app.hex');
  const jobOn = (bus: string) => packJob(path, { device: 'STM32H503RB', bus });
  const dongle = await openDongle({ sim: 'STM32H503RB', full: true });
  for (const bus of ['i2c', 'i3c', 'uart']) await dongle.deploy(jobOn(bus));
  assert.is((await dongle.jobs()).length, 1);
  assert.ok((await dongle.run()).ok);
  for (const bus of ['i2c', 'i3c']) assert.ok((await dongle.flash(jobOn(bus))).ok, bus);
  const boots = (await dongle.readLog()).map(({ boot, date }) => [boot, date !== null]);
  assert.equal(boots, [
    [2, true],
    [2, true],
    [3, true],
  ]);
  await dongle.close();
});

test.run();
