import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import * as assert from 'uvu/assert';
import { DISK } from '../../../src/node/disk.js';
import { toIntelHex } from '../../../src/host/firmware/index.js';
import { InputError } from '../../../src/host/input-error.js';
import { BlockReader } from '../../../src/dongle/job/block-reader.js';
import { JobCheck } from '../../../src/dongle/job/job-check.js';
import type { Job } from '../../../src/dongle/job/job.js';
import { openJob } from '../../../src/dongle/job/open-job.js';
import { decodeJob } from '../../../src/host/pack/decode.js';
import { encodeJob } from '../../../src/host/pack/encode.js';
import { readInput } from '../../../src/host/load/input.js';
import { loadJob } from '../../../src/host/load/load.js';
import { floorMs } from '../../../src/host/plan/floor.js';
import { summarise } from '../../../src/host/plan/summary.js';
import { dfuSe } from '../firmware/dfuse-writer.js';
import { ROOT, scratch } from '../../support/files.js';
import { suite } from '../../support/suite.js';
import { APP_HEX, data, FLASH, planned, program, refused, utf16 } from '../plan/helpers.js';

const test = suite('job files');

const fixture = (name: string) => join(ROOT, 'test/host/pack/fixtures', name);
const JOB = readFileSync(fixture('format-1.tfj'));
const G071 = { device: 'G071RB' };
const same = (a: Uint8Array, b: Uint8Array) => Buffer.compare(a, b) === 0;
const opened = (bytes: Uint8Array) =>
  openJob({ quick: true, read: (at, into) => into.set(bytes.subarray(at, at + into.length)) });

/** Puts the right checksum on a job that has been changed, as docs/internals/job-format.md describes it. */
function resealed(job: Buffer) {
  let [a, b] = [1n, 0n];
  for (let at = 0; at < job.length - 8; at += 4) b += a += BigInt(job.readUInt32LE(at));
  [a, b].forEach((sum, index) => job.writeUInt32LE(Number(sum % 0xfffffffbn), job.length - 8 + 4 * index));
  return job;
}

test('a job of format 1 still opens, and says what its recipe said', () => {
  const { manifest, part, pages, rows, id } = decodeJob(JOB, 'job');
  assert.equal(
    [manifest.name, manifest.version, part.name, manifest.target.khz],
    ['Zähler', '1.10', 'STM32G071RB', 1000],
  );
  assert.equal(
    pages.map((page) => page.number),
    [0, 62],
  );
  assert.equal(
    manifest.steps.map((step) => step.kind),
    ['options', 'read-protect'],
  );
  assert.equal(manifest.host!.keep, [[0x0801f800, 2048]]);
  assert.equal(manifest.unit!.serial!.form, { prefix: 'TF-', digits: 6, radix: 10, suffix: '' });
  assert.equal(rows, [Uint8Array.of(2, 0, 0, 0, 0, 1), Uint8Array.of(2, 0, 0, 0, 0, 2)]);
  assert.is(
    id,
    [8, 4]
      .map((back) =>
        JOB.readUInt32LE(JOB.length - back)
          .toString(16)
          .padStart(8, '0'),
      )
      .join(''),
  );
  assert.ok(same(resealed(Buffer.from(JOB)), JOB));
});

/** The recipe's job, less the fields that packing has gained since, which a reader of format 1 may ignore. */
function packedAsFormat1(flags = {}) {
  const { plan } = loadJob(DISK, [fixture('format-1.toml')], flags);
  const steps = plan.manifest.steps.map((step) => ({ ...step, named: undefined }));
  const flash = { ...plan.manifest.flash, unitBytes: undefined };
  const unit = { ...plan.manifest.unit!, columns: undefined };
  return encodeJob({ ...plan, manifest: { ...plan.manifest, firmware: undefined, flash, steps, unit } });
}

test('a recipe of format 1 still gives that job', () => {
  assert.ok(same(packedAsFormat1(), JOB));
});

const readerOf = (job: Job) => new BlockReader(job, new Uint8Array(8 + job.manifest.flash.blockBytes));

test("the dongle's reader finds what was planned", () => {
  const { plan } = planned('H503RB', [program(FLASH, 5000)], { bus: 'i3c', name: '温度 "計"' });
  const job = opened(encodeJob(plan));
  for (const check = new JobCheck(job); !check.step(););
  assert.equal(job.manifest, plan.manifest);
  const reader = readerOf(job);
  plan.blocks.forEach(({ address, bytes, flags }, index) => {
    const block = reader.read(index);
    assert.equal(
      [block.address, block.bytes, reader.flags, block.xor],
      [address, bytes, flags, bytes.reduce((a, b) => a ^ b)],
    );
  });
});

test("the dongle's reader gives any sparse span whole, with erased flash between its blocks", () => {
  const runs = fc.array(fc.tuple(fc.nat(5000), fc.integer({ min: 1, max: 3000 })), { minLength: 1, maxLength: 5 });
  const property = fc.property(runs, fc.constantFrom('i2c', 'i3c'), (gapsAndSizes, bus) => {
    const flash = new Uint8Array(64 * 1024).fill(0xff);
    let offset = 0;
    const image = gapsAndSizes.map(([gapBytes, sizeBytes]) => {
      const run = data(FLASH + offset + gapBytes, sizeBytes, gapBytes);
      flash.set(run.bytes, offset + gapBytes);
      offset += gapBytes + sizeBytes + 1;
      return run;
    });
    const { plan } = planned('H503RB', image, { bus });
    const reader = readerOf(opened(encodeJob(plan)));
    for (const { address, sizeBytes, firstBlock, blockCount } of plan.spans) {
      const blocks = reader.contents(address, sizeBytes, firstBlock, blockCount);
      let next = address;
      for (let block = blocks.next(); block; block = blocks.next()) {
        assert.is(block.address, next);
        next += block.bytes.length;
        assert.ok(same(block.bytes, flash.subarray(block.address - FLASH, next - FLASH)));
      }
      assert.is(next, address + sizeBytes);
    }
  });
  fc.assert(property, { seed: 17, numRuns: 60 });
});

test("a row's check word covers the rows before it, and not those after", () => {
  const words = (...values: number[]) => {
    const fields = [{ address: FLASH + 1024, sizeBytes: 4, column: 'n', secret: false }];
    const rows = values.map((value) => new Uint8Array(Uint32Array.of(value).buffer));
    const job = Buffer.from(encodeJob(planned('F411CE', [], { units: { fields, rows } }).plan));
    return values.map((_, index) => job.readUInt32LE(job.length - 8 - 8 * (values.length - index)));
  };
  assert.equal(words(0x34333231, 0x38373635)[1], 0xfefc54f9);
  assert.equal(words(1, 2, 3, 4).slice(0, 3), words(1, 2, 3));
  assert.is.not(words(2, 1, 3)[2], words(1, 2, 3)[2]);
});

test('a job with any byte changed, or cut anywhere, is called damaged and never taken for a binary', () => {
  const isDamaged = (bytes: Uint8Array) =>
    void refused(() => loadJob(DISK, [scratch({ job: bytes })('job')], G071), 'damaged-job');
  const place = fc.oneof(fc.nat(24), fc.nat(JOB.length - 1));
  const flipped = fc
    .tuple(place, fc.integer({ min: 1, max: 255 }))
    .map(([at, bits]) => JOB.map((byte, i) => (i === at ? byte ^ bits : byte)));
  const cut = place.map((length) => JOB.subarray(0, Math.max(3, length)));
  fc.assert(fc.property(fc.oneof(flipped, cut), isDamaged), { seed: 1, numRuns: 200 });
  isDamaged(Buffer.from(JOB).fill(0, 0, 16));
  isDamaged(Buffer.concat([JOB, Buffer.from('\r\n')]));
});

test('a changed job with a right checksum is refused cleanly or is safe to show', () => {
  let refusals = 0;
  const property = fc.property(
    fc.nat(JOB.length - 9),
    fc.oneof(fc.nat(255), fc.integer({ min: 48, max: 57 })),
    (at, value) => {
      try {
        const job = decodeJob(resealed(Buffer.from(JOB).fill(value, at, at + 1)), 'job');
        assert.ok(summarise(job, job.part).map.length > 0 && Number.isFinite(floorMs(job, job.part)));
      } catch (error) {
        if (!(error instanceof InputError)) throw error;
        refusals++;
      }
    },
  );
  fc.assert(property, { seed: 2, numRuns: 1500 });
  assert.ok(refusals > 1000);
});

test('tables that contradict each other are refused', () => {
  const plan = decodeJob(JOB, 'job');
  const changed = (change: object, pattern: RegExp) =>
    refused(() => decodeJob(encodeJob({ ...plan, ...change }), 'job'), 'damaged-job', pattern);
  const first = <T>(table: readonly T[], change: object) => [{ ...table[0], ...change }, ...table.slice(1)];
  changed({ spans: first(plan.spans, { sizeBytes: 252 }) }, /spans miss a page/);
  changed({ spans: first(plan.spans, { blockCount: 99 }) }, /wrong blocks/);
  changed({ pages: first(plan.pages, { crc: 0 }) }, /CRC for 0x08000000/);
  changed({ pages: first(plan.pages, { sizeBytes: 4096 }) }, /no such page/);
  changed({ manifest: { ...plan.manifest, start: 'fly' } }, /bad start/);
  changed(
    { manifest: { ...plan.manifest, steps: [{ kind: 'write', firstBlock: 0, blockCount: 1, once: true }] } },
    /step names/,
  );
});

test('a newer format says so, and an added field is let through', () => {
  refused(() => decodeJob(resealed(Buffer.from(JOB).fill(4, 8, 9)), 'job'), 'newer-format', /format 4/);
  const plan = decodeJob(JOB, 'job');
  const manifest = { ...plan.manifest, later: [1] };
  assert.equal(decodeJob(encodeJob({ ...plan, manifest }), 'job').manifest, manifest);
});

test('settings that outgrow the manifest are refused', () => {
  const specials = Array(3).fill({ opcode: 0x0102, data: [], extra: Array(1024).fill(200), final: false });
  refused(() => encodeJob(planned('H503RB', [], { specials }).plan), 'job-too-complex', /8 KiB/);
});

test('one program gives one job, whatever its format, folder or line ends', () => {
  const run = program(FLASH, 600);
  const files = {
    'app.hex': APP_HEX,
    'büro 2/app.txt': utf16(APP_HEX.replaceAll('\n', '\r\n').toLowerCase()),
    'app.bin': run.bytes,
    'app.dfu': dfuSe([[run]]),
    'r.toml': 'files = "app.bin"',
  };
  const path = scratch(files);
  const [first, ...rest] = Object.keys(files).map((name) => loadJob(DISK, [path(name)], G071));
  assert.is(first.plan.manifest.name, 'app');
  assert.ok(rest.every(({ bytes }) => same(bytes, first.bytes)));
});

test('inputs are told apart by content, and do not mix', () => {
  const path = scratch({
    a: APP_HEX,
    b: utf16('# mine\r\nfiles = ["a"]'),
    c: JOB,
    d: Buffer.from('name=x'.padEnd(64, '\0')),
  });
  assert.equal(
    ['a', 'b', 'c', 'd'].map((name) => readInput(DISK, path(name)).kind),
    ['firmware', 'recipe', 'job', 'firmware'],
  );
  refused(() => loadJob(DISK, [path('a'), path('c')], G071), 'mixed-inputs');
  refused(() => loadJob(DISK, [path('a')]), 'device-needed');
  refused(() => loadJob(DISK, [path('b')]), 'device-needed', /no device key/);
});

test('an application that follows its bootloader without a gap still has its vector table written last', () => {
  const path = scratch({ 'boot.bin': program(FLASH, 0x1000).bytes, 'app.bin': program(FLASH + 0x1000, 600).bytes });
  const { plan, warnings } = loadJob(DISK, [path('boot.bin'), path('app.bin@0x08001000')], { device: 'F072RB' });
  assert.equal([plan.pages.map((page) => page.flags), warnings], [[1, 0, 1], []]);
  refused(() => loadJob(DISK, [path('boot.bin'), path('app.bin')], { ...G071, address: FLASH }), 'address-not-allowed');
});

test('a binary that is placed where it was not linked for gets a warning', () => {
  const path = scratch({ 'app.bin': program(FLASH, 600, FLASH + 0x4000).bytes, 'data.bin': data(0, 64).bytes });
  const warnings = (name: string, address?: number) =>
    loadJob(DISK, [path(name)], { device: 'F411CE', address }).warnings;
  assert.match(warnings('app.bin')[0], /placed at 0x08000000, but its reset vector, 0x08004041/);
  assert.match(warnings('data.bin')[0], /does not begin with a vector table/);
  assert.equal([warnings('app.bin', FLASH + 0x4000), warnings('data.bin', FLASH + 0x4000)], [[], []]);
});

test('data behind a segment record is refused with its file and line', () => {
  const path = scratch({
    'a.hex': ':020000021000EC\n:0400000001020304F2\n:00000001FF\n',
    'b.hex': toIntelHex([data(FLASH, 4)]),
  });
  refused(
    () => loadJob(DISK, [path('b.hex'), path('a.hex')], G071),
    'outside-memory',
    /a\.hex line 2: the data at 0x00010000/,
    /0x08010000/,
  );
});

test('a job takes another speed or address, and refuses what only packing can change', () => {
  const path = [fixture('format-1.tfj')];
  assert.ok(same(loadJob(DISK, path, { device: 'G071' }).bytes, JOB));
  const flags = { khz: 100, i2cAddress: 0x52 };
  assert.ok(same(loadJob(DISK, path, flags).bytes, packedAsFormat1(flags)));
  refused(() => loadJob(DISK, path, { khz: 2000 }), 'bad-speed');
  for (const device of ['G031K8', 'G071R8']) refused(() => loadJob(DISK, path, { device }), 'wrong-device');
  refused(() => loadJob(DISK, path, { eraseAll: true }), 'flag-not-allowed', /--erase-all/);
});

test('a job can be made to verify, all but its per-unit words', () => {
  const { manifest, spans } = decodeJob(loadJob(DISK, [fixture('format-1.tfj')], {}, 'verify').bytes, 'job');
  assert.equal(
    [manifest.flash.mode, manifest.flash.pageCount, manifest.steps, manifest.unlock],
    ['verify', 0, [], false],
  );
  assert.equal(
    spans.map(({ address, sizeBytes }) => [address - FLASH, sizeBytes]),
    [
      [0, 0x800],
      [0x1f00c, 4],
      [0x1f018, 0x7e8],
    ],
  );
});

test.run();
