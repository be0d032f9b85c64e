import * as assert from 'uvu/assert';
import { FULL_PICO, HEAP_BUDGET_BYTES } from '../../support/emulator.js';
import { suite } from '../../support/suite.js';
import { ARM_GCC } from '../../support/toolchain.js';
import { simulate } from './real-firmware.js';

const test = suite('real firmware, on real Kaluma');

for (const [sizeBytes, device, bus] of [
  [48 * 1024, 'STM32G071RB', 'pio'],
  [600, 'STM32G071RB', 'gpio'],
  [9000, 'STM32H503RB', 'i3c'],
] as const) {
  test.needing(ARM_GCC, FULL_PICO)(
    `on real Kaluma, ${sizeBytes} bytes land in an ${device} over ${bus} within the heap's limit`,
    () => {
      const { heapPeak } = simulate(sizeBytes, device, '--bus', bus, '--full');
      assert.ok(heapPeak > 0 && heapPeak <= HEAP_BUDGET_BYTES, `${heapPeak} bytes`);
    },
  );
}

test.run();
