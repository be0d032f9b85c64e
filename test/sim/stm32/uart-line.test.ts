import * as assert from 'uvu/assert';
import { MS, SECOND } from '../../../src/sim/clock.js';
import { Rig } from '../../../src/sim/rig.js';
import { checkFault, Stm32 } from '../../../src/sim/stm32/index.js';
import { randomBytes, seeded } from '../../support/random.js';
import { suite } from '../../support/suite.js';
import { addressFrame, BASE, Bench, I2cBench, summed } from './bench.js';
import { IdealUart, levelsOf } from './ideal-uart.js';
import { UartBench } from './uart-bench.js';

const test = suite('simulated STM32: the wires of its UART');
const OLD = randomBytes(4096, 2);
const EIGHT = [1, 2, 3, 4, 5, 6, 7, 8];
const ID = '79 01 04 60 79';
const GET_ID = `W[02 FD] R[${ID}]`;
const g071 = (...faults: string[]) => new UartBench('STM32G071RB', { flash: OLD, faults });

/** The rate at which the ROM acknowledges a sync byte. The last of 0x79's rises is 9 bits after its first fall. */
function romBaud(b: UartBench) {
  const edgesNs: number[] = [];
  b.reset();
  const unwatch = b.rig.rx.watch(() => edgesNs.push(b.rig.clock.nowNs));
  b.ask('7F', 40);
  unwatch();
  return Math.round((9 * SECOND) / (edgesNs.at(-1)! - edgesNs[0]));
}

test('only a part with no I2C is wired to its UART unless told, and such a board has no pull-ups', () => {
  const floats = ({ tx, rx }: Rig) => [tx.floats, rx.floats];
  assert.equal(floats(new Bench('STM32G071RB').rig), [false, false]);
  const { rig, board } = new Bench('STM32F103C8');
  assert.equal(floats(rig), [true, true]);
  board.unplug();
  assert.equal(floats(rig), [false, false]);
  board.plug();
  board.addFault('no-pull-ups');
  board.clearFaults();
  assert.equal(floats(rig), [true, true]);

  const other = new Rig();
  Stm32.restore(other, board.save()).wireTo('i2c');
  assert.equal(floats(other), [false, false]);
});

test('a live board can be rewired, and serves only the port that it is wired to', () => {
  const b = new I2cBench('STM32G071RB', { faults: ['eeprom=0x50'] });
  const pullUps = [b.rig.tx, b.rig.rx].map((wire) => wire.connect('the test'));
  for (const pin of pullUps) pin.set('off', 'up');
  b.board.wireTo('uart');
  const uart = new IdealUart(b.rig);
  uart.write([0x7f]);
  assert.equal(uart.read(1, MS), [{ byte: 0x79, error: undefined }]);
  uart.disconnect();
  b.reset();
  assert.equal([b.poll(), b.i2c.read(0x50, 1).outcome], ['address-nack', 'address-nack']);
  b.board.wireTo('i3c');
  b.play('W[02 FD] A R[01 04 60] A');
  b.reported();
});

test('the ROM drives RX from its sync byte until a reset or a loss of power', () => {
  const b = g071();
  const seen = [b.rig.rx.drivenHigh, b.sync().rig.rx.drivenHigh];
  b.nrst.drive('low');
  seen.push(b.rig.rx.drivenHigh);
  b.reset();
  b.sync().board.powerCycle(MS);
  assert.equal([...seen, b.rig.rx.drivenHigh], [false, true, false, false]);
});

test('a ROM that starts with TX low or floating, or hears anything else first, is silent until a reset', () => {
  const startWith = (drive: 'low' | 'off') => (b: UartBench) => {
    b.uart.tx.drive(drive);
    b.reset();
    b.uart.writeLevels([1, 1]);
  };
  const glitch = (b: UartBench) => b.uart.writeLevels([0, 1, 1, 1]);
  for (const spoil of [startWith('low'), startWith('off'), glitch, (b: UartBench) => b.ask('0D')]) {
    const b = g071();
    spoil(b);
    assert.is(b.ask('7F 7F 7F 7F'), '');
    b.reset();
    b.sync().reported();
  }
  assert.is(new UartBench('STM32G071RB', {}, 600).ask('7F', 100), '');
  new UartBench('STM32G071RB', {}, 1200).sync();
});

test('a part that looks for a crystal first starts later on its UART', () => {
  const b = new UartBench('STM32F398VE', { faults: ['slow-start'] });
  b.board.reset();
  b.wait(146);
  assert.is(b.board.state, 'starting');
  b.wait(1);
  b.sync();
});

test('TX may not feed a board that is switched off', () => {
  const b = g071();
  b.power.drive('low');
  b.wait(0.9);
  b.uart.tx.drive('off');
  b.wait(10);
  b.reported();
  b.uart.tx.drive('high');
  b.wait(10);
  b.reported(/TX is driven high into a board that is switched off/);
  b.power.drive('off');
  b.wait(1);
  b.board.powerCycle(5 * MS);
  b.wait(10);
  b.reported();
});

test('a frame that is not 8E1 at a steady rate is reported, though the ROM takes its byte', () => {
  const good = levelsOf(0x02);
  const cases: [RegExp, (uart: IdealUart) => void][] = [
    [/even parity/, (uart) => uart.writeLevels(good.with(9, 0))],
    [/no stop bit/, (uart) => uart.writeLevels([...good.with(10, 0), 1])],
    [/not at the rate/, (uart) => ((uart.baud *= 0.97), uart.writeLevels(good), (uart.baud /= 0.97))],
    [
      /before the last stop bit/,
      (uart) => (uart.writeLevels(good.slice(0, 10)), (uart.baud /= 0.7), uart.writeLevels([1]), (uart.baud *= 0.7)),
    ],
  ];
  for (const [violation, send] of cases) {
    const b = g071().sync();
    send(b.uart);
    assert.is(b.ask('FD'), ID);
    b.reported(violation);
  }
});

test('a short pulse is no byte, and a line that sinks when it is let go is one, but no violation', () => {
  const b = g071().sync();
  b.uart.tx.drive('low');
  b.wait(0.003);
  b.uart.writeLevels([1]);
  b.play(GET_ID);
  b.uart.tx.set('off', 'down');
  b.wait(1);
  assert.not(b.board.betweenCommands);
  b.reported();
});

test('of the bytes that come during an erase or a reply, one is held and the rest are lost', () => {
  const b = g071().sync();
  b.play(`W[44 BB] A W[00 00 00 01 01] W[02 55] A W[FD] R[${ID}]`);
  b.reported(/while the ROM was busy/, /while the ROM was busy/);
  b.play(`W[02 FD 02] R[${ID}] W[FD] R[${ID}]`).reported();
  b.play(`W[02 FD 02 55] R[${ID}] W[FD] R[${ID}]`).reported(/a byte was lost/);
});

test('the error of the rate is in proportion to the rate, and the ROM sends at what it measured', () => {
  const rate = (baud: number, ...faults: string[]) => romBaud(new UartBench('STM32F411RE', { faults }, baud));
  assert.equal([rate(115_200, 'baud-error=5'), rate(57_600, 'baud-error=5')], [120_960, 59_040]);
  assert.equal([rate(115_200, 'baud-error=-2.5'), rate(115_200, 'baud-error')], [112_320, 108_288]);
  assert.equal([rate(115_200), rate(460_800)], [114_854, 455_270]);
  assert.throws(() => checkFault('baud-error=100'), /cannot take/);
  assert.throws(() => checkFault('synced=0'), /cannot take/);
});

test('an error of 2.5% does no harm, and one of 8% garbles both ways with no violation, until the rate is lower', () => {
  for (const percent of [2.5, -2.5]) g071(`baud-error=${percent}`).sync().reads(BASE, OLD.slice(0, 256));
  for (const percent of [8, -8]) {
    const b = g071(`baud-error=${percent}`);
    assert.is.not(b.ask('7F'), '79');
    b.ask('44 BB');
    assert.not(b.board.log.some(({ opcode }) => opcode === 0x44));
    b.uart.baud = 28_800;
    b.reset();
    b.sync().play(GET_ID).reported();
  }
});

test('bad-syncs spoils so many measurements, and most-baud those above its rate', () => {
  const b = g071('bad-syncs=2');
  const acknowledges = (bench: UartBench) => (bench.reset(), bench.ask('7F') === '79');
  assert.equal([b, b, b].map(acknowledges), [false, false, true]);
  const limited = (baud: number) => new UartBench('STM32G071RB', { faults: ['most-baud=57600'] }, baud);
  assert.equal([115_200, 57_650, 9600].map(limited).map(acknowledges), [false, true, true]);
});

test('a ROM that is synced already takes commands at its rate, until a reset', () => {
  g071('synced').play(`W[7F 7F] A! ${GET_ID}`).reported();
  const b = g071('synced=9600');
  assert.is.not(b.ask('02 FD', 20), ID);
  b.reported();
  b.reset();
  b.sync().play(GET_ID);
  new UartBench('STM32G071RB', { faults: ['synced=9600'] }, 9600).play(GET_ID);
});

test('an application chatters until a reset, and the bootloader does not', () => {
  const b = g071('chatter=9600').sync().play('W[21 DE] A');
  const fallsNs: number[] = [];
  b.uart.write([8, 0, 0, 0, 8]);
  b.wait(1000);
  b.rig.rx.watch((high) => high || fallsNs.push(b.rig.clock.nowNs));
  b.wait(50);
  const gapsNs = fallsNs.slice(1).map((timeNs, i) => timeNs - fallsNs[i]);
  assert.is(Math.round((2 * SECOND) / Math.min(...gapsNs)), 9600);
  b.reset();
  b.wait(1);
  b.uart.heard.length = 0;
  b.sync().reported();
});

test('with crossed wires the ROM answers only a host that swaps its pins, and nothing fights', () => {
  const b = g071('crossed-wires');
  assert.is(b.ask('7F 7F'), '');
  b.uart.disconnect();
  const swapped = new IdealUart(b.rig, 115_200, { tx: b.rig.rx, rx: b.rig.tx });
  swapped.write([0x7f]);
  assert.is(swapped.read(1, MS)[0].byte, 0x79);
  swapped.disconnect();
  b.rig.tx.connect('the test').drive('low');
  b.wait(1);
  b.reported();
});

test("an echo comes before the ROM's answer, and rx-low hides that", () => {
  const b = g071('echo');
  assert.equal([b.ask('7F'), b.ask('02 FD')], ['7F 79', `02 FD ${ID}`]);
  b.board.addFault('rx-low');
  assert.equal([b.ask('02 FD'), b.rig.rx.high, b.board.log.length], ['00s', false, 2]);
  b.board.clearFaults();
  b.play(GET_ID).reported();
});

test('each fault of a byte strikes the Nth, once', () => {
  for (const [fault, answer] of [
    ['lose-byte=3', '79 04 60 79'],
    ['extra-byte=3', '79 01 FF 04 60 79'],
    ['bad-parity=4', '79 01 04p 60 79'],
    ['bad-stop=5', '79 01 04 60s 79'],
  ]) {
    const b = g071(fault).sync();
    assert.equal([b.ask('02 FD'), b.ask('02 FD')], [answer, ID]);
    assert.equal(b.board.uartTraffic, { toRom: 5, fromRom: 11 });
  }
  g071('miss-byte=1').play('W[7F]').sync();
  g071('miss-byte=2').sync().play('W[02 FD]').play(`W[02] A! ${GET_ID}`).reported();
  g071('double-nack').sync().play(`W[7F 7F] A! A! ${GET_ID}`).reported();
});

test("the chip's own faults act on its UART too", () => {
  assert.is(g071('no-target').ask('7F'), '');
  const flipped = g071('flipped-bit').sync();
  flipped.write(BASE + 0x4000, EIGHT);
  flipped.reads(BASE + 0x4000, [0, 2]);

  const reset = g071('reset-at-write=1').sync();
  reset.play(`W[31 CE] A ${addressFrame(BASE + 0x4000)} A ${summed([7, ...EIGHT])}`).wait(5);
  assert.is(reset.sync().board.log[0].outcome, 'cut');

  const cut = g071().sync().play('W[44 BB] A W[00 00 00 01 01]');
  cut.board.powerCycle(MS);
  cut.wait(2);
  cut.sync().reported();
  assert.not.equal(cut.board.flash.slice(2048, 4096), OLD.slice(2048));
  assert.equal(cut.board.erasedPages, []);
});

test('after any noise on TX, a reset brings the ROM back', () => {
  for (let seed = 1; seed <= 100; seed++) {
    const random = seeded(seed);
    const b = g071();
    if (seed % 2) b.sync();
    for (let edge = 0; edge < 200; edge++) {
      b.uart.tx.drive(edge % 2 ? 'high' : 'low');
      b.rig.clock.advance(12 * b.uart.bitNs * random() ** 3);
    }
    b.reset();
    b.uart.heard.length = 0;
    b.sync().play(GET_ID);
  }
});

test.run();
