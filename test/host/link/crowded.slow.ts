import * as assert from 'uvu/assert';
import { SECOND } from '../../../src/sim/clock.js';
import { FULL_PICO, HEAP_BUDGET_BYTES, heapPeakOf } from '../../support/emulator.js';
import { measured, suite } from '../../support/suite.js';
import { crowdedDongle, CROWDS } from './crowded-bench.js';
import { upgrade } from './upgrade-bench.js';

const test = suite('a dongle of release 0.2.0 that is stuck, on real Kaluma');
const onKaluma = test.needing(FULL_PICO);

for (const crowd of CROWDS) {
  let flashWhenStuck: Uint8Array | undefined;

  /** It is running, and the watchdog has just ended a `status`. That takes long, so it is done once. */
  async function stuckDongle() {
    const crowded = await crowdedDongle(crowd, { emulator: FULL_PICO.files });
    const { dongle, pico, repl } = crowded.at;
    if (flashWhenStuck) {
      pico.flash.bytes.set(flashWhenStuck);
    } else {
      await dongle.boot();
      repl.type('tapflash("status",{})');
      assert.ok(
        pico.run(20 * SECOND, () => pico.watchdogResets > 0),
        'the old script is not stuck',
      );
      flashWhenStuck = pico.flash.bytes.slice();
    }
    await dongle.boot();
    pico.watchdogResets = 0;
    return crowded;
  }

  onKaluma(`with ${crowd.what} loses nothing to a new UF2`, async () => {
    const { at, dropUf2, assertNothingLost } = await stuckDongle();
    dropUf2();
    await at.dongle.boot();
    await assertNothingLost();
    const heapPeak = await heapPeakOf(at);
    measured(`upgraded by UF2 with ${crowd.what}: heap peak ${heapPeak}`);
    assert.is(at.pico.watchdogResets, 0);
    assert.ok(heapPeak <= HEAP_BUDGET_BYTES);
  });

  onKaluma(`with ${crowd.what} loses nothing to deploy`, async () => {
    const { at, assertNothingLost } = await stuckDongle();
    assert.is((await upgrade(at)).change, 'replaced');
    const { watchdogResets } = at.pico; // the new script restarts the Pico if the old one has filled the PIO
    assert.ok(watchdogResets <= 1);
    await assertNothingLost();
    assert.is(at.pico.watchdogResets, watchdogResets);
  });
}

test.run();
