// The frames are as AN4221 and published measurements of an STM32H503 (Binho AN0002) have them. The sub-opcodes 0x0102
// and 0x0EC0 are the simulator's own.
import * as assert from 'uvu/assert';
import { randomBytes } from '../../support/random.js';
import { suite } from '../../support/suite.js';
import { BASE, bytesOf, I2cBench, textOf } from './bench.js';

const test = suite('simulated STM32: I2C examples');
const PLAIN = '00 01 02 11 21 31 44 63 73 82 92';

function played(part: string, transcript: string, options = {}) {
  const bench = new I2cBench(part, options);
  bench.play(transcript);
  bench.reported();
  return bench.board;
}

test('Get lists the opcodes of each protocol version', () => {
  played('STM32F072RB', `W[00 FF] A R[0B 10 ${PLAIN}] A`);
  played('STM32F411RE', `W[00 FF] A R[11 11 ${PLAIN} 32 45 64 74 83 93] A`);
  played('STM32G071RB', `W[00 FF] A R[12 12 ${PLAIN} 32 45 64 74 83 93 A1] A`);
  played('STM32H503RB', 'W[00 FF] A R[0F 20 00 01 02 11 21 31 44 50 63 73 32 45 64 74 A1] A');
});

test("Get can be made to list Open Bootloader's 19 opcodes", () => {
  const faults = ['no-checksum', 'with-special'];
  played('STM32G071RB', `W[00 FF] A R[13 12 ${PLAIN} 32 45 64 74 83 93 50 51] A`, { faults });
});

test('Get Version and Get ID', () => {
  played('STM32G071RB', 'W[01 FE] A R[12] A');
  played('STM32H503RB', 'W[02 FD] A R[01 04 74] A');
});

test('Read Memory has no closing status', () => {
  const transcript = 'W[11 EE] A W[08 00 00 00 08] A W[03 FC] A R[DE AD BE EF] W[01 FE] A R[12] A';
  played('STM32G071RB', transcript, { flash: bytesOf('DE AD BE EF') });
});

test('Go leaves the bootloader for the application', () => {
  const board = played('STM32G071RB', 'W[21 DE] A W[08 00 00 00 08] A');
  assert.equal([board.state, board.applicationAddress], ['application', BASE]);
});

for (const opcode of ['31 CE', '32 CD']) {
  test(`Write Memory, as ${opcode}`, () => {
    const board = played('STM32F411RE', `W[${opcode}] A W[08 00 00 00 08] A W[03 DE AD BE EF 21] B`);
    assert.is(textOf(board.flash.subarray(0, 5)), 'DE AD BE EF FF');
  });
}

for (const opcode of ['44 BB', '45 BA']) {
  test(`Erase of page 1, and of pages 1 and 2, as ${opcode}`, () => {
    const flash = randomBytes(8192);
    assert.equal(played('STM32G071RB', `W[${opcode}] A W[00 00 00] A W[00 01 01] B`).erasedPages, [0x08000800]);
    const board = played('STM32G071RB', `W[${opcode}] A W[00 01 01] A W[00 01 00 02 03] B`, { flash });
    assert.equal(board.flash.slice(0, 8192), flash.fill(0xff, 2048, 6144));
  });
}

test('mass erase clears every page, and bank erase one half', () => {
  const span = (frame: string) => {
    const { erasedPages } = played('STM32G0B1RE', `W[44 BB] A W[${frame}] B`);
    return [erasedPages[0], erasedPages.length];
  };
  assert.equal(span('FF FF 00'), [0x08000000, 256]);
  assert.equal(span('FF FE 01'), [0x08000000, 128]);
  assert.equal(span('FF FD 02'), [0x08040000, 128]);
});

test('Erase as AN4221 rev 2 frames it, where the later form is refused at its count', () => {
  const transcript = 'W[44 BB] A W[00 01 01] A! W[44 BB] A W[00 01] A W[00 01 00 02 02] B';
  assert.equal(
    played('STM32G071RB', transcript, { faults: ['erase-framing-rev2'] }).erasedPages,
    [0x08000800, 0x08001000],
  );
  assert.is(
    played('STM32G071RB', 'W[44 BB] A W[FF FF 00] B', { faults: ['erase-framing-rev2'] }).erasedPages.length,
    64,
  );
});

for (const [protect, unprotect] of [
  ['63 9C', '73 8C'],
  ['64 9B', '74 8B'],
]) {
  test(`Write Protect and Write Unprotect, as ${protect} and ${unprotect}, each end in a reset`, () => {
    const board = played('STM32G071RB', `W[${protect}] A W[01 FE] A W[02 03 01] B`);
    assert.equal([board.writeProtectedPages, board.state], [[2, 3], 'starting']);
    const other = played('STM32G071RB', `W[${unprotect}] A B`, { faults: ['write-protected'] });
    assert.equal([other.writeProtectedPages, other.state], [[], 'starting']);
  });
}

for (const [protect, unprotect] of [
  ['82 7D', '92 6D'],
  ['83 7C', '93 6C'],
]) {
  test(`Readout Protect and Readout Unprotect, as ${protect} and ${unprotect}`, () => {
    const board = played('STM32G071RB', `W[${protect}] A B`);
    assert.equal([board.readProtected, board.state], [true, 'starting']);
    const other = played('STM32G071RB', `W[${unprotect}] A B`, { faults: ['read-protected'], flash: randomBytes(99) });
    assert.equal([other.readProtected, other.state], [false, 'starting']);
    assert.ok(other.flash.every((byte) => byte === 0xff));
  });
}

test('Get Checksum gives the five known values', () => {
  const cases = [
    ['31 32 33 34 35 36 37 38', '00 00 00 08 08', 'FE FC 54 F9 AF'],
    ['78 56 34 12', '00 00 00 04 04', 'DF 8A 8A 2B F4'],
    ['00 00 00 00', '00 00 00 04 04', 'C7 04 DD 7B 65'],
    ['', '00 00 00 04 04', '00 00 00 00 00'],
    ['', '00 00 04 00 04', 'D0 00 A3 E2 91'],
  ];
  for (const [flash, size, crc] of cases) {
    played('STM32G071RB', `W[A1 5E] A W[08 00 00 00 08] A W[${size}] A B R[${crc}]`, { flash: bytesOf(flash) });
  }
});

test('Special and Extended Special', () => {
  const faults = ['with-special'];
  const { log } = played('STM32G071RB', 'W[50 AF] A W[01 02 03] A W[00 01 AA AB] A R[00 00] R[00 00] A', { faults });
  assert.equal([log[0].subOpcode, log[0].payload, log[0].outcome], [0x0102, bytesOf('AA'), 'ack']);
  played('STM32G071RB', 'W[51 AE] A W[01 02 03] A W[00 00 00] A W[00 02 AA BB 13] A R[00 00] A', { faults });
});

test('a block of a Special reply may share a read with its length, or not', () => {
  const request = 'W[50 AF] A W[0E C0 CE] A W[00 02 AA BB 13] A';
  const faults = ['with-special'];
  played('STM32G071RB', `${request} R[00 02 AA BB] R[00 01 02] A`, { faults });
  played('STM32G071RB', `${request} R[00 02] R[AA BB] R[00 01] R[02] A`, { faults });
});

test('sub-opcode 2 resets an H503, which refuses one that it does not know', () => {
  const transcript = 'W[50 AF] A W[01 02 03] A! W[50 AF] A W[00 02 02] A W[00 00 00] A R[00 00] R[00 00] A';
  assert.is(played('STM32H503RB', transcript).state, 'starting');
});

test.run();
