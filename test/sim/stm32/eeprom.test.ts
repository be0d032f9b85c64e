import * as assert from 'uvu/assert';
import { suite } from '../../support/suite.js';
import { BASE, I2cBench } from './bench.js';

const test = suite('a 24C02 beside the simulated STM32');
const AT = 0x57;

function withEeprom(fault = `eeprom=${AT}`) {
  const bench = new I2cBench('STM32G071RB', { faults: [fault] });
  const cells = bench.board.bystanderEeprom!;
  return { bench, cells, before: cells.slice() };
}

test("takes Get at the ROM's address for a write of 0xFF to cell 0", () => {
  const { bench, cells, before } = withEeprom('eeprom');
  assert.not(before.includes(0xff));
  bench.play('W[00 FF]');
  assert.equal([...cells], [0xff, ...before.subarray(1)]);
});

test('wraps a write inside its page of 8, is deaf for 5 ms, and reads on across pages', () => {
  const { bench, before } = withEeprom();
  assert.is(bench.i2c.write(AT, [0x0f, 1, 2]), 'ok');
  bench.wait(4.9);
  assert.is(bench.i2c.write(AT, []), 'address-nack');
  bench.wait(0.1);
  assert.is(bench.i2c.write(AT, [0x08]), 'ok');
  assert.equal([...bench.i2c.read(AT, 9).bytes], [2, ...before.subarray(9, 15), 1, before[16]]);
});

test('abandons a write that a repeated START ends', () => {
  const { bench, cells, before } = withEeprom();
  const [scl, sda] = [bench.rig.scl.connect('the test'), bench.rig.sda.connect('the test')];
  const set = (pin: typeof scl, high: boolean) => {
    pin.drive(high ? 'off' : 'low');
    bench.wait(0.005);
  };
  const clock = (bit: boolean) => {
    set(scl, false);
    set(sda, bit);
    set(scl, true);
  };
  set(sda, false);
  for (const byte of [AT << 1, 0x00, 0xff]) {
    for (let bit = 7; bit >= 0; bit--) clock(((byte >> bit) & 1) === 1);
    clock(true);
    assert.not(bench.rig.sda.high, 'acknowledged');
  }
  clock(true);
  set(sda, false);
  set(sda, true);
  assert.equal(cells, before);
  assert.is(bench.i2c.write(AT, []), 'ok');
});

test('answers while NRST is low, and not without power', () => {
  const { bench } = withEeprom();
  bench.nrst.drive('low');
  assert.is(bench.i2c.write(AT, []), 'ok');
  bench.power.drive('low');
  assert.is(bench.i2c.write(AT, []), 'address-nack');
});

test('a blank unit that was programmed is listed until its page is erased, where flash has ECC', () => {
  const data = [...new Uint8Array(8).fill(1), ...new Uint8Array(8).fill(0xff)];
  const [g0, c0] = [new I2cBench('STM32G071RB'), new I2cBench('STM32C031C6')];
  for (const bench of [g0, c0]) bench.write(BASE, data);
  assert.equal([g0.board.blankUnitsProgrammed, c0.board.blankUnitsProgrammed], [[BASE + 8], []]);
  g0.erase([0]);
  assert.equal(g0.board.blankUnitsProgrammed, []);
});

test.run();
