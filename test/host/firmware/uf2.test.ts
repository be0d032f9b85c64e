import fc from 'fast-check';
import * as assert from 'uvu/assert';
import { bench, passes } from '../../cli/in-process.js';
import { randomBytes } from '../../support/random.js';
import { suite } from '../../support/suite.js';
import { refused } from '../plan/helpers.js';
import { linked, packed } from '../plan/programs.js';
import { words } from './dfuse-writer.js';
import { assertRefused, FLASH, parse, shown } from './samples.js';

const test = suite("an STM32's UF2");

/** From uf2families.json of the specification. */
const FAMILY = { F4: 0x57755a57, L4: 0x00ff6919, NRF52840: 0xada52840, GD32F350: 0x31d228c6 };
const APP = linked(FLASH);

/** The blocks of the specification, with its flag for a family where there is one. */
function blocks({ address, bytes } = APP, family = FAMILY.F4, payloadBytes = 256, flags = family ? 0x2000 : 0) {
  const count = Math.ceil(bytes.length / payloadBytes);
  return Array.from({ length: count }, (_, number) => {
    const payload = bytes.subarray(number * payloadBytes, (number + 1) * payloadBytes);
    const header = words(
      0x0a324655,
      0x9e5d5157,
      flags,
      address + number * payloadBytes,
      payload.length,
      number,
      count,
      family,
    );
    return Buffer.concat([Buffer.concat([header, payload], 508), words(0x0ab16f30)]);
  });
}

const FILE = Buffer.concat(blocks());

test('it is programmed as its HEX file is', async () => {
  const { path, flash, sim } = bench('STM32F411CE', { 'app.uf2': FILE });
  await passes('simulate', path('app.uf2'), '--device', 'STM32F411CE');
  await passes('flash', path('app.uf2'), ...sim);
  assert.is(Buffer.compare(flash().subarray(0, APP.bytes.length), APP.bytes), 0);
  assert.equal(packed('F411CE', { 'app.uf2': FILE }).bytes, packed('F411CE', { 'app.hex': [APP] }).bytes);
});

test('blocks may have any size and order, and be repeated, but none may be lost', () => {
  const sizes = [fc.integer({ min: 1000, max: 3000 }), fc.integer({ min: 16, max: 476 })] as const;
  const property = fc.property(...sizes, fc.nat(), (sizeBytes, payloadBytes, seed) => {
    const run = { address: FLASH + 0x10000, bytes: randomBytes(sizeBytes, seed) };
    const all = blocks(run, FAMILY.F4, payloadBytes);
    const [mixed] = fc.sample(fc.shuffledSubarray(all, { minLength: all.length }), { seed, numRuns: 1 });
    assert.equal(shown(parse(Buffer.concat([...mixed, mixed[0]])).image), shown([run]));
    assertRefused(() => parse(Buffer.concat(mixed.slice(1))), /lacks block \d+/);
  });
  fc.assert(property, { seed: 1, numRuns: 100 });
});

test('files may be joined, and blocks for other chips or not for flash are left out', () => {
  const second = linked(FLASH + 0x8000);
  const note = blocks({ address: 0, bytes: Buffer.from('built on Monday') }, 0, 256, 0x0001);
  const other = blocks(linked(0x26000), FAMILY.NRF52840);
  const { image, warnings } = parse(Buffer.concat([FILE, ...note, ...blocks(second), ...other]));
  assert.equal(shown(image), shown([APP, second]));
  assert.equal(warnings, ['app also has blocks for other chips, which are left out']);
});

test('a cut or damaged one is refused, and never taken for a binary', () => {
  for (const size of [8, 511, 513, 1024, FILE.length - 1]) assertRefused(() => parse(FILE.subarray(0, size)), /UF2/);
  for (const at of [0, 4, 17, 508, 512]) {
    assertRefused(() => parse(FILE.map((byte, index) => (index === at ? byte ^ 0x40 : byte))), /UF2/);
  }
  assertRefused(() => parse(FILE, 'app', FLASH), /carries its own addresses/, 'address-not-allowed');
});

test("another chip's or another series' is refused, and one with no known family goes by its addresses", () => {
  const file = (family: number, run = APP) => ({ 'app.uf2': Buffer.concat(blocks(run, family)) });
  refused(() => packed('F411CE', file(FAMILY.NRF52840, linked(0x26000))), 'not-firmware', /for the nRF52840/);
  refused(() => packed('F411CE', file(FAMILY.GD32F350)), 'not-firmware', /for the GD32F350/);
  refused(() => packed('F411CE', file(FAMILY.L4)), 'wrong-device', /for an STM32L4, not for STM32F411CE/);
  assert.is(packed('L476RG', file(FAMILY.L4)).said, '');
  assert.is(packed('U575ZI', file(0)).said, '');
  assert.match(packed('U575ZI', file(0x12345678)).said, 'unknown UF2 family 0x12345678');
});

test.run();
