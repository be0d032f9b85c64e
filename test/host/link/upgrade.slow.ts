import * as assert from 'uvu/assert';
import { FULL_PICO } from '../../support/emulator.js';
import { suite } from '../../support/suite.js';
import { cutsOfUpgrade, upgrade, usedDongle } from './upgrade-bench.js';

const test = suite('upgrading a dongle of release 0.1.0, on real Kaluma');

test.needing(FULL_PICO)('keeps everything, also after a cut in each stage', async () => {
  const at = await usedDongle('full.uf2', { emulator: FULL_PICO.files });
  const stages = ['program e4000', 'erase 128000', 'erase 100000'];
  const cuts = await cutsOfUpgrade(at, (kind, offset) => stages.includes(`${kind} ${offset.toString(16)}`), [0.5]);
  await at.assertNothingLost();
  assert.is(cuts.length, stages.length);
  for (const { when, flash } of cuts) {
    at.pico.powerOff();
    at.pico.flash.bytes.set(flash);
    at.pico.powerOn();
    await upgrade(at);
    await at.assertNothingLost(when);
  }
  at.dongle.awaitReady();
  assert.equal([at.dongle.press().serial, at.pico.watchdogResets], ['TF-001002', 2]); // whenever the old script has filled the PIO
});

test.run();
