import { execFileSync } from 'node:child_process';
import fc from 'fast-check';
import * as assert from 'uvu/assert';
import { findPart, pagesOf, type Part } from '../../../src/host/devices/index.js';
import { flatten, type Image } from '../../../src/host/firmware/index.js';
import { Flag } from '../../../src/dongle/job/format.js';
import { stm32Crc } from '../../../src/host/plan/crc.js';
import { decodeJob } from '../../../src/host/pack/decode.js';
import { encodeJob } from '../../../src/host/pack/encode.js';
import type { Plan } from '../../../src/host/plan/plan.js';
import { withBus } from '../../../src/host/plan/replan.js';
import { usualBus } from '../../../src/host/transports/settings.js';
import { EVERY_PART } from '../devices/every-part.js';
import { suite, thinnedRuns, tool } from '../../support/suite.js';
import { data, FLASH, planned, program, refused } from './helpers.js';

const test = suite('pages, spans and blocks');

type Range = { address: number; sizeBytes: number };
const end = (range: Range) => range.address + range.sizeBytes;
const extents = (ranges: readonly Range[]) => ranges.map(({ address, sizeBytes }) => [address - FLASH, sizeBytes]);
const blockRanges = (plan: Plan) => plan.blocks.map((block) => ({ ...block, sizeBytes: block.bytes.length }));
const touch = (a: Range, b: Range) => a.address < end(b) && b.address < end(a);
const serialAt = (address: number, sizeBytes = 4) =>
  ({ address, sizeBytes, first: '1', step: '1', last: '9', form: 'little' }) as const;

/** Runs near the edges of pages, with stretches of the erased value in them, and perhaps a serial number. */
const scenes = fc
  .record({
    part: fc.constantFrom(...EVERY_PART),
    i3c: fc.boolean(),
    runs: fc.array(fc.tuple(fc.nat(), fc.integer({ min: -300, max: 300 }), fc.nat(5000), fc.nat(3000), fc.nat(900)), {
      minLength: 1,
      maxLength: 4,
    }),
    serial: fc.option(fc.tuple(fc.nat(700), fc.integer({ min: 1, max: 8 }))),
  })
  .map(({ part, i3c, runs, serial }) => {
    const pages = pagesOf(part);
    const inFlash = (address: number) => pages.some((page) => address >= page.address && address < end(page));
    const image: { address: number; bytes: Uint8Array }[] = [];
    for (const [page, shift, size, blankAt, blankBytes] of runs) {
      const edge = pages[page % 3 ? page % pages.length : pages.length >> 1].address;
      const address = inFlash(edge + shift) ? edge + shift : edge;
      const run = data(address, inFlash(address + size) ? size + 1 : 1, page);
      run.bytes.fill(part.device.erasedValue, blankAt, blankAt + blankBytes);
      if (image.every((other) => Math.abs(other.address - address) > 5001)) image.push(run);
    }
    image.sort((a, b) => a.address - b.address);
    const at = serial && Math.max(image[0].address + serial[0], FLASH + 64); // clear of the core's vectors
    const bus = i3c && part.device.i3cPins.length > 0 ? ('i3c' as const) : usualBus(part);
    return { part, image, bus, serial: at && inFlash(at) && inFlash(at + 8) ? serialAt(at, serial[1]) : undefined };
  });

function forScenes(numRuns: number, check: (plan: Plan, part: Part, image: Image, serial?: Range) => void) {
  const property = fc.property(scenes, ({ part, image, bus, serial }) => {
    check(decodeJob(encodeJob(planned(part, image, { bus, serial }).plan), 'job'), part, image, serial);
  });
  fc.assert(property, { seed: 4, numRuns: thinnedRuns(numRuns) });
}

test('erasing the pages and writing the blocks gives exactly the image, each write unit once', () => {
  forScenes(150, (plan, part, image, serial) => {
    const { writeUnitBytes, erasedValue } = part.device;
    const wanted = [...image.map((run) => ({ ...run, sizeBytes: run.bytes.length })), ...(serial ? [serial] : [])];
    const touched = pagesOf(part).filter((page) => wanted.some((range) => touch(range, page)));
    assert.equal(extents(plan.pages), extents(touched));
    let blocksSeen = 0;
    for (const page of plan.pages) {
      const cells = new Uint8Array(page.sizeBytes).fill(erasedValue);
      let written = page.address;
      for (const { address, bytes } of plan.blocks.slice(page.firstBlock, page.firstBlock + page.blockCount)) {
        assert.ok(address >= written && address % writeUnitBytes === 0 && bytes.length % writeUnitBytes === 0);
        cells.set(bytes, address - page.address);
        written = address + bytes.length;
        blocksSeen++;
      }
      assert.is(Buffer.compare(cells, flatten(image, page.address, page.sizeBytes, erasedValue)), 0);
    }
    assert.is(blocksSeen, plan.blocks.length);
  });
});

test('spans tile the pages, within one bank and 64 KiB, and none could be saved', () => {
  forScenes(150, ({ pages, spans }, part) => {
    const bank2 = pagesOf(part).find((page) => page.bank === 2)?.address ?? 0;
    const total = (ranges: readonly Range[]) => ranges.reduce((sum, range) => sum + range.sizeBytes, 0);
    assert.is(total(spans), total(pages));
    spans.forEach((span, index) => {
      assert.ok(span.sizeBytes <= 0x10000 && !(span.address < bank2 && bank2 < end(span)));
      const shared = pages.map((page) =>
        Math.max(0, Math.min(end(page), end(span)) - Math.max(page.address, span.address)),
      );
      assert.is(
        shared.reduce((a, b) => a + b),
        span.sizeBytes,
      );
      const next = spans[index + 1];
      if (!next) return;
      assert.ok(end(span) <= next.address);
      const joinable = end(span) === next.address && next.address !== bank2 && !(span.flags | next.flags);
      assert.not(joinable && span.sizeBytes + next.sizeBytes <= 0x10000);
    });
  });
});

test('blocks are trimmed, stay on their grid, and are flagged for what they hold', () => {
  forScenes(150, (plan, part, image, serial) => {
    const { writeUnitBytes: unit, erasedValue } = part.device;
    const grid = plan.manifest.flash.blockBytes;
    const blocks = blockRanges(plan);
    const isOwn = (range: Range) => !!serial && touch(serial, range);
    blocks.forEach((block, index) => {
      const { address, bytes, flags } = block;
      assert.is(Math.floor(address / grid), Math.floor((end(block) - 1) / grid));
      for (const at of [0, bytes.length - unit]) {
        const hasData = bytes.subarray(at, at + unit).some((byte) => byte !== erasedValue);
        assert.ok(hasData || isOwn({ address: address + at, sizeBytes: unit }));
      }
      const next = blocks[index + 1];
      const apart = Flag.Vectors | (part.device.eccBytes ? Flag.PerUnit : 0);
      const continued = next?.address === end(block) && !((flags | next.flags) & apart);
      assert.is(!!(flags & Flag.Continued), continued);
      assert.is(!!(flags & Flag.PerUnit), isOwn(block));
      const [span, ...more] = plan.spans.filter((each) => touch(each, block));
      assert.is(more.length, 0);
      assert.is(span.flags & Flag.Vectors, flags & Flag.Vectors);
      if (!isOwn(block) || flags & Flag.Vectors) return;
      const pieces = blocks.filter((each) => touch(each, span));
      assert.equal([span.address, end(span)], [pieces[0].address, end(pieces.at(-1)!)]);
      assert.ok(part.device.eccBytes ? span.sizeBytes <= grid : pieces.length === 1);
    });
    for (const region of [...plan.pages, ...plan.spans]) assert.is(!!(region.flags & Flag.PerUnit), isOwn(region));
    for (let at = serial?.address ?? 0; serial && at < end(serial); at++) {
      assert.ok(blocks.some((block) => touch(block, { address: at, sizeBytes: 1 })));
    }
    const lowest = { address: image[0].address, sizeBytes: 1 };
    assert.ok(plan.pages[0].flags & plan.spans.find((span) => touch(span, lowest))!.flags & Flag.Vectors);
  });
});

test('a job that is moved to the other bus equals one that was packed for it', () => {
  const property = fc.property(
    scenes.filter(({ part }) => part.device.i3cPins.length > 0),
    ({ part, image, serial }) => {
      const withOtp = [...image, data(part.device.otp!.address, 32)];
      const [i2c, i3c] = (['i2c', 'i3c'] as const).map(
        (bus) => planned(part, withOtp, { bus, serial, writeOtp: true }).plan,
      );
      assert.is(Buffer.compare(encodeJob(withBus(i2c, part, { bus: 'i3c' })), encodeJob(i3c)), 0);
      assert.is(Buffer.compare(encodeJob(withBus(i3c, part, { bus: 'i2c' })), encodeJob(i2c)), 0);
    },
  );
  fc.assert(property, { seed: 5, numRuns: thinnedRuns(40) });
});

test.needing(tool('srec_cat', 'srecord'))("every CRC agrees with srec_cat's for STM32", () => {
  const crcOf = (input: Uint8Array) => {
    const [at, past] = [input.length, input.length + 4].map(String);
    const args = ['-', '-binary', '-stm32-l-e', at, '-crop', at, past, '-offset', `-${at}`, '-o', '-', '-binary'];
    return execFileSync('srec_cat', args, { input }).readUInt32LE(0);
  };
  forScenes(8, ({ pages, spans }, { device: { erasedValue } }, image) => {
    for (const { address, sizeBytes, crc } of [...pages.slice(0, 3), ...spans]) {
      assert.is(crc, crcOf(flatten(image, address, sizeBytes, erasedValue)));
    }
    assert.is(pages[0].blankCrc, crcOf(new Uint8Array(pages[0].sizeBytes).fill(erasedValue)));
  });
});

test('the CRC takes little-endian words', () => {
  assert.is(stm32Crc(Buffer.from('12345678')), 0xfefc54f9);
  assert.is(stm32Crc(Uint8Array.of(0x78, 0x56, 0x34, 0x12)), 0xdf8a8a2b);
  assert.is(stm32Crc(new Uint8Array(1024).fill(0xff)), 0xd000a3e2);
});

test('short records that share a write unit are merged and padded', () => {
  const { plan } = planned('G071RB', [data(FLASH + 0x100, 20), data(FLASH + 0x116, 16)]);
  assert.equal(extents(blockRanges(plan)), [
    [0x100, 8],
    [0x108, 32],
  ]);
  assert.equal([...plan.blocks[1].bytes.subarray(12, 14), ...plan.blocks[1].bytes.subarray(30)], [255, 255, 255, 255]);
});

test('settings between a bootloader and an application are not erased', () => {
  const { pages } = planned('F411CE', [program(FLASH, 0x1000), program(FLASH + 0x8000, 0x5000)]);
  assert.equal(
    pages.map((page) => [page.number, page.flags, page.eraseMs]),
    [
      [0, Flag.Vectors, 800],
      [2, Flag.Vectors, 800],
      [3, 0, 800],
    ],
  );
});

test('a run that is no program gets no vector table of its own', () => {
  const { spans } = planned('G071RB', [program(FLASH, 0x300), data(FLASH + 0x4000, 0x300)]);
  assert.equal(extents(spans.filter((span) => span.flags & Flag.Vectors)), [[0, 256]]);
});

test('the boot vectors are a block of their own, as large as the write unit asks', () => {
  const vectors = (name: string) =>
    extents(blockRanges(planned(name, [program(FLASH, 0x400)]).plan).filter((block) => block.flags & Flag.Vectors));
  assert.equal(vectors('F411CE'), [
    [0, 8],
    [8, 248],
  ]);
  assert.equal(vectors('H743ZI'), [
    [0, 32],
    [32, 224],
  ]);
  assert.equal(vectors('L071KB'), [
    [0, 64],
    [64, 64],
  ]);
});

test('a span ends between two blocks where that costs no extra span', () => {
  const { spans } = planned('H563ZI', [program(FLASH, 0x20000)], { bus: 'i3c' });
  assert.equal(extents(spans), [
    [0, 0x100],
    [0x100, 0xff00],
    [0x10000, 0x10000],
  ]);
});

test('verifying judges the image and its padding, and nothing else of the page', () => {
  const { manifest, pages, spans } = planned('G071RB', [data(FLASH + 0x803, 10), data(FLASH + 0x900, 16)], {
    mode: 'verify',
    serial: serialAt(FLASH + 0x905, 2),
    unlock: true,
    readProtection: 1,
  });
  assert.equal(extents(spans), [
    [0x800, 16],
    [0x900, 4],
    [0x908, 8],
  ]);
  assert.equal([pages, manifest.steps, manifest.unlock, manifest.unit], [[], [], false, undefined]);
  assert.is(manifest.target.topAddress, FLASH + 0x90c);
});

test('a range to erase gives blank pages, and leaves the board in its bootloader', () => {
  const erasing = (address: number, sizeBytes: number) =>
    planned(findPart('G071RB'), [], { eraseRanges: [{ address, sizeBytes }] });
  refused(() => erasing(FLASH + 0x7ff, 2), 'not-whole-pages', /give 0x08000000-0x08000FFF/);
  const { manifest, pages, blocks } = erasing(FLASH, 0x1000);
  assert.equal(extents(pages), [
    [0, 2048],
    [2048, 2048],
  ]);
  assert.ok(pages.every((page) => page.crc === page.blankCrc));
  assert.equal([blocks, manifest.start], [[], 'none']);
});

test.run();
