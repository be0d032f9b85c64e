import fc from 'fast-check';
import * as assert from 'uvu/assert';
import { FlashCache } from '../../src/sim/pico/flash-cache.js';
import { Rig } from '../../src/sim/rig.js';
import { SimulatedDongle } from '../../src/sim/simulated-dongle.js';
import { FULL_PICO } from '../support/emulator.js';
import { measured, suite } from '../support/suite.js';

const test = suite("the RP2040's flash cache");
const FLASH = 0x10000000;
const KIB = 1024;

function missesOf(addresses: number[], cache = new FlashCache()) {
  const before = cache.misses;
  for (const address of addresses) cache.read(address);
  return cache.misses - before;
}

/** Every instruction of so much straight code. */
const code = (sizeBytes: number) => Array.from({ length: sizeBytes / 2 }, (_, i) => FLASH + 2 * i);

test('straight code misses once in eight bytes', () => {
  assert.is(missesOf(code(800)), 100);
});

test('a loop of 16 KiB misses only on its first turn', () => {
  const cache = new FlashCache();
  assert.equal([missesOf(code(16 * KIB), cache), missesOf(code(16 * KIB), cache)], [2048, 0]);
});

test('one line more makes the three lines of its set miss at every turn, and 24 KiB makes all of them', () => {
  for (const [sizeBytes, misses] of [
    [16 * KIB + 8, 3],
    [24 * KIB, 3072],
  ]) {
    const cache = new FlashCache();
    missesOf(code(sizeBytes), cache);
    assert.is(missesOf(code(sizeBytes), cache), misses);
  }
});

test('a miss replaces the line that was used longest ago, not the one that came first', () => {
  const [a, b, c] = [0, 8 * KIB, 16 * KIB].map((offset) => FLASH + offset);
  assert.equal([missesOf([a, b, a, c, a]), missesOf([a, b, a, c, b])], [3, 4]);
});

test('the boot ROM and RAM are not behind it, and evict nothing', () => {
  assert.is(missesOf([FLASH, 0, 0x2000, 0x20000000, 0x20002000, FLASH]), 1);
});

test('a flush forgets both ways', () => {
  const cache = new FlashCache();
  missesOf(code(16 * KIB), cache);
  cache.flush();
  assert.is(missesOf(code(16 * KIB), cache), 2048);
});

test('a read hits if and only if fewer than two other lines of its set were read since its own', () => {
  const read = fc.record({ tag: fc.nat(3), set: fc.constantFrom(0, 1, 512, 1023), byte: fc.nat(7) });
  const property = fc.property(fc.array(read, { maxLength: 60 }), (reads) => {
    const misses = reads.filter(({ tag, set }, i) => {
      const earlier = reads.slice(0, i).flatMap((other) => (other.set === set ? other.tag : []));
      return !earlier.includes(tag) || new Set(earlier.slice(earlier.lastIndexOf(tag) + 1)).size >= 2;
    });
    assert.is(missesOf(reads.map(({ tag, set, byte }) => FLASH + tag * 8 * KIB + set * 8 + byte)), misses.length);
  });
  fc.assert(property, { seed: 2040 });
});

/** In simulated time, on Kaluma with no script. */
async function callsMs(missCycles?: number) {
  const dongle = new SimulatedDongle(new Rig(), { emulator: { ...FULL_PICO.files, missCycles }, script: '' });
  dongle.pico.powerOn();
  const { repl } = dongle.link;
  await repl.evaluate('0');
  repl.type('function calls(){for(let i=0;i<8192;i++){empty()}} function empty(){}');
  return Number(await repl.evaluate('(start=>(calls(),micros()-start))(micros())')) / 1000;
}

// Kaluma's issue 586 reports that a real Pico makes these calls "like 5 times per second", which is no exact figure.
test.needing(FULL_PICO)(
  '8,192 calls run 4 to 6 times a second, as on a real Pico, and faster without misses',
  async () => {
    const [withMisses, without] = [await callsMs(), await callsMs(0)];
    measured(`8,192 calls of an empty function: ${withMisses.toFixed(0)} ms, and ${without.toFixed(0)} with no misses`);
    assert.ok(withMisses > 1000 / 6 && withMisses < 1000 / 4);
    assert.ok(without < 1000 / 6);
  },
);

test.run();
