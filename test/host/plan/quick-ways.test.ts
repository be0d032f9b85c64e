import * as assert from 'uvu/assert';
import { findPart } from '../../../src/host/devices/index.js';
import { decodeJob } from '../../../src/host/pack/decode.js';
import { encodeJob } from '../../../src/host/pack/encode.js';
import { withBus } from '../../../src/host/plan/replan.js';
import { crcOf } from '../../../src/sim/stm32/rom/codes.js';
import { suite } from '../../support/suite.js';
import { data, FLASH, planned, refused } from './helpers.js';

const test = suite('checksums that save time');
const KIB = 1024;
const IMAGE = data(FLASH, 64 * KIB);

test("halves are listed down to four pages, each with the simulated ROM's checksum", () => {
  const runs = [32, 16, 8].flatMap((kib) =>
    Array.from({ length: 64 / kib }, (_, i) => crcOf(IMAGE.bytes.subarray(i * kib * KIB, (i + 1) * kib * KIB))),
  );
  assert.equal(planned('G071RB', [IMAGE]).manifest.flash.halves, [null, ...runs]);
});

test('a shortcut checks all the rest of flash, and asks for the size where a chip could have more', () => {
  const blank = (address: number, kib: number) => [address, kib * KIB, crcOf(new Uint8Array(kib * KIB).fill(0xff))];
  assert.equal(planned('G071RB', [IMAGE]).manifest.flash.shortcut, { blank: [blank(FLASH + 64 * KIB, 64)] });
  assert.equal(planned('G071R8', [IMAGE]).manifest.flash.shortcut, { kib: 64, blank: [] });
  assert.is(planned('G071RB', [data(FLASH + 16 * KIB, 64 * KIB)]).manifest.flash.shortcut, undefined);
});

test('a job has them on I2C and not on I3C, however it came to its bus', () => {
  const part = findPart('H503RB');
  const [i2c, i3c] = (['i2c', 'i3c'] as const).map((bus) => planned(part, [data(FLASH, 100 * KIB)], { bus }).plan);
  assert.ok(i2c.manifest.flash.halves);
  assert.equal(withBus(i3c, part, { bus: 'i2c' }).manifest.flash.halves, i2c.manifest.flash.halves);
  assert.equal(
    [i3c, withBus(i2c, part, { bus: 'i3c' })].map(({ manifest }) => manifest.flash.halves),
    [undefined, undefined],
  );
});

test('they leave a job in format 1, and give way in a manifest that would be too large', () => {
  const { plan } = planned('G071RB', [IMAGE]);
  const job = Buffer.from(encodeJob(plan));
  const padding = 'x'.repeat(8192 - job.readUInt32LE(16) + 20);
  const full = decodeJob(encodeJob({ ...plan, manifest: { ...plan.manifest, version: padding } }), 'job');
  assert.equal([job.readUInt32LE(8), full.manifest.version, full.manifest.flash.halves], [1, padding, undefined]);
});

test('a job whose shortcut leaves any flash unchecked is refused', () => {
  const { plan, manifest } = planned('G071RB', [IMAGE]);
  const flash = { ...manifest.flash, shortcut: { blank: [] } };
  refused(() => decodeJob(encodeJob({ ...plan, manifest: { ...manifest, flash } }), 'job'), 'damaged-job', /shortcut/);
});

test.run();
