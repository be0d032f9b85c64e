import * as assert from 'uvu/assert';
import { i3cMarginNs } from '../../../src/host/transports/i3c-margin.js';
import { INPUT_DELAY_NS } from '../../../src/host/transports/input-delay.js';
import { bench } from '../../dongle/programmer/bench.js';
import { suite } from '../../support/suite.js';
import { FLASH, planned, program } from '../plan/helpers.js';

const test = suite("I3C's margin");

for (const khz of [12_500, 6250, 4200, 2500, 1000]) {
  test(`at ${khz} kHz a board passes with all of the stated margin used, and not with 4 ns more`, async () => {
    for (const overNs of [-0.5, 4]) {
      const { simulation } = await bench('STM32H503RB', { at: [[0, 300]], recipe: { bus: 'i3c', khz } });
      simulation.dongle.pico.inputDelayNs = INPUT_DELAY_NS + i3cMarginNs(khz) + overNs;
      await simulation.dongle.boot();
      assert.is(simulation.press().result.ok, overNs < 0, `${overNs} ns`);
    }
  });
}

test('only the top speed draws a warning, and the speed that it advises draws none', () => {
  const warningsAt = (khz: number) => planned('H503RB', [program(FLASH, 100)], { bus: 'i3c', khz }).warnings;
  assert.match(warningsAt(12_500)[0], /only 4 ns.*--khz 6250/);
  assert.equal([warningsAt(12_499), warningsAt(6250)], [[], []]);
});

test.run();
