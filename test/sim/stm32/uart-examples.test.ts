import * as assert from 'uvu/assert';
import { DEVICES, findPart } from '../../../src/host/devices/index.js';
import { hex } from '../../../src/host/format.js';
import { randomBytes, seeded } from '../../support/random.js';
import { suite } from '../../support/suite.js';
import { addressFrame, BASE, bytesOf, I2cBench, textOf } from './bench.js';
import { UartBench } from './uart-bench.js';

const test = suite('simulated STM32: the commands of AN3155');
const OLD = randomBytes(8192, 2);
const EIGHT = [1, 2, 3, 4, 5, 6, 7, 8];
const synced = (part: string, ...faults: string[]) => new UartBench(part, { flash: OLD, faults }).sync();
const f103 = (...faults: string[]) => synced('STM32F103CB', ...faults);
const g071 = (...faults: string[]) => synced('STM32G071RB', ...faults);
const repeated = (byte: string, count: number) => `W[${`${byte} `.repeat(count)}]`;

test('Get, Get Version and Get ID answer as §3.1 to §3.3 have it', () => {
  f103().play(
    'W[00 FF] A R[0B 22 00 01 02 11 21 31 43 63 73 82 92] A W[01 FE] A R[22 00 00] A W[02 FD] A R[01 04 10] A',
  );
  g071().play(
    'W[00 FF] A R[0B 31 00 01 02 11 21 31 44 63 73 82 92] A W[01 FE] A R[31 00 00] A W[02 FD] A R[01 04 60] A',
  );
  synced('STM32H563ZI').play('W[00 FF] A R[0A 40 00 01 02 11 21 31 44 50 63 73] A');
});

test('Get Checksum is listed last by protocol 3.3', () => {
  const part = findPart('STM32G071RB');
  const device = { ...part.device, uart: { ...part.device.uart, protocol: 0x33 } };
  new UartBench({ ...part, device }).sync().play('W[00 FF] A R[0C 33 00 01 02 11 21 31 44 63 73 82 92 A1] A');
});

test('a second 7F is an opcode, and no violation', () => {
  const b = g071();
  b.play('W[7F]').wait(5000);
  assert.not(b.board.betweenCommands);
  b.play('W[7F] A! W[02 FD] A R[01 04 60] A');
  assert.ok(b.board.betweenCommands);
  b.reported();
});

test('an L412 acknowledges the sync byte twice, and an H743 only the second', () => {
  new UartBench('STM32L412KB').play('W[7F] A A W[02 FD] A R[01 04 64] A');
  new UartBench('STM32H743ZI').play('W[7F]').play('W[7F] A W[02 FD] A R[01 04 50] A');
});

test('Write, Read and Go act, and are logged', () => {
  const b = g071();
  b.play('W[31 CE] A W[08 00 40 00 48] A W[07 01 02 03 04 05 06 07 08 0F] A');
  b.play('W[11 EE] A W[08 00 40 02 4A] A W[03 FC] A R[03 04 05 06] W[21 DE] A W[08 00 00 00 08] A');
  assert.equal(
    b.board.log.map(({ bus, opcode, outcome, address, sizeBytes }) => [bus, opcode, outcome, address, sizeBytes]),
    [
      ['uart', 0x31, 'ack', 0x08004000, 8],
      ['uart', 0x11, 'ack', 0x08004002, 4],
      ['uart', 0x21, 'ack', BASE, undefined],
    ],
  );
  assert.equal([b.board.applicationAddress, b.rig.rx.drivenHigh], [BASE, false]);
  b.reported();
});

test('Erase takes one byte a page, and FF erases everything only before 00', () => {
  const b = f103().play('W[43 BC] A W[01 01 02 02] A');
  assert.equal(b.board.erasedPages.splice(0), [BASE + 1024, BASE + 2048]);
  b.reported();
  b.play('W[43 BC] A W[FF 01] A');
  assert.equal(b.board.erasedPages, []);
  b.reported(/erases nothing/);
  b.play('W[43 BC] A W[FF 00] A W[44 BB] A!');
  assert.is(b.board.erasedPages.length, 128);
  b.reported(/0x44 is not one that Get lists/);
});

test("Extended Erase has one checksum for its count and list, so I2C's form hangs", () => {
  const b = g071().play('W[44 BB] A W[00 01 00 01 00 02 02] A');
  assert.equal(b.board.erasedPages.splice(0), [BASE + 2048, BASE + 4096]);
  b.play('W[44 BB] A W[00 01 00 01 00 02 03] A! W[43 BC] A! W[44 BB] A W[FF FC 03] A!');
  b.reported(/bad checksum/, /0x43 is not one/, /reserved/);
  b.play('W[44 BB] A W[00 01 01]').wait(60_000);
  assert.equal([b.board.erasedPages, b.board.log.at(-1)?.outcome], [[], 'running']);
});

test('the special codes erase a bank or everything, except on an L0', () => {
  const b = synced('STM32G0B1RE').play('W[44 BB] A W[FF FE 01] A W[44 BB] A W[FF FD 02] A W[44 BB] A W[FF FF 00] A');
  assert.equal(
    b.board.log.map((entry) => entry.specialErase),
    ['bank 1', 'bank 2', 'mass'],
  );
  assert.is(b.board.erasedPages.length, 512);
  synced('STM32L071RZ').play('W[44 BB] A W[FF FF 00] A!').reported();
});

test('Write Protect resets the part, which then needs a new sync byte', () => {
  const b = f103().play('W[63 9C] A W[01 02 03 00] A');
  assert.equal(b.board.writeProtectedPages, [8, 9, 10, 11, 12, 13, 14, 15]);
  b.sync().play('W[73 8C] A A');
  assert.equal(b.board.writeProtectedPages, []);
  b.awaitStart();
  assert.is(b.ask('02 FD'), '');
  b.reported();
});

test("the F103's Write Unprotect blanks the user options, and the F072's keeps them", () => {
  const b = f103();
  b.write(0x1ffff800, bytesOf('A5 5A FE 01 12 ED 34 CB FE 01 FF 00 FF 00 FF 00'));
  b.sync().play('W[73 8C] A A');
  assert.is(textOf(b.board.optionBytes), `A5 5A${' FF'.repeat(14)}`);

  const other = synced('STM32F072RB');
  other.board.optionBytes.set([0x12, 0xed], 4);
  assert.is(other.play('W[73 8C] A A').board.optionBytes[4], 0x12);
});

test('Write Unprotect does not wipe a WB55 over its UART', () => {
  const b = synced('STM32WB55RG', 'write-protected=0-1').play('W[73 8C] A A');
  assert.equal([b.board.writeProtectedPages, b.board.erasedPages], [[], []]);
  b.reported();
});

test('Readout Protect leaves the three Gets and Readout Unprotect, which erases', () => {
  const b = g071().play('W[82 7D] A A');
  b.sync().play('W[11 EE] A! W[31 CE] A! W[44 BB] A! W[21 DE] A! W[02 FD] A R[01 04 60] A W[92 6D] A A');
  b.sync().reads(BASE, [0xff, 0xff]);
  b.reported();
});

test('some ROMs send two NACKs, each for its own refusals', () => {
  synced('STM32F407VG', 'read-protected').play('W[11 EE] A! A! W[31 CE] A! A! W[21 DE] A! W[44 BB] A!');
  f103('read-protected').play('W[21 DE] A! A! W[11 EE] A! W[31 CE] A! W[43 BC] A!');
  f103().play('W[43 BC] A W[00 01 00] A! A! W[43 BC] A W[00 80 80] A! W[21 DE] A W[08 00 00 00 00] A!');
});

test('an F103 acknowledges a bad address, and then obeys the data as commands', () => {
  const b = f103().play(`W[31 CE] A ${addressFrame(0x60000000)} A`);
  assert.is(b.board.log[0].outcome, 'nack');
  b.reported();
  b.play('W[43 BC] A W[FF 00] A');
  assert.is(b.board.flash[0], 0xff);
  b.reported(/takes the data that follows for commands/);

  f103().play(`W[11 EE] A ${addressFrame(0x60000000)} A W[01 FE] A R[22 00 00] A`);
  g071()
    .play(`W[31 CE] A ${addressFrame(0x60000000)} A! W[02 FD] A R[01 04 60] A`)
    .reported();
});

test('an F103 acknowledges a write that failed, but not one with a bad checksum', () => {
  const b = f103('nack-write=1');
  b.write(BASE + 0x4000, EIGHT);
  assert.not.equal([...b.board.flash.slice(0x4000, 0x4008)], EIGHT);
  b.play(`W[31 CE] A ${addressFrame(BASE + 0x5000)} A W[03 01 02 03 04 00] A!`);
  g071('nack-write=1').write(BASE + 0x4000, EIGHT, 'A!');
});

test('Get Checksum counts words, and gives the CRC that the I2C port does for as many bytes', () => {
  const i2c = new I2cBench('STM32G071RB', { flash: OLD });
  i2c.play('W[A1 5E] A W[08 00 00 00 08] A W[00 00 04 00 04] A B');
  const start = 'W[A1 5E] A W[08 00 00 00 08] A';
  const b = g071('uart-checksum');
  b.play(`${start} W[00 00 01 00 01] A W[04 C1 1D B7 6F] A W[FF FF FF FF 00] A A R[${i2c.poll(5)}]`);
  b.play(`${start} W[00 00 80 01 81] A!`);
  b.reported();
  g071().play('W[A1 5E] A!');
});

test('Special and Extended Special take their packets, and give theirs', () => {
  const b = g071('with-special');
  b.play('W[50 AF] A W[0E C0 CE] A W[00 02 AA BB 13] A R[00 02 AA BB 00 01 02] A');
  b.play('W[51 AE] A W[0E C0 CE] A W[00 01 AA AB] A W[00 00 00] A R[00 01 AA] A W[50 AF] A W[12 34 26] A!');
  b.reported();
  synced('STM32H563ZI').play('W[50 AF] A W[00 02 02] A W[00 00 00] A R[00 00 00 00] A').sync();
});

test('as a filler, 00 erases page 0, and 130 7Fs erase page 127 or write 128 bytes', () => {
  assert.equal(f103().play('W[43 BC] A W[00 00 00] A').board.erasedPages, [BASE]);
  assert.equal(g071().play('W[44 BB] A W[00 00 00 00 00] A').board.erasedPages, [BASE]);
  const write = `W[31 CE] A ${addressFrame(BASE + 0x4000)} A`;
  assert.is(f103().play(`${write} W[00 00 00] A`).board.flash[0x4000], 0);

  const b = f103().play(`W[43 BC] A ${repeated('7F', 130)} A ${write} ${repeated('7F', 130)} A`);
  assert.equal([...new Set(b.board.erasedPages)], [BASE + 127 * 1024]);
  assert.is(textOf(b.board.flash.slice(0x4000, 0x4081)), `${'7F '.repeat(128)}FF`);
  assert.equal(f103().play('W[63 9C] A W[01 01 01 01] A').board.writeProtectedPages, [4, 5, 6, 7]);
});

test('an even filler completes no erase or write, and Extended Erase swallows 2,061 of 04', () => {
  const b = g071().play(`W[44 BB] A ${repeated('04', 2060)}`);
  b.play(`W[04] A! W[31 CE] A ${addressFrame(BASE + 0x4000)} A ${repeated('04', 7)} A!`);
  assert.equal([b.board.erasedPages, b.board.flash[0x4000]], [[], 0xff]);
  assert.equal(f103().play(`W[43 BC] A ${repeated('04', 7)} A! A!`).board.erasedPages, []);
});

test('every device syncs at 460800 and gives its ID', () => {
  for (const device of DEVICES) {
    const b = new UartBench(hex(device.productId, 3), {}, 460_800).sync();
    b.play(`W[02 FD] A R[01 ${textOf([device.productId >> 8, device.productId & 0xff])}] A`).reported();
  }
});

test('any writes and erases, at any rate, leave what a plain array would hold', () => {
  for (let seed = 1; seed <= 20; seed++) {
    const random = seeded(seed);
    const below = (limit: number) => Math.floor(random() * limit);
    const [part, pageBytes] = seed % 2 ? ['STM32F103CB', 1024] : ['STM32G071RB', 2048];
    const b = new UartBench(part, { flash: OLD }, 1200 * 384 ** random()).sync();
    const model = OLD.slice();
    for (let step = 0; step < 5; step++) {
      const page = below(4);
      const offset = page * pageBytes + 8 * below(96);
      const data = randomBytes(8 + 8 * below(32), 100 * seed + step);
      b.erase([page]);
      b.write(BASE + offset, data);
      model.fill(0xff, page * pageBytes, (page + 1) * pageBytes).set(data, offset);
      const start = below(model.length - 256);
      b.reads(BASE + start, model.subarray(start, start + 1 + below(256)));
    }
    assert.equal(b.board.flash.slice(0, model.length), model, `seed ${seed}`);
    b.reported();
  }
});

test.run();
