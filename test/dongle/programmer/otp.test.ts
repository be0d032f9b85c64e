import * as assert from 'uvu/assert';
import { findPart } from '../../../src/host/devices/index.js';
import { encodeJob } from '../../../src/host/pack/encode.js';
import type { Recipe } from '../../../src/host/recipe/recipe.js';
import { explain } from '../../../src/host/report/explain.js';
import { Simulation, type SimulationOptions } from '../../../src/sim/simulation.js';
import { data, FLASH, planned, program } from '../../host/plan/helpers.js';
import { suite } from '../../support/suite.js';
import { WRITES } from './bench.js';

const test = suite('writing OTP');

/** RM0383: sixteen blocks of 32 bytes, and their lock bytes. */
const F4_OTP = 0x1fff7800;
const F4_LOCKS = 0x1fff7a00;
const H5_OTP = 0x08fff000;
const serialAt = (address: number) =>
  ({ address, sizeBytes: 4, first: '7', step: '1', last: '99', form: 'big' }) as const;
const lock = (block: number) => ({ address: F4_LOCKS + block, bytes: Uint8Array.of(0) });

async function start(
  name: string,
  otp: ReturnType<typeof data>[],
  recipe: Partial<Recipe>,
  more: SimulationOptions = {},
) {
  // The sectors of an F4 take long to read back, so its jobs have no flash.
  const image = name.startsWith('F4') ? otp : [program(FLASH, 64), ...otp];
  const { plan } = planned(name, image, { writeOtp: true, start: 'none', ...recipe });
  const simulation = await Simulation.start(encodeJob(plan), { inUf2: true, target: findPart(name), ...more });
  const otpWrites = () =>
    simulation.board.log
      .filter(({ opcode, address = 0 }) => WRITES.includes(opcode) && address >= H5_OTP)
      .map(({ address, sizeBytes }) => [address, sizeBytes]);
  const passes = () => {
    const { result, violations } = simulation.press();
    assert.equal([result.error, violations, simulation.board.harm], [undefined, [], []]);
  };
  return { simulation, board: simulation.board, otpWrites, passes };
}

test('data, then the serial number, then the lock; and a second run writes nothing', async () => {
  const recipe = { serial: serialAt(F4_OTP), keepIdentity: true };
  const { passes, board, otpWrites } = await start('F411CE', [data(F4_OTP + 8, 4), lock(0)], recipe);
  passes();
  passes();
  assert.equal(otpWrites(), [
    [F4_OTP + 8, 4],
    [F4_OTP, 4],
    [F4_LOCKS, 4],
  ]);
  assert.equal([...board.otp.subarray(0, 4), ...board.otp.subarray(512, 516)], [0, 0, 0, 7, 0, 0xff, 0xff, 0xff]);
});

test('a board that was cut off before its lock, or in the middle of it, is locked by the next run', async () => {
  for (const lockByte of [0xff, 0x37]) {
    const recipe = { serial: serialAt(F4_OTP), keepIdentity: true };
    const { passes, board, otpWrites } = await start('F411CE', [lock(0)], recipe);
    board.otp.set([0, 0, 0, 50]);
    board.otp[512] = lockByte;
    passes();
    assert.equal([otpWrites(), board.otp[3], board.otp[512]], [[[F4_LOCKS, 4]], 50, 0]);
  }
});

test('a block is written and locked beside one that an earlier job has locked', async () => {
  const { passes, board } = await start('F411CE', [data(F4_OTP + 32, 4), lock(1)], {});
  board.otp[512] = 0;
  passes();
  assert.equal([...board.otp.subarray(512, 516)], [0, 0, 0xff, 0xff]);
});

test('a blank block that is locked is refused before anything is changed or a number is used', async () => {
  const f4 = await start('F411CE', [data(F4_OTP, 4)], { serial: serialAt(F4_OTP + 64) });
  f4.board.otp[512 + 2] = 0;
  const h5 = await start('H563ZI', [], { serial: serialAt(H5_OTP + 9 * 64) });
  h5.board.optionBytes[0x90 - 0x50 + 1] = 0x02; // RM0481: bit 9 of FLASH_OTPBLR_CUR
  for (const { simulation, board, otpWrites } of [f4, h5]) {
    const { result } = simulation.press();
    assert.equal([result.error?.code, result.changed, result.serial], ['otp-used', false, undefined]);
    assert.equal([otpWrites(), board.erasedPages], [[], []]);
    assert.match(explain(result).message, 'is blank, but its block is locked');
  }
});

test('an H503 gets only the 16-bit words that hold data, over every driver', async () => {
  const ways: [Partial<Recipe>, SimulationOptions][] = [
    [{}, {}],
    [{ bus: 'i3c' }, {}],
    [{}, { settings: { driver: 'gpio' } }],
  ];
  for (const [recipe, options] of ways) {
    const runs = [data(H5_OTP + 2, 6), data(H5_OTP + 10, 1)];
    const { passes, board, otpWrites } = await start('H503RB', runs, recipe, options);
    passes();
    assert.equal(otpWrites(), [
      [H5_OTP + 2, 6],
      [H5_OTP + 10, 2],
    ]);
    assert.equal([...board.otp.subarray(0, 12)], [0xff, 0xff, ...runs[0].bytes, 0xff, 0xff, ...runs[1].bytes, 0xff]);
  }
});

test("the blank words between a serial number and a column, and those of a row's value, stay unprogrammed", async () => {
  const key = { column: 'key', form: 'hex', secret: false, address: H5_OTP + 8, sizeBytes: 12 } as const;
  const rows = [Uint8Array.of(1, 2, 3, 4, 255, 255, 255, 255, 5, 6, 7, 8), data(0, 12).bytes];
  const recipe = { serial: serialAt(H5_OTP), units: { fields: [key], rows } };
  const { passes, simulation, otpWrites } = await start('H563ZI', [], recipe);
  passes();
  assert.equal(otpWrites(), [
    [H5_OTP + 8, 4],
    [H5_OTP + 16, 4],
    [H5_OTP, 4],
  ]);
  const next = simulation.swapBoard();
  passes();
  assert.equal(next.otp.slice(8, 20), rows[1]);
});

test.run();
