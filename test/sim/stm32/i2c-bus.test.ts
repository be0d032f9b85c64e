import * as assert from 'uvu/assert';
import { SimulatedBoard } from '../../../src/index.js';
import { MS, US } from '../../../src/sim/clock.js';
import { Rig } from '../../../src/sim/rig.js';
import { I2cTimingMonitor, IdealI2cController } from '../../../src/sim/stm32/index.js';
import { randomBytes } from '../../support/random.js';
import { suite } from '../../support/suite.js';
import { BASE, bytesOf, I2cBench, summed } from './bench.js';

const test = suite('simulated STM32: I2C bus');
const VERSION = 'W[01 FE] A R[12] A';
const ERASE_PAGE_0 = 'A W[00 00 00] A W[00 00 00]';
const DATA = randomBytes(64);

function g071(...faults: string[]) {
  const bench = new I2cBench('STM32G071RB', { faults });
  bench.i2c.stretchLimitNs = 20_000 * MS;
  return bench;
}

function tookMs(bench: I2cBench, action: () => unknown) {
  const startNs = bench.rig.clock.nowNs;
  action();
  return Math.round((bench.rig.clock.nowNs - startNs) / MS);
}

/**
 * Drives the lines from a script such as "d 600 c 1300 C": c and d pull SCL and SDA low, C and D let go, numbers wait.
 */
function wiggle(rig: Rig, script: string) {
  const pins = { c: rig.scl.connect('the test'), d: rig.sda.connect('the test') };
  for (const word of script.split(' ')) {
    if (word === 'c' || word === 'd') pins[word].drive('low');
    else if (word === 'C' || word === 'D') pins[word === 'C' ? 'c' : 'd'].drive('off');
    else rig.clock.advance(Number(word));
  }
}

test('each part is busy in its own way, which a fault can change', () => {
  const firstPoll = (part: string, opcode: string, ...faults: string[]) => {
    const bench = new I2cBench(part, { faults });
    bench.play(`W[${opcode}] ${ERASE_PAGE_0}`);
    const status = bench.poll();
    bench.reported();
    return status;
  };
  assert.is(firstPoll('STM32G071RB', '45 BA'), '76');
  assert.is(firstPoll('STM32G071RB', '44 BB'), '79');
  assert.is(firstPoll('STM32F072RB', '44 BB'), '79');
  assert.is(firstPoll('STM32H503RB', '45 BA'), 'address-nack');
  assert.is(firstPoll('STM32H503RB', '45 BA', 'busy-style=bytes'), '76');
  assert.is(firstPoll('STM32G071RB', '45 BA', 'busy-style=address'), 'address-nack');
  assert.is(firstPoll('STM32G071RB', '45 BA', 'busy-style=stretch'), '79');
});

test('slow-status makes even the status of an opcode late', () => {
  const bench = g071('slow-status=3000');
  assert.is(
    tookMs(bench, () => bench.play(VERSION)),
    6,
  );
  bench.play('W[45 BA] R[76] B');
});

test('a No-Stretch erase can stretch for 7 s, and the ROM vanishes if nobody then polls', () => {
  const bench = g071('stretch-no-stretch-erase=7000');
  assert.is(
    tookMs(bench, () => bench.play('W[45 BA] A W[FF FF 00] A')),
    7022,
  );
  bench.play('W[45 BA] A W[FF FF 00]');
  bench.wait(10_000);
  assert.is(bench.board.log[1].outcome, 'timeout');
});

test('an erase can be BUSY for 30 s, or be BUSY and then silent until a reset', () => {
  const slow = g071('slow-erase=30000');
  slow.play(`W[45 BA] ${ERASE_PAGE_0}`);
  slow.wait(30_000);
  slow.play('R[76] B');

  const silent = g071('erase-then-silence');
  silent.play(`W[45 BA] ${ERASE_PAGE_0} R[76]`);
  silent.wait(5000);
  assert.equal([silent.poll(), silent.board.erasedPages], ['address-nack', []]);
  silent.reset();
  silent.erase([0]);
});

for (const [transcript, pattern] of [
  ['W[7F] A!', /expected an opcode and its complement, not 0x7F/],
  ['W[50 AF] A!', /opcode 0x50 is not one that Get lists/],
  ['W[11 EE] A W[08 00 00 00 09] A!', /the address frame has a bad checksum/],
  ['W[11 EE] A W[08 00 00 00 08 00] A!', /the address frame has a length of 6, not 5/],
  ['W[11 EE] A W[08 00 00 00 08] A W[03 03] A!', /the length frame has a bad checksum/],
  ['W[11 EE] A W[08 00 00 00 08] A W[03 FC] A R[FF FF]', /read 2 of a reply's 4 bytes/],
  ['W[44 BB] A W[FF F0 0F] A!', /the erase code 0xFFF0 is reserved/],
  ['W[44 BB] A W[02 00 02] A!', /an Erase of 513 pages/],
  ['W[A1 5E] A W[08 00 00 00 08] A W[00 00 00 06 06] A!', /6 bytes: not whole words/],
  ['W[01 FE] W[01 FE] A R[12] A', /wrote while the ROM had a reply to give/],
  [`W[45 BA] ${ERASE_PAGE_0} W[01 FE] B`, /wrote while the ROM was busy/],
  [`${VERSION} A!`, /read after the command had ended/],
] as const) {
  test(`${transcript} is reported, and the ROM carries on`, () => {
    const bench = g071();
    bench.play(`${transcript} ${VERSION}`);
    bench.reported(pattern);
  });
}

for (const [transcript, pattern] of [
  ['W[01 FE] A R[12 FF]', /read past the end of a reply/],
  ['W[01 FE] R[79 FF]', /a status is one byte/],
  ['W[11 EE] A R[FF]', /read while the ROM was waiting for a frame/],
  ['W[31 CE] A W[08 00 00 00 08] A W[07 01 02 04] R[FF]', /the data frame has a length of 4, not 10/],
] as const) {
  test(`${transcript} is reported, and SCL is held until the timeout`, () => {
    const bench = g071();
    assert.is(
      tookMs(bench, () => bench.play(transcript)),
      1000,
    );
    assert.is(bench.board.log[0].outcome, 'timeout');
    bench.reported(pattern);
  });
}

test('a repeated START between two frames is reported', () => {
  const bench = g071();
  const clocked = (byte: number) =>
    [...byte.toString(2).padStart(8, '0'), '1'].map((bit) => `c ${bit === '1' ? 'D' : 'd'} 2000 C 2000`);
  wiggle(bench.rig, ['d 2000', ...[0xa2, 0x01, 0xfe].flatMap(clocked), 'c 2000 C 2000 d 2000'].join(' '));
  bench.reported(/a repeated START joins two frames/);
});

test("probes, other addresses, stray pulses and a short read of Get's reply are harmless", () => {
  const bench = g071();
  new I2cTimingMonitor(bench.rig, 400);
  assert.is(bench.i2c.write(0x52, [0x01, 0xfe]), 'address-nack');
  wiggle(bench.rig, 'c 100 C 5000 c d 2000 C 2000 D 2000');
  bench.play(`W[] A! W[00 FF] W[] A R[12 12] A ${VERSION}`);
  bench.reported();
});

test('a short read of Get stalls a ROM that is like Open Bootloader', () => {
  const bench = g071('short-get-stalls');
  assert.is(
    tookMs(bench, () => bench.play('W[00 FF] A R[12 12] R[FF]')),
    1000,
  );
  bench.reported();
});

test('one-byte transfers and a full Special packet are taken, unless a fault refuses them', () => {
  const read = 'W[11 EE] A W[08 00 00 00 08] A W[00 FF]';
  const special = `W[50 AF] A W[01 02 03] A ${summed([0, 128, ...randomBytes(128)])}`;
  g071('with-special').play(`${read} A R[FF] ${special} A`);
  g071('with-special', 'no-one-byte-transfers', 'special-under-128').play(`${read} A! ${special} A!`);
});

test('the address comes from the table, a fault or an option, and no-target has none', () => {
  const answers = (options: object) => {
    const { i2c } = new I2cBench('STM32F723ZE', options);
    return [0x4d, 0x49, 0x30].filter((address) => i2c.write(address, []) === 'ok');
  };
  assert.equal(answers({}), [0x4d]);
  assert.equal(answers({ faults: ['second-address'] }), [0x49]);
  assert.equal(answers({ i2cAddress: 0x30 }), [0x30]);
  assert.equal(answers({ faults: ['no-target'] }), []);
});

test("the library's board gives the address at which it answers", () => {
  const board = new SimulatedBoard('STM32F723ZE', { faults: ['second-address'] });
  assert.equal([board.address, board.bus.write(board.address, Uint8Array.of(0x01, 0xfe))], [0x49, true]);
});

test("the library's board refuses a speed that no clock has", () => {
  for (const khz of [0, -400, NaN, Infinity]) assert.throws(() => new SimulatedBoard('STM32G071RB', { khz }), /khz/);
});

test('each fault that holds a line lets go at the right remedy', () => {
  const freedBy = (fault: string) => {
    const bench = g071(fault);
    bench.i2c.stretchLimitNs = MS;
    if (fault.includes('mid-frame')) bench.play('W[31 CE] A W[08 00 00 00 08] A');
    bench.i2c.write(bench.address, DATA);
    const remedies = {
      nothing: () => {},
      waiting: () => bench.wait(6000),
      reset: () => bench.reset(),
      power: () => bench.cyclePower(),
      clearing: () => (bench.board.clearFaults(), bench.reset()),
    };
    const remedy = Object.entries(remedies).find(([, apply]) => (apply(), bench.rig.scl.high && bench.rig.sda.high));
    bench.play(VERSION);
    bench.reported();
    return remedy?.[0];
  };
  assert.is(freedBy('scl-held-at-connect=5000'), 'waiting');
  assert.is(freedBy('scl-held-until-reset'), 'reset');
  assert.is(freedBy('scl-held-mid-frame'), 'reset');
  assert.is(freedBy('scl-held-until-power-off'), 'power');
  for (const fault of ['scl-held', 'sda-held', 'scl-held-mid-frame-forever']) assert.is(freedBy(fault), 'clearing');
});

test('a stuck SDA survives a reset, and needs its clocks', () => {
  const bench = g071();
  new I2cTimingMonitor(bench.rig, 400);
  bench.board.addFault('sda-stuck=5');
  bench.reset();
  const levels = [1, 2, 3, 4, 5].map(() => (wiggle(bench.rig, 'c 1500 C 1500'), bench.rig.sda.high));
  assert.equal(levels, [false, false, false, false, true]);
  bench.play(VERSION);
  bench.reported();
});

test('missing or weak pull-ups leave with the board', () => {
  const { rig, board } = g071('no-pull-ups');
  wiggle(rig, 'c 1000 C 1000000');
  assert.not(rig.scl.high);
  board.addFault('slow-rise=900');
  assert.is(rig.sda.riseNs, 900);
  board.unplug();
  rig.clock.advance(US);
  assert.equal([rig.scl.high, rig.sda.riseNs], [true, 30]);
});

test('nack-byte refuses one byte', () => {
  const bench = g071('nack-byte=4');
  bench.play('W[11 EE] A');
  assert.is(bench.i2c.write(bench.address, bytesOf('08 00 00 00 08')), 'data-nack');
  bench.reset();
  bench.write(BASE, DATA);
  bench.reported();
});

test('the target and the ideal controller keep the specification at every speed, stretched or not', () => {
  for (const khz of [100, 400, 1000]) {
    for (const faults of [[], ['stretch-every-bit=20'], ['slow-rise=120']]) {
      const bench = g071(...faults);
      const monitor = new I2cTimingMonitor(bench.rig, khz);
      Object.assign(bench, { i2c: new IdealI2cController(bench.rig, khz) });
      bench.play(VERSION);
      assert.equal([monitor.frames, monitor.bytes, monitor.clocks], [4, 9, 81]);
      if (faults[0]?.startsWith('stretch')) assert.ok(monitor.meanKhzInFrames < 70);
      else assert.is(Math.round(monitor.meanKhzInFrames), khz);
      bench.write(BASE, DATA);
      assert.equal(bench.read(BASE, 64), DATA);
      bench.reported();
    }
  }
});

// Fast-mode's minimums from UM10204, each missed by 1 ns.
for (const [name, script] of Object.entries({
  'tHD;STA was 599': 'd 599 c',
  'tLOW was 1299': 'd 600 c 1299 C 0',
  'tHIGH was 599': 'd 600 c 2000 C 599 c',
  'the clock period was 2499': 'd 600 c 1300 C 1199 c',
  'tSU;DAT was 99': 'd 600 c 1300 D 99 C 0',
  'tSU;STO was 599': 'd 600 c 1300 C 599 D 0',
  'tSU;STA was 599': 'd 600 c D 1300 C 599 d',
  'tBUF was 1299': 'd 600 c 1300 C 600 D 1299 d',
  'SDA changed while SCL was high': 'd 600 c 1300 C 1200 c 1300 C 600 D 0',
})) {
  test(`the monitor reports that ${name}, except in reset or once stopped`, () => {
    const violations = (prepare: (rig: Rig, monitor: I2cTimingMonitor) => void) => {
      const rig = new Rig();
      rig.scl.riseNs = rig.sda.riseNs = 0;
      prepare(rig, new I2cTimingMonitor(rig, 400));
      wiggle(rig, script);
      return rig.violations.map((violation) => violation.includes(name));
    };
    assert.equal(
      violations(() => {}),
      [true],
    );
    assert.equal(
      violations((rig) => rig.nrst.connect('the test').drive('low')),
      [],
    );
    assert.equal(
      violations((_, monitor) => monitor.stop()),
      [],
    );
  });
}

test('the monitor reports a line that is driven high', () => {
  const rig = new Rig();
  new I2cTimingMonitor(rig, 400);
  for (const wire of [rig.scl, rig.sda]) {
    const pin = wire.connect('the Pico');
    pin.drive('low');
    rig.clock.advance(5 * US);
    pin.drive('high');
  }
  assert.match(rig.violations.join(), /the Pico drives SCL high.*the Pico drives SDA high/);
});

test.run();
