import * as assert from 'uvu/assert';
import { suite } from '../../support/suite.js';
import { addressFrame, I2cBench, summed } from './bench.js';

const test = suite('simulated STM32: lasting harm');

const BLANK = [0xff, 0xff, 0xff, 0xff];

test('OTP with ECC is used up by blank data, and spoilt by a second write', () => {
  const bench = new I2cBench('STM32H563ZI');
  bench.write(0x08fff000, [1, 2, 3, 4, ...BLANK]);
  assert.equal(bench.board.harm, ['OTP at 0x08FFF004 was used up by blank data']);
  bench.write(0x08fff004, [5, 6, 7, 8], 'B!');
  bench.reported(/already programmed, at 0x08FFF004/);
  assert.match(bench.board.harm[1], '0x08FFF004 was written twice');
});

test("a write must be whole units of OTP, which are not flash's", () => {
  const [h563, h503] = [new I2cBench('STM32H563ZI'), new I2cBench('STM32H503RB')];
  h503.write(0x08fff002, [1, 2]);
  h563.write(0x08fff002, [1, 2], 'B!');
  h503.reported();
  h563.reported(/misaligned: OTP's write unit is 4 bytes/);
});

test('a lock byte closes its own block, and may hold only 00 or FF', () => {
  const bench = new I2cBench('STM32F746ZG');
  bench.write(0x1ff0f400, [0xff, 0x00, 0xff, 0xff]);
  bench.write(0x1ff0f03c, [1, 2, 3, 4]);
  bench.write(0x1ff0f040, [1, 2, 3, 4], 'B!');
  bench.reported(/locked block of OTP, at 0x1FF0F040/);
  assert.equal(bench.board.harm, []);
  bench.write(0x1ff0f400, [0xff, 0xff, 0x5a, 0xff]);
  assert.equal([...bench.read(0x1ff0f400, 4)], [0xff, 0x00, 0x5a, 0xff]);
  assert.match(bench.board.harm.join(), 'lock byte at 0x1FF0F402 was given 0x5A');
});

test("Special 0x0001 sets an H5's product state, and a locked chip never enters its ROM again", () => {
  const bench = new I2cBench('STM32H503RB', { flash: new Uint8Array(8) });
  bench.play(`W[50 AF] A W[00 01 01] A ${summed([0, 4, 0, 0, 0, 0x5c])} A R[00 00] R[00 00] A`);
  bench.wait(100);
  bench.cyclePower();
  assert.equal([bench.board.state, bench.board.harm], ['application', ['permanent state: the product state is 0x5C']]);
});

test('Go to 0xFF01005C closes an H7R/S, and is refused by any other part', () => {
  const [h7s, h5] = [new I2cBench('STM32H7S3L8', { flash: new Uint8Array(8) }), new I2cBench('STM32H503RB')];
  h7s.play(`W[21 DE] A ${addressFrame(0xff01005c)} A`);
  h5.play(`W[21 DE] A ${addressFrame(0xff01005c)} A!`);
  h7s.wait(100);
  h7s.reset();
  assert.equal([h7s.board.state, h7s.board.harm.length, h5.board.harm], ['application', 1, []]);
});

test("a G07x's ROM crashes once RAM's parity check is on, unless it is a later version", () => {
  for (const [faults, state, harm] of [
    [[], 'crashed', 1],
    [['mended-rom'], 'bootloader', 0],
  ] as const) {
    const bench = new I2cBench('STM32G071RB', { faults });
    const options = bench.board.optionBytes.slice();
    options[2] &= ~0x40; // RM0444: bit 22 of FLASH_OPTR, and its complement
    options[6] |= 0x40;
    bench.write(0x1fff7800, options);
    bench.reset();
    assert.equal([bench.board.state, bench.board.harm.length], [state, harm]);
  }
});

test.run();
