import * as assert from 'uvu/assert';
import { findPart } from '../../../src/host/devices/index.js';
import { explain } from '../../../src/host/report/explain.js';
import { MS } from '../../../src/sim/clock.js';
import { suite } from '../../support/suite.js';
import { assertPass, bench as station, jobOf } from '../station/bench.js';
import { bench } from './bench.js';

const test = suite("a 24C02 at the bootloader's address");

/** AN2606: the parts whose ROM answers between 0x50 and 0x57. */
const ADDRESSES = { G031K8: 0x56, G071RB: 0x51, G431KB: 0x54, G474RE: 0x53, H7A3ZI: 0x57, L412KB: 0x52, L4R5ZI: 0x50 };
const BLANK = { flash: new Uint8Array(0) };

for (const [part, address] of Object.entries(ADDRESSES)) {
  test(`on a ${part}, blank or programmed, no cell changes and the clash is named`, async () => {
    for (const state of [{}, BLANK]) {
      const { board, fails, untouched } = await bench(part, { ...state, faults: ['eeprom'] });
      const cells = board.bystanderEeprom!.slice();
      const { error, words, result } = fails('address-clash');
      assert.equal([error.actual, board.bystanderEeprom, untouched(), result.changed], [address, cells, true, false]);
      assert.match(words, /24Cxx EEPROM/);
    }
  });
}

test('it is found on plain GPIO too, and on a board with no NRST', async () => {
  for (const setup of [{ settings: { driver: 'gpio' as const } }, { controlPins: false }]) {
    const { board, fails } = await bench('G031K8', { ...setup, faults: ['eeprom'] });
    const cells = board.bystanderEeprom!.slice();
    fails('address-clash');
    assert.equal(board.bystanderEeprom, cells);
  }
});

test('strapped to another address, as the advice says, it is left alone and the board passes', async () => {
  for (const state of [{}, BLANK]) {
    const { board, passes } = await bench('G071RB', { ...state, faults: ['eeprom=0x50'] });
    const cells = board.bystanderEeprom!.slice();
    assert.equal([passes().violations, board.bystanderEeprom], [[], cells]);
  }
});

test('a ROM that is waiting, with no NRST to silence it, is not taken for one', async () => {
  const { passes } = await bench('G031K8', { controlPins: false, recipe: { start: 'none' } });
  assert.equal([passes().violations, passes().violations], [[], []]);
});

test('a dongle that picks changes no cell, passes a part with another address, and names the clash for its own', async () => {
  const b = await station(jobOf('', { name: 'fan' }), { settings: { pick: 'fitting' } });
  const job = jobOf('', { device: 'STM32G031K8' });
  await b.link.call('store', { sizeBytes: job.length }, { job });
  b.dongle.awaitReady();
  const press = (part: string) => {
    const board = b.sim.swapBoard({ faults: ['eeprom=0x51'] }, findPart(part));
    const cells = board.bystanderEeprom!.slice();
    const result = b.press();
    assert.equal(board.bystanderEeprom, cells);
    return result;
  };
  assertPass(press('G031K8'));
  assert.match(explain(press('G071RB')).message, /another chip answers at the bootloader's address, 0x51/);
});

test('a fixture that looks for boards on the bus changes no cell, and fails the board', async () => {
  const b = await station(jobOf(), { settings: { auto: 'bus' }, faults: ['no-target'] });
  b.wait(3000);
  const board = b.sim.swapBoard({ faults: ['eeprom'] });
  const cells = board.bystanderEeprom!.slice();
  b.pico.run(5000 * MS, () => b.results.length > 0);
  assert.equal([b.results[0]?.error?.code, board.bystanderEeprom], ['address-clash', cells]);
});

test.run();
