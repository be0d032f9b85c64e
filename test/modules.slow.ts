import * as assert from 'uvu/assert';
import { encodeJob } from '../src/host/pack/encode.js';
import { desk } from './host/link/desk.js';
import { FLASH, planned, program } from './host/plan/helpers.js';
import { FULL_PICO, HEAP_BUDGET_BYTES, heapInUseOf, heapPeakOf } from './support/emulator.js';
import { measured, suite } from './support/suite.js';

const test = suite('modules on real Kaluma');

test.needing(FULL_PICO)('going from bus to bus frees the modules that were dropped, within the budget', async () => {
  const at = desk({ emulator: FULL_PICO.files }, 'STM32H503RB');
  const { dongle, link, store } = at;
  const keys: string[] = [];
  await dongle.boot();
  for (const [i, bus] of (['i2c', 'i3c'] as const).entries()) {
    const { plan } = planned('H503RB', [program(FLASH, 500 + 100 * i)], { bus, name: bus, unlock: true });
    keys.push((await store({ bytes: encodeJob(plan) })).key);
  }

  const usedBytes: number[] = [];
  for (let round = 0; round < 6; round++) {
    for (const key of keys) {
      await link.call('select', { key });
      dongle.awaitReady();
      assert.ok(dongle.press().ok);
      for (let i = 0; i < 3; i++) await link.call('status', {});
    }
    usedBytes.push(await heapInUseOf(at));
  }
  const peakBytes = await heapPeakOf(at);
  measured(`heap after each round of both buses: ${usedBytes.join(', ')}; peak ${peakBytes}`);
  assert.ok(usedBytes[5] - usedBytes[1] < 512, 'less than the smallest module');
  assert.ok(peakBytes <= HEAP_BUDGET_BYTES);
});

test.run();
