import * as assert from 'uvu/assert';
import { I3cBootloader } from '../../../src/dongle/transport/i3c/bootloader.js';
import { Comparison, type I3cBus, ReadEnd } from '../../../src/dongle/transport/i3c/bus.js';
import { clientOf } from '../../../src/library/client.js';
import { suite } from '../../support/suite.js';
import { bytesOf, failsWith, fakeTime, hexOf, Transcript } from './transcript.js';

// The bytes are those of AN5927's examples, and of its command descriptions worked out for these arguments.
const test = suite('I3C bootloader');
const FLASH = 0x08000000;
const H503 = 'W[00 FF] I R[0A] R[10] R[00 01 02 11 21 31 44 50 63 73] I';
const EVERY = 'W[00 FF] I R[0D] R[10] R[00 01 02 11 21 31 44 50 51 63 73 82 92] I';
const AT_FLASH = 'I W[08 00 00 00 08] I';

function connected(get = EVERY) {
  const transcript = new Transcript();
  const identities = ['02 08 13 81 00 00 2E 01', '02 08 13 81 B0 00 2E 01', '7F 08 13 81 B0 00 2E 01'].map(bytesOf);
  const broadcasts: string[] = [];
  let addressed = false;
  const bus: I3cBus = {
    take() {},
    release() {},
    broadcast(bytes) {
      broadcasts.push(hexOf(bytes));
      if (bytes[0] === 0x06) addressed = false;
      return true;
    },
    assignAddresses(first) {
      const targets = addressed ? [] : identities.map((identity, i) => ({ address: first + i, identity }));
      addressed = true;
      return targets;
    },
    stageFrame: (_address, value, sizeBytes, check) =>
      Uint32Array.of(...bytesOf(value.toString(16).padStart(2 * sizeBytes, '0')), check),
    stage: (_address, bytes, last) => Uint32Array.from(last === undefined ? bytes : [...bytes, last]),
    send: (message) => transcript.write(message),
    read(_address, into) {
      const bytes = transcript.take('R', into.length);
      into.set(bytes ?? []);
      return bytes ? ReadEnd.Whole : ReadEnd.NoAnswer;
    },
    readMatches: (_address, expected) =>
      hexOf(transcript.take('R', expected.length)!) === hexOf(expected) ? Comparison.Same : Comparison.Different,
    interrupt: () => transcript.take('I')?.[0],
  };
  const bootloader = new I3cBootloader(bus, fakeTime());
  transcript.expect(`W[5A] I ${get}`, () => assert.ok(bootloader.connect()));
  return {
    rom: clientOf(bootloader),
    bootloader,
    broadcasts,
    expect: transcript.expect.bind(transcript),
    reboot: () => (addressed = false),
  };
}

test("finds the bootloader by ST's ID and instance B, enables interrupts, and asks Get", () => {
  const { rom, bootloader, broadcasts } = connected(H503);
  assert.equal([bootloader.address, rom.version, broadcasts], [0x09, 0x10, ['00 01', '06']]);
  assert.is(hexOf(rom.opcodes), '00 01 02 11 21 31 44 50 63 73');
  failsWith('unsupported', () => rom.readoutProtect());
  failsWith('unsupported', () => rom.getChecksum(FLASH, 4));
});

test('synchronises once per boot', () => {
  const { bootloader, expect, reboot } = connected();
  expect(EVERY, () => bootloader.connect());
  reboot();
  expect(`W[5A] I ${EVERY}`, () => bootloader.connect());
});

test('frames every command, with true counts', () => {
  const { rom, expect } = connected();
  assert.is(
    expect('W[01 FE] I R[10] I', () => rom.getVersion()),
    0x10,
  );
  assert.is(
    expect('W[02 FD] I R[02] R[04 74] I', () => rom.getId()),
    0x474,
  );
  assert.equal(
    expect(`W[11 EE] ${AT_FLASH} W[00 08 08] I R[DE AD BE EF]`, () => rom.readMemory(FLASH, 4)),
    bytesOf('DE AD BE EF'),
  );
  expect(`W[31 CE] ${AT_FLASH} W[00 08 08] I W[DE AD BE EF 22] I`, () =>
    rom.writeMemory(FLASH, bytesOf('DE AD BE EF')),
  );
  expect(`W[21 DE] ${AT_FLASH}`, () => rom.go(FLASH));
  expect('W[44 BB] I W[00 02 02] I W[00 01 00 02 03] I', () => rom.erasePages([1, 2]));
  expect('W[44 BB] I W[FF FF 00] I', () => rom.eraseAll());
  expect('W[44 BB] I W[FF FE 01] I', () => rom.eraseBank(1));
  expect('W[44 BB] I W[FF FD 02] I', () => rom.eraseBank(2));
  expect('W[63 9C] I W[00 02 02] I W[00 02 00 03 01] I', () => rom.writeProtect([2, 3]));
  expect('W[73 8C] I I', () => rom.writeUnprotect());
  expect('W[82 7D] I I', () => rom.readoutProtect());
  expect('W[92 6D] I I', () => rom.readoutUnprotect());
  // The second interrupt that Open Bootloader sends before a reply is served and dropped by the bus.
  expect('W[50 AF] I W[01 02 03] I W[00 01] W[AA AB] I R[00 00] R[00 00] I', () => rom.special(0x0102, bytesOf('AA')));
  expect('W[51 AE] I W[01 02 03] I W[00 01] W[AA AB] I W[00 02] W[AA BB 13] I R[00 00] I', () =>
    rom.special(0x0102, bytesOf('AA'), bytesOf('AA BB')),
  );
  expect('W[50 AF] I W[01 02 03] I W[00 00] I R[00 00] R[00 00] I', () => rom.special(0x0102));
});

test("falls back to the inverted erase checksums of the note's examples, and keeps to them", () => {
  const { rom, expect } = connected();
  expect('W[44 BB] I W[00 01 01] I[1F] W[44 BB] I W[00 01 FE] I W[00 03 FC] I', () => rom.erasePages([3]));
  expect('W[44 BB] I W[00 02 FD] I W[00 01 00 02 FC] I', () => rom.erasePages([1, 2]));
});

test('writes 2,048 bytes a chunk under one command, with the loop bit', () => {
  const { rom, expect } = connected();
  const chunk = `W[${'00 '.repeat(2048)}00] I`;
  expect(`W[31 CE] ${AT_FLASH} W[10 01 11] I ${chunk} W[10 00 10] I ${chunk}`, () =>
    rom.writeMemory(FLASH, new Uint8Array(4096)),
  );
});

test('leaves the loop after a refused chunk, and after a chunk that differs', () => {
  const { rom, bootloader, expect } = connected();
  expect(`W[31 CE] ${AT_FLASH} W[10 01 11] I W[${'00 '.repeat(2048)}00] I[1F] W[00 00 00] I[1F]`, () =>
    failsWith('refused', () => rom.writeMemory(FLASH, new Uint8Array(4096))),
  );
  const block = { address: FLASH, bytes: bytesOf('01 02 03 04'), xor: 0, more: true };
  const found = expect(`W[11 EE] ${AT_FLASH} W[00 09 09] I R[01 02 03 05] W[00 08 08] I R[FF FF FF FF]`, () =>
    bootloader.findMismatch({ quick: true, next: () => block }),
  );
  assert.is(found, block);
});

test('offers a message again when its address is refused, and waits for a late interrupt', () => {
  const { rom, expect } = connected();
  expect('- - W[02 FD] - - - I - R[02] R[04 74] I', () => rom.getId());
});

test.run();
