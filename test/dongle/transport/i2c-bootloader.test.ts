import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import * as assert from 'uvu/assert';
import { PlainI2cBootloader } from '../../../src/dongle/transport/i2c/plain-bootloader.js';
import { connect, SimulatedBoard } from '../../../src/index.js';
import { clientOf } from '../../../src/library/client.js';
import { ROOT } from '../../support/files.js';
import { suite } from '../../support/suite.js';
import { bytesOf, failsWith, fakeTime, Transcript } from './transcript.js';

// The bytes are those of AN4221's examples, and of its command descriptions worked out for these arguments.
const test = suite('I2C bootloader');
const V10 = '0B 10 00 01 02 11 21 31 44 63 73 82 92';
const V11 = '11 11 00 01 02 11 21 31 44 63 73 82 92 32 45 64 74 83 93';
const V12 = '12 12 00 01 02 11 21 31 44 63 73 82 92 32 45 64 74 83 93 A1';
const H503 = '0F 20 00 01 02 11 21 31 44 50 63 73 32 45 64 74 A1';
const OPEN = '13 12 00 01 02 11 21 31 44 63 73 82 92 32 45 64 74 83 93 50 51';
const FLASH = 0x08000000;

function connected(get: string) {
  const transcript = new Transcript();
  const read = (_address: number, into: Uint8Array) => {
    const bytes = transcript.take('R', into.length);
    into.set(bytes ?? []);
    return !!bytes;
  };
  const bus = {
    write: (_: number, bytes: Uint8Array) => transcript.write(bytes),
    read,
    readCounted: () => transcript.take('R')?.subarray(1),
  };
  const bootloader = new PlainI2cBootloader(bus, [0x51], fakeTime());
  transcript.expect(`W[00 FF] A R[${get}] A`, () => assert.ok(bootloader.connect()));
  return { rom: clientOf(bootloader), bootloader, expect: transcript.expect.bind(transcript) };
}

test('learns the version and the commands from Get, however many there are', () => {
  for (const get of [V10, V11, V12, H503, OPEN]) {
    const { rom } = connected(get);
    assert.equal([rom.version, ...rom.opcodes], [...bytesOf(get).subarray(1)]);
  }
});

test('frames Get Version, Get ID, Read Memory and Go', () => {
  const { rom, expect } = connected(V12);
  assert.is(
    expect('W[01 FE] A R[12] A', () => rom.getVersion()),
    0x12,
  );
  assert.is(
    expect('W[02 FD] A R[01 04 74] A', () => rom.getId()),
    0x474,
  );
  const read = expect('W[11 EE] A W[08 00 00 00 08] A W[03 FC] A R[DE AD BE EF]', () => rom.readMemory(FLASH, 4));
  assert.equal(read, bytesOf('DE AD BE EF'));
  expect('W[21 DE] A W[08 00 00 00 08] A', () => rom.go(FLASH));
});

for (const [get, form, [write, erase, protect, unprotect, lock, unlock]] of [
  [V10, 'plain', ['31 CE', '44 BB', '63 9C', '73 8C', '82 7D', '92 6D']],
  [V11, 'No-Stretch', ['32 CD', '45 BA', '64 9B', '74 8B', '83 7C', '93 6C']],
] as const) {
  test(`frames the ${form} form of every command that has two`, () => {
    const { rom, expect } = connected(get);
    expect(`W[${write}] A W[08 00 00 00 08] A W[03 DE AD BE EF 21] A`, () =>
      rom.writeMemory(FLASH, bytesOf('DE AD BE EF')),
    );
    expect(`W[${erase}] A W[00 00 00] A W[00 01 01] A`, () => rom.erasePages([1]));
    expect(`W[${erase}] A W[00 01 01] A W[00 01 00 02 03] A`, () => rom.erasePages([1, 2]));
    expect(`W[${erase}] A W[FF FF 00] A`, () => rom.eraseAll());
    expect(`W[${erase}] A W[FF FE 01] A`, () => rom.eraseBank(1));
    expect(`W[${erase}] A W[FF FD 02] A`, () => rom.eraseBank(2));
    expect(`W[${protect}] A W[01 FE] A W[02 03 01] A`, () => rom.writeProtect([2, 3]));
    expect(`W[${unprotect}] A A`, () => rom.writeUnprotect());
    expect(`W[${lock}] A A`, () => rom.readoutProtect());
    expect(`W[${unlock}] A A`, () => rom.readoutUnprotect());
  });
}

test('frames Get Checksum, and distrusts a reply whose XOR is wrong', () => {
  const { rom, expect } = connected(V12);
  const ask = 'W[A1 5E] A W[08 00 00 00 08] A W[00 00 00 08 08] A A';
  assert.is(
    expect(`${ask} R[FE FC 54 F9 AF]`, () => rom.getChecksum(FLASH, 8)),
    0xfefc54f9,
  );
  expect(`${ask} R[FE FC 54 F8 AF]`, () => failsWith('garbled', () => rom.getChecksum(FLASH, 8)));
});

test('frames Special and Extended Special', () => {
  const { rom, expect } = connected(OPEN);
  expect('W[50 AF] A W[01 02 03] A W[00 01 AA AB] A R[00 00] R[00 00] A', () => rom.special(0x0102, bytesOf('AA')));
  expect('W[51 AE] A W[01 02 03] A W[00 00 00] A W[00 02 AA BB 13] A R[00 00] A', () =>
    rom.special(0x0102, bytesOf(''), bytesOf('AA BB')),
  );
  const reply = expect('W[50 AF] A W[01 02 03] A W[00 00 00] A R[00 02] R[12 34] R[00 01] R[56] A', () =>
    rom.special(0x0102),
  );
  assert.equal(reply, { data: bytesOf('12 34'), status: bytesOf('56') });
});

test('splits a long read and a long write at 256 bytes', () => {
  const { rom, expect } = connected(V10);
  const zeros = '00 '.repeat(256).trim();
  const second = 'W[08 00 01 00 09] A';
  expect(`W[11 EE] A W[08 00 00 00 08] A W[FF 00] A R[${zeros}] W[11 EE] A ${second} W[03 FC] A R[00 00 00 00]`, () =>
    rom.readMemory(FLASH, 260),
  );
  expect(`W[31 CE] A W[08 00 00 00 08] A W[FF ${zeros} FF] A W[31 CE] A ${second} W[03 00 00 00 00 03] A`, () =>
    rom.writeMemory(FLASH, new Uint8Array(260)),
  );
});

test('waits through BUSY and through a refused address, at any status', () => {
  const { rom, expect } = connected(V11);
  expect('W[45 BA] R[76] - A - W[FF FF 00] R[76] R[76] - - R[76] A', () => rom.eraseAll());
});

test('ends a command at its first NACK, and says which frame drew it', () => {
  const { rom, expect } = connected(V11);
  expect('W[11 EE] A W[08 00 00 00 08] R[1F]', () =>
    assert.throws(
      () => rom.readMemory(FLASH, 4),
      (error: { detail: object }) => (assert.equal(error.detail, { opcode: 0x11, frame: 1, address: FLASH }), true),
    ),
  );
  expect('W[02 FD] R[00]', () => failsWith('garbled', () => rom.getId()));
});

test('complements a protect list of one only after it was refused plain', () => {
  const { rom, expect } = connected(V10);
  expect('W[63 9C] A W[00 FF] A W[05 05] R[1F] W[63 9C] A W[00 FF] A W[05 FA] A', () => rom.writeProtect([5]));
});

test('sends nothing for a command that Get did not list, or that is forbidden', () => {
  const { rom, expect } = connected(H503);
  expect('', () => failsWith('unsupported', () => rom.readoutProtect()));
  expect('', () => failsWith('unsupported', () => rom.special(1, bytesOf(''), bytesOf('00'))));
  const old = connected(V10);
  old.bootloader.forbid([0x73]);
  old.expect('', () => failsWith('unsupported', () => old.rom.writeUnprotect()));
});

test('on a bus that cannot choose a length mid-read, learns it from a first Get, even if that stalls the ROM', () => {
  for (const [part, faults, count] of [
    ['STM32F072RB', [], 11],
    ['STM32H503RB', [], 15],
    ['STM32G071RB', ['short-get-stalls'], 18],
  ] as const) {
    const board = new SimulatedBoard(part, { faults });
    assert.is(connect(board.bus, board).opcodes.length, count, part);
  }
});

test('the exported client writes RAM and OTP, erases a bank, starts the part, and reports silence', () => {
  const board = new SimulatedBoard('STM32G0B1RE', { flash: new Uint8Array(512 * 1024) });
  const rom = connect(board.bus, board);
  for (const address of [0x20010000, 0x1fff7000]) {
    rom.writeMemory(address, bytesOf('01 02 03 04 05 06 07 08'));
    assert.equal(rom.readMemory(address, 8), bytesOf('01 02 03 04 05 06 07 08'));
  }
  rom.eraseBank(2);
  assert.equal([board.flash[256 * 1024 - 1], board.flash[256 * 1024]], [0, 0xff]);
  rom.go(FLASH);
  assert.equal([board.running, board.violations], [true, []]);
  failsWith('no-answer', () => connect(board.bus, board));
});

test('the exported client spares a WB part the Write Unprotect that would wipe it', () => {
  const board = new SimulatedBoard('STM32WB55RG', { flash: new Uint8Array(8) });
  const rom = connect(board.bus, board);
  assert.equal([rom.opcodes.includes(0x73), rom.supports(0x73)], [true, true]);
  rom.writeUnprotect();
  assert.is(board.flash[0], 0);
});

test('the example programs a board on a bus of its own, through the built package', () => {
  const printed = execFileSync(process.execPath, [join(ROOT, 'examples/own-bus/own-bus.js')], { encoding: 'utf8' });
  assert.is(printed, 'product ID 0x460\nflash holds 12345678\nits CRC is 0xfefc54f9\n0 rules broken\n');
});

test.run();
