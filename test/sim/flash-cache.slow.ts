import * as assert from 'uvu/assert';
import { bench } from '../dongle/programmer/bench.js';
import { FULL_PICO } from '../support/emulator.js';
import { releasedBundle } from '../support/release-1.js';
import { measured, suite } from '../support/suite.js';

const test = suite('the flash cache, against a model that was written apart');

/** That model's times for the bundle of release 0.1.0, with no misses and with misses of 52 cycles. */
const WORK = [
  ['STM32G071RB', 64, { khz: 400 }, 3119, 3233],
  ['STM32G071RB', 64, { khz: 1000 }, 2199, 2292],
  ['STM32H503RB', 128, { bus: 'i3c', khz: 2500 }, 1532, 1670],
] as const;

for (const [part, kib, recipe, withoutMs, withMs] of WORK) {
  test.needing(FULL_PICO)(`${kib} KiB into an ${part} at ${recipe.khz} kHz takes its time within 2 %`, async () => {
    for (const [missCycles, expectedMs] of [
      [0, withoutMs],
      [undefined, withMs],
    ] as const) {
      const emulator = { ...FULL_PICO.files, missCycles };
      const { passes } = await bench(part, {
        at: [[0, kib * 1024]],
        recipe,
        emulator,
        script: releasedBundle(),
        inUf2: false,
      });
      const { busMs } = passes();
      measured(`${part} at ${recipe.khz} kHz: ${busMs.toFixed(0)} ms, against ${expectedMs}`);
      assert.ok(Math.abs(busMs / expectedMs - 1) <= 0.02);
    }
  });
}

test.run();
