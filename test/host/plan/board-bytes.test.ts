import * as assert from 'uvu/assert';
import { decodeJob } from '../../../src/host/pack/decode.js';
import { withBus } from '../../../src/host/plan/replan.js';
import { summarise } from '../../../src/host/plan/summary.js';
import { suite } from '../../support/suite.js';
import { fromRecipe, refused } from './helpers.js';

const test = suite('what a job reads from a board');

const g0 = (keys: string, files = {}) => fromRecipe('G071RB', `name = "x"\nkeep_boot0_pin = true\n${keys}`, files);
const BINARY = 'keep_identity = true\n[serial]\naddress = 0x08004000\nbytes = 4\n';

test('only the part of a preserved range that would be erased is saved, and the rest is kept', () => {
  const { manifest, pages, warnings, plan, part } = g0('preserve = "0x08000700+4K"');
  assert.equal(
    [manifest.preserve?.extents, manifest.host?.keep, pages.length, warnings],
    [[[0x08000700, 256]], [[0x08000800, 3840]], 1, []],
  );
  assert.match(summarise(plan, part).steps.join(), 'Save 0x08000700-0x080007FF on the dongle');
  assert.match(g0('preserve = "0x08000200+4"').warnings.join(), 'is never written');
});

test('a kept range that would be erased is refused with advice that works', () => {
  refused(() => g0('keep = "0x08000700+8"'), 'keep-erased', /under preserve/);
  assert.ok(g0('preserve = "0x08000700+8"').manifest.preserve);
});

test('what the dongle could not preserve is refused', () => {
  refused(() => g0('preserve = "0x08000004+4"'), 'in-vector-table');
  refused(() => g0('erase = "everything"\npreserve = "0x08010000+3K"'), 'preserve-too-large');
  refused(() => g0('preserve = "0x08004000+8"\n[serial]\naddress = 0x08004004\nbytes = 4'), 'overlap');
  refused(() => fromRecipe('STM32G031K8', 'preserve = "0x08000700+8"'), 'no-uid');
});

test('a job that preserves is the same after a change of bus as one packed for that bus', () => {
  const [i2c, i3c] = ['i2c', 'i3c'].map((bus) => fromRecipe('H503RB', `bus = "${bus}"\npreserve = "0x08000700+600"`));
  assert.equal(withBus(decodeJob(i2c.bytes, 'x'), i2c.part, { bus: 'i3c' }).blocks, i3c.blocks);
});

test('an identity is kept only where other bytes cannot pass for one', () => {
  refused(() => g0('keep_identity = true'), 'bad-identity', /nothing to keep/);
  refused(() => g0(BINARY), 'bad-recipe', /Give \[serial\] a last/);
  refused(() => g0(`${BINARY}last = 0xFFFFFFFF`), 'bad-identity', /blank flash/);
  assert.ok(g0(`${BINARY}last = 99999`).manifest.unit?.keep);
  const rows =
    'keep_identity = true\n[units]\nfile = "u.csv"\n[units.columns]\nMAC = { address = 0x08004000, form = "hex", size = 6 }';
  refused(() => g0(rows, { 'u.csv': 'MAC\n02005e000001\n04005e000002' }), 'bad-identity', /Add a \[serial\]/);
  assert.equal(g0(rows, { 'u.csv': 'MAC\n02005e000001\n02005e000002' }).manifest.unit?.keep?.marks, [
    [0, 'ffffffffffff', '02005e'],
  ]);
});

test('required bytes must be readable, and draw a warning where the job erases them', () => {
  assert.equal(g0('[[require]]\naddress = 0x1FFF7000\nbytes = "50 31"').manifest.requires, [[0x1fff7000, '5031']]);
  refused(() => g0('[[require]]\naddress = 0x20000000\ntext = "P"'), 'outside-memory');
  refused(() => g0('[[require]]\naddress = 0x1FFF7000'), 'bad-recipe', /either bytes or text/);
  assert.match(g0('[[require]]\naddress = 0x08000100\ntext = "P"').warnings.join(), 'cut off');
});

test.run();
