import fc from 'fast-check';
import * as assert from 'uvu/assert';
import { DEVICES } from '../../../src/host/devices/index.js';
import { toIntelHex } from '../../../src/host/firmware/index.js';
import { decodeJob } from '../../../src/host/pack/decode.js';
import { encodeJob } from '../../../src/host/pack/encode.js';
import { withBus } from '../../../src/host/plan/replan.js';
import { Simulation } from '../../../src/sim/simulation.js';
import { codeOf } from '../../host/link/desk.js';
import { data, FLASH, fromRecipe, planned, program } from '../../host/plan/helpers.js';
import { bundleOfRelease2 } from '../../support/release-2.js';
import { suite } from '../../support/suite.js';
import { assertPass, bench, jobOf } from '../station/bench.js';

const test = suite('blank write units on flash with ECC');

const APP = program(FLASH, 64);
const DATA = FLASH + 0x400;

/** Programs a blank board, and gives each write from `DATA` up as its offset from there and its size. */
async function writesOf(job: Uint8Array) {
  const simulation = await Simulation.start(job, { inUf2: true });
  const { result, violations } = simulation.press();
  const { board } = simulation;
  assertPass(result);
  assert.equal([violations, board.blankUnitsProgrammed], [[], []]);
  const writes = board.log.filter(({ opcode, address = 0 }) => [0x31, 0x32].includes(opcode) && address >= DATA);
  return { board, writes: writes.map(({ address = 0, sizeBytes }) => [address - DATA, sizeBytes]) };
}

const jobFor = (part: string, ...runs: { address: number; bytes: Uint8Array }[]) =>
  encodeJob(planned(part, [APP, ...runs]).plan);

/** Every other 16 bytes are blank. */
function striped(sizeBytes: number) {
  const run = data(DATA, sizeBytes);
  return { ...run, bytes: run.bytes.map((byte, i) => (i & 16 ? 0xff : byte)) };
}

test('two records in one block are two writes, but one where flash has no ECC', async () => {
  const records = [data(DATA, 8), data(DATA + 64, 8)];
  assert.equal((await writesOf(jobFor('G071RB', ...records))).writes, [
    [0, 8],
    [64, 8],
  ]);
  assert.equal((await writesOf(jobFor('F072RB', ...records))).writes, [[0, 72]]);
});

test('what lies between a serial number and a column stays unwritten, and so does a value that is blank', async () => {
  const keys = `[serial]\naddress = ${DATA}\nstart = 1\npattern = "{n:07}"
    [units]\nfile = "units.csv"\n[units.columns]\nKey = { address = ${DATA + 32}, form = "hex", size = 24 }`;
  const csv = `Key\n${'11'.repeat(8)}${'ff'.repeat(8)}${'2a'.repeat(8)}\n`;
  assert.equal((await writesOf(jobOf(keys, { csv }))).writes, [
    [0, 8],
    [32, 8],
    [48, 8],
  ]);
});

test('no blank unit is programmed on any family with ECC, wherever the data lies', async () => {
  const devices = DEVICES.filter(({ eccBytes, protocol }) => eccBytes && protocol >= 0x12);
  const places = fc.uniqueArray(fc.nat(100), { minLength: 1, maxLength: 12 });
  const property = fc.asyncProperty(fc.constantFrom(...devices), places, async (device, offsets) => {
    const { flashBytes, bankMode } = device.layouts[0];
    const part = { device, name: device.name, flashBytes, flashSizeKnown: true, bankMode };
    const runs = offsets.toSorted((a, b) => a - b).map((offset) => data(FLASH + 72 + 7 * offset, 3, offset));
    const { board } = await writesOf(encodeJob(planned(part, [APP, ...runs]).plan));
    for (const { address, bytes } of runs) assert.equal(board.flash.slice(address - FLASH).slice(0, 3), bytes);
  });
  await fc.assert(property, { seed: 24, numRuns: 25 });
});

for (const bus of ['i2c', 'i3c'] as const) {
  test(`an image that is full of blank units makes no larger a job, and the dongle leaves them out on ${bus}`, async () => {
    const run = striped(6000);
    const packed = decodeJob(jobFor('H503RB', run), 'the job');
    const job = encodeJob(withBus(packed, packed.part, { bus }));
    const solid = decodeJob(jobFor('H503RB', data(DATA, 6000)), 'the job');
    assert.ok(job.length <= encodeJob(withBus(solid, solid.part, { bus })).length + 32);
    const { board, writes } = await writesOf(job);
    assert.equal([board.flash.slice(0x400, 0x400 + 6000), writes.length], [run.bytes, 188]);
  });
}

test('release 0.2 refuses such a job, and runs one whose blank units were cut out for it', async () => {
  const b = await bench(jobFor('G071RB', striped(256)), { script: bundleOfRelease2() });
  assertPass(b.press());
  assert.equal(b.sim.board.blankUnitsProgrammed, []);
  assert.is(await codeOf(b.deploy(jobFor('G071RB', striped(6000)))), 'bad-job');
});

/** AN2606: the L5's ROM writes 16 bytes at a time. RM0438: its ECC covers 8. */
function paddingOnL5(keys: string, ...runs: { address: number; bytes: Uint8Array }[]) {
  const { warnings } = fromRecipe('STM32L552ZE', keys, { 'app.hex': toIntelHex(runs) });
  return warnings.filter((warning) => warning.includes('16 bytes at a time')).join();
}

test("a blank word that the ROM's alignment programs draws a warning, until the data has a unit of its own", () => {
  assert.match(paddingOnL5('', APP, data(DATA + 8, 8)), /0x08000400 get programmed/);
  assert.match(paddingOnL5('', APP, data(DATA, 8), data(DATA + 16, 16)), /0x08000408 get programmed/);
  assert.match(paddingOnL5(`[serial]\naddress = ${DATA}\nstart = 1\npattern = "{n:07}"`, APP), /0x08000408/);
  const padded = new Uint8Array(0x410).fill(0xff).fill(1, 0x408);
  padded.set(APP.bytes);
  assert.match(paddingOnL5('', { address: FLASH, bytes: padded }), /0x08000400 get programmed/);
  assert.is(paddingOnL5('', APP, data(DATA, 16)), '');
});

test('the end of a program and its own blank constants draw none', () => {
  const app = program(FLASH, 600);
  app.bytes.fill(0xff, 0x108, 0x138);
  assert.is(paddingOnL5('', app), '');
});

test.run();
