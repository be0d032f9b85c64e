import fc from 'fast-check';
import * as assert from 'uvu/assert';
import { scattered } from '../../../src/dongle/storage/scattered.js';
import { SECTOR_BYTES } from '../../../src/dongle/contract/flash-map.js';
import { MOST_JOBS } from '../../../src/dongle/contract/messages.js';
import { DEFAULT_PINS, DEFAULT_SETTINGS, type PinName, type Settings } from '../../../src/dongle/contract/settings.js';
import { encodeHead, placeJobs, roomOnShelf } from '../../../src/host/pack/shelf.js';
import { dongleRuns } from '../../../src/host/pack/uf2.js';
import { randomBytes } from '../../support/random.js';
import { suite } from '../../support/suite.js';

const test = suite("the shelf's layout");
const [KIB, MIB] = [2 ** 10, 2 ** 20];
const isCode = (code: string) => (error: { code: string }) => error.code === code;

test('a Pico has room for 776 KiB of jobs, and not a word more', () => {
  assert.equal(placeJobs([776 * KIB], 2 * MIB), [
    [
      [0x129000, 348 * KIB],
      [0x90000, 428 * KIB],
    ],
  ]);
  assert.throws(() => placeJobs([776 * KIB, 4], 2 * MIB), isCode('does-not-fit'));
});

test('the annex is filled from its top, and then the flash that a smaller chip would take for the annex', () => {
  assert.equal(placeJobs([348 * KIB, 8], 4 * MIB)[1], [[0xfb000 - 8, 8]]);
  assert.equal(placeJobs([776 * KIB, 8], 4 * MIB)[1], [[0x290000, 8]]);
});

test('all of a larger chip is given out once, and its head still fits', () => {
  const sizes = [...Array(99).fill(100 * KIB), (776 + 14 * 1024 - 9900) * KIB];
  const jobs = placeJobs(sizes, 16 * MIB);
  const above = jobs
    .flat()
    .filter(([offset]) => offset >= 2 * MIB)
    .sort(([a], [b]) => a - b);
  above.forEach(([offset, size], i) => assert.is(offset + size, above[i + 1]?.[0] ?? 16 * MIB));
  assert.ok(encodeHead({ settings: DEFAULT_SETTINGS, jobs }, false).length <= 4096);
});

test('the head fits its sector with the most jobs, in the most pieces, beside the longest settings', () => {
  const names = Object.keys(DEFAULT_PINS) as PinName[];
  const pins = Object.fromEntries(names.map((name) => [name, null])) as unknown as Settings['pins'];
  const settings: Settings = { pins, inverted: names, driver: 'gpio', auto: 'sense', pick: 'selected' };
  // Each job after the first can cut one area in two, and no piece has longer numbers than these.
  const [areas] = placeJobs([roomOnShelf(16 * MIB)], 16 * MIB);
  const longest: [number, number] = [16 * MIB, 2 * MIB];
  const jobs = Array.from({ length: MOST_JOBS }, (_, index) => (index === 0 ? areas.map(() => longest) : [longest]));
  const { length } = encodeHead({ settings, jobs }, false);
  console.log(`measured: the longest head takes ${length} bytes`);
  assert.ok(length <= SECTOR_BYTES);
});

test("jobs overlap neither each other nor anything of Kaluma's, and their head fits its sector", () => {
  const sizes = fc.array(
    fc.integer({ min: 1, max: 1986 }).map((words) => 4 * words),
    { maxLength: 100, size: 'max' },
  );
  const property = fc.property(sizes, fc.constantFrom(2 * MIB, 4 * MIB), (sizes, flashBytes) => {
    const jobs = placeJobs(sizes, flashBytes);
    const taken = [[0, 0x90000], [0xfb000, 0x2e000], [0x180000, 0x80000], [flashBytes, 1], ...jobs.flat()];
    taken
      .sort(([a], [b]) => a - b)
      .forEach(([offset, size], i) => assert.ok(offset + size <= (taken[i + 1]?.[0] ?? Infinity)));
    assert.equal(
      jobs.map((areas) => areas.reduce((sum, [, size]) => sum + size, 0)),
      sizes,
    );
    assert.ok(encodeHead({ settings: DEFAULT_SETTINGS, jobs }, false).length <= 4096);
  });
  fc.assert(property, { seed: 12 });
});

test("a Kaluma that the jobs would overwrite is refused, and the plain Pico's size is not", () => {
  const image = { bundle: '', jobs: [new Uint8Array(600 * KIB)], settings: DEFAULT_SETTINGS, flashBytes: 2 * MIB };
  assert.throws(() => dongleRuns({ ...image, kaluma: new Uint8Array(880 * KIB) }), isCode('does-not-fit'));
  assert.ok(dongleRuns({ ...image, kaluma: new Uint8Array(510 * KIB) }).length > 0);
});

test('the dongle reads any stretch of scattered bytes, in any order, and nothing past their end', () => {
  const chip = randomBytes(4096);
  const flash = {
    read: (offset: number, into: Uint8Array) => into.set(chip.subarray(offset, offset + into.length)),
    zeroPage() {},
  };
  const area = fc.tuple(fc.integer({ min: 1000, max: 3000 }), fc.integer({ min: 1, max: 60 }));
  const reads = fc.array(fc.tuple(fc.nat(), fc.nat()), { minLength: 1 });
  const property = fc.property(fc.array(area, { minLength: 1 }), reads, (areas, reads) => {
    const whole = Buffer.concat(areas.map(([offset, size]) => chip.subarray(offset, offset + size)));
    const source = scattered(flash, areas);
    for (const [a, b] of reads) {
      const position = a % (whole.length + 1);
      const into = Buffer.alloc(b % (whole.length - position + 1));
      source.read(position, into);
      assert.ok(into.equals(whole.subarray(position, position + into.length)));
    }
    assert.throws(() => source.read(whole.length - 1, new Uint8Array(2)), isCode('bad-job'));
  });
  fc.assert(property, { seed: 12 });
});

test.run();
