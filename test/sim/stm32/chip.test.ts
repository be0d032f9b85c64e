import * as assert from 'uvu/assert';
import { findPart } from '../../../src/host/devices/index.js';
import { InputError } from '../../../src/host/input-error.js';
import { MS } from '../../../src/sim/clock.js';
import { Rig } from '../../../src/sim/rig.js';
import { checkFault, Stm32 } from '../../../src/sim/stm32/index.js';
import { randomBytes } from '../../support/random.js';
import { suite } from '../../support/suite.js';
import { BASE, I2cBench, summed } from './bench.js';

const test = suite('simulated STM32: reset, boot and power');
const OLD = randomBytes(8192, 2);
const DATA = randomBytes(64);

const g071 = (...faults: string[]) => new I2cBench('STM32G071RB', { faults, flash: OLD });

function refuses(action: () => unknown, code: string, text: RegExp) {
  assert.throws(
    action,
    (error) => error instanceof InputError && error.code === code && text.test(`${error.message} ${error.hint}`),
  );
}

test('BOOT0 is sampled when NRST rises, and the ROM listens after its start-up time', () => {
  const bench = new I2cBench('STM32F411RE', { flash: OLD });
  bench.reset('low');
  assert.equal([bench.board.state, bench.poll()], ['application', 'address-nack']);
  bench.nrst.drive('low');
  bench.boot0.drive('high');
  assert.is(bench.board.state, 'reset');
  bench.nrst.drive('off');
  bench.wait(0.001);
  bench.boot0.drive('low');
  bench.wait(74);
  assert.equal([bench.board.state, bench.poll()], ['starting', 'address-nack']);
  bench.wait(1);
  bench.play('W[01 FE] A R[11] A');
});

test('slow-start takes the longest time that is listed', () => {
  assert.is(new I2cBench('STM32L476RG', { faults: ['slow-start'] }).rig.clock.nowNs, 2560 * MS);
});

test('a board without control pins sits in its bootloader and ignores NRST', () => {
  const bench = new I2cBench('STM32G071RB', { flash: OLD, controlPins: false });
  bench.play('W[01 FE] A');
  bench.reset('low');
  bench.play('R[12] A');
});

test('a part that was blank at power-on returns to the bootloader until its power is cycled', () => {
  for (const bench of [new I2cBench('STM32L432KC'), new I2cBench('STM32F072RB', { faults: ['empty-check'] })]) {
    bench.write(BASE, DATA);
    bench.reset('low');
    assert.is(bench.board.state, 'bootloader');
    bench.cyclePower();
    assert.is(bench.board.state, 'application');
  }
});

test('where the ROM clears the empty flag, a reset while blank crashes the part', () => {
  const bench = new I2cBench('STM32L432KC', { faults: ['empty-flag-cleared'] });
  bench.reset('low');
  assert.is(bench.board.state, 'crashed');
  bench.cyclePower();
  assert.is(bench.board.state, 'bootloader');
});

test("a programmed G0 with the factory's nBOOT_SEL ignores BOOT0, and a blank one still gets in", () => {
  assert.is(g071('factory-boot-select').board.state, 'application');
  assert.is(new I2cBench('STM32G071RB', { faults: ['factory-boot-select'] }).board.state, 'bootloader');
});

test('read protection level 2 closes the bootloader for good', () => {
  const bench = g071();
  bench.write(0x1fff7800, bench.board.optionBytes.with(0, 0xcc).with(4, 0x33));
  bench.cyclePower();
  assert.is(bench.board.state, 'application');
});

test('go-ignored leaves the bootloader answering', () => {
  g071('go-ignored').play('W[21 DE] A W[08 00 00 00 08] A W[01 FE] A R[12] A');
});

test('a pause inside a command resets the chip, and one between commands does not', () => {
  const bench = new I2cBench('STM32F378RC');
  bench.wait(5000);
  bench.play('W[11 EE] A');
  bench.wait(9.9);
  assert.is(bench.board.state, 'bootloader');
  bench.wait(0.2);
  assert.equal([bench.board.state, bench.board.log[0].outcome], ['starting', 'timeout']);
});

for (const [name, cut] of Object.entries({
  NRST: (bench: I2cBench) => bench.reset(),
  'a loss of power': (bench: I2cBench) => bench.cyclePower(),
  'a reset from outside': ({ board }: I2cBench) => board.reset(),
  'a power cycle from outside': ({ board }: I2cBench) => board.powerCycle(MS),
  unplugging: ({ board }: I2cBench) => (board.unplug(), board.plug()),
})) {
  test(`an erase cut by ${name} garbles that page and keeps the rest`, () => {
    const bench = g071();
    bench.play('W[45 BA] A W[00 02 02] A W[00 00 00 01 00 02 03]');
    bench.wait(30);
    cut(bench);
    bench.wait(100);
    const { flash, erasedPages, log, state } = bench.board;
    assert.equal([erasedPages, log[0].outcome, state], [[BASE], 'cut', 'bootloader']);
    assert.ok(flash.slice(2048, 4096).filter((byte, i) => byte !== 0xff && byte !== OLD[2048 + i]).length > 2000);
    assert.equal(flash.slice(4096, 8192), OLD.slice(4096));
  });
}

test('work that is cut counts as busy for the time that it had, also where it leaves no damage', () => {
  for (const command of ['W[45 BA] A W[00 00 00] A W[00 00 00]', 'W[83 7C] A']) {
    const bench = g071();
    bench.play(command);
    bench.wait(10);
    bench.board.reset();
    assert.is(Math.round(bench.board.busyNs / MS), 10, command);
  }
});

test('reset-at-write resets halfway through, and what the host then sends is not held against it', () => {
  const bench = new I2cBench('STM32G071RB', { faults: ['reset-at-write=1'] });
  bench.play(`W[32 CD] A W[08 00 00 00 08] A ${summed([63, ...DATA])} B! W[08 00 00 00 08] A!`);
  assert.equal([bench.board.flash[31], bench.board.flash[63], bench.board.log[0].outcome], [DATA[31], 0xff, 'cut']);
  bench.reported();
});

test('the log has an entry for each command', () => {
  const bench = g071();
  bench.erase([1, 2]);
  bench.write(BASE + 2048, DATA);
  bench.play('W[11 EE] A W[00 00 00 00 00] A!');
  const { log } = bench.board;
  assert.equal(log, [
    { bus: 'i2c', opcode: 0x44, timeNs: log[0].timeNs, outcome: 'ack', pages: [1, 2] },
    { bus: 'i2c', opcode: 0x31, timeNs: log[1].timeNs, outcome: 'ack', address: BASE + 2048, sizeBytes: 64 },
    { bus: 'i2c', opcode: 0x11, timeNs: log[2].timeNs, outcome: 'nack', address: 0 },
  ]);
  assert.ok(log[1].timeNs - log[0].timeNs > 44 * MS);
});

test('a saved board comes back through JSON with its contents and protections', () => {
  for (const part of ['STM32G071RB', 'STM32H503RB']) {
    const { board } = new I2cBench(part, {
      flash: OLD,
      uid: DATA.slice(0, 12),
      faults: ['read-protected', 'write-protected=2-3'],
    });
    const copy = Stm32.restore(new Rig(), JSON.parse(JSON.stringify(board.save())));
    assert.equal(
      [copy.part.name, copy.readProtected, copy.writeProtectedPages, copy.state],
      [part, true, [2, 3], 'application'],
    );
    assert.equal([copy.flash, copy.optionBytes, copy.uid], [board.flash, board.optionBytes, DATA.slice(0, 12)]);
  }
});

test('a saved board that is damaged or of another version is refused, and leaves the rig alone', () => {
  const saved = g071().board.save();
  const rig = new Rig();
  refuses(() => Stm32.restore(rig, { ...saved, version: 2 }), 'bad-board-state', /version/);
  refuses(() => Stm32.restore(rig, { ...saved, flash: 'AAAA' }), 'bad-board-state', /flash has 3 bytes/);
  refuses(() => Stm32.restore(rig, { ...saved, part: { ...saved.part, productId: 1 } }), 'bad-board-state', /0x001/);
  assert.is(rig.clock.nextNs, Infinity);
});

test('contents that do not fit the part are refused', () => {
  const flash = new Uint8Array(65_537);
  refuses(
    () => new Stm32(new Rig(), findPart('STM32G071R8'), { flash }),
    'too-large-for-target',
    /65537 bytes.*64 KiB/,
  );
});

test('an unknown fault gets the nearest name, and a bad value an example', () => {
  refuses(() => checkFault('no-pullups'), 'unknown-fault', /Did you mean no-pull-ups\?/);
  refuses(() => checkFault('toString'), 'unknown-fault', /no fault named/);
  refuses(() => checkFault('sda-stuck'), 'unknown-fault', /needs a value.*sda-stuck=3/);
  refuses(() => checkFault('no-target=1'), 'unknown-fault', /takes no value/);
  refuses(() => checkFault('other-i3c-targets=101'), 'unknown-fault', /at most 100/);
  for (const text of ['nack-write=0', 'slow-erase=-1', 'slow-erase=', 'busy-style=loud', 'write-protected=5-2']) {
    refuses(() => checkFault(text), 'unknown-fault', /cannot take the value/);
  }
  assert.equal(checkFault('slow-erase=0.5'), { name: 'slow-erase', value: '0.5' });
});

test('clearing the faults undoes the settings that they made', () => {
  const { board } = g071('read-protected', 'write-protected', 'factory-boot-select');
  board.clearFaults();
  assert.equal([board.readProtected, board.optionBytes], [false, g071().board.optionBytes]);
});

test.run();
