// The frames are as AN5927, Open Bootloader and measurements of an STM32H503 (Binho AN0001) have them. The sub-opcodes
// 0x0102 and 0x0EC0 are the simulator's own.
import * as assert from 'uvu/assert';
import { DEVICES, type Part } from '../../../src/host/devices/index.js';
import { hex } from '../../../src/host/format.js';
import { randomBytes } from '../../support/random.js';
import { suite } from '../../support/suite.js';
import { BASE, bytesOf, summed, textOf } from './bench.js';
import { I3cBench } from './i3c-bench.js';

const test = suite('simulated STM32: I3C examples');

function played(transcript: string, options = {}, part: string | Part = 'STM32H503RB') {
  const bench = new I3cBench(part, options).connect();
  bench.play(transcript);
  bench.reported();
  return bench.board;
}

/** What an action puts on the wire: S for a START, P for a STOP, and SDA at each rise of SCL. */
function waveformOf({ rig }: I3cBench, action: () => void) {
  let text = '';
  const unwatch = [
    rig.scl.watch((high) => high && (text += Number(rig.sda.high))),
    rig.sda.watch((high) => rig.scl.high && (text += high ? 'P' : 'S')),
  ];
  action();
  for (const stop of unwatch) stop();
  return text;
}

test('RSTDAA, ENEC, ENTDAA, the synchronisation byte and its interrupt, bit by bit', () => {
  const bench = new I3cBench('STM32H503RB');
  const { i3c } = bench;
  const shows = (action: () => void, bits: string) => assert.is(waveformOf(bench, action), bits.replaceAll(' ', ''));
  const identity = '00000010 00001000 00010011 10000001 10110000 00000000 00101110 00000001';
  shows(() => i3c.broadcast(0x06), 'S 11111100 0 00000110 1 0P');
  shows(() => i3c.broadcast(0x00, 0x01), 'S 11111100 0 00000000 1 00000001 0 0P');
  shows(() => i3c.assignAddresses(), `S 11111100 0 00000111 0 1S 11111101 0 ${identity} 00010000 0 1S 11111101 1 0P`);
  shows(() => i3c.write(0x08, [0x5a]), 'S 11111100 0 1S 00010000 0 01011010 1 0P');
  shows(() => i3c.awaitInterrupt(), 'S 00010001 0 01111001 0 0P');
  bench.play('W[02 FD] I R[02]');
  shows(() => i3c.read(0x08), 'S 11111100 0 1S 00010001 0 00000100 1 01110100 0 0P');
  bench.reported();
});

test('the address 0x30 is assigned as 0x61', () => {
  const bench = new I3cBench('STM32H503RB');
  assert.match(
    waveformOf(bench, () => bench.i3c.assignAddresses(0x30)),
    /0110000101S1111110110P$/,
  );
  assert.ok(bench.i3c.write(0x30, [0x5a]));
  bench.reported();
});

test('Get, Get Version and Get ID', () => {
  played('W[00 FF] I R[0A] R[10] R[00 01 02 11 21 31 44 50 63 73] I');
  played('W[01 FE] I R[10] I');
  played('W[02 FD] I R[02] R[04 74] I');
});

test('Read Memory', () => {
  played('W[11 EE] I W[08 00 00 00 08] I W[00 08 08] I R[DE AD BE EF]', { flash: bytesOf('DE AD BE EF') });
});

test('Write Memory of four bytes is padded, and reported as short of the write unit', () => {
  const bench = new I3cBench('STM32H503RB').connect();
  bench.play('W[31 CE] I W[08 00 00 00 08] I W[00 08 08] I W[DE AD BE EF 22] I');
  assert.is(textOf(bench.board.flash.subarray(0, 5)), 'DE AD BE EF FF');
  bench.reported(/misaligned: the write unit is 16 bytes/);
});

test('all seven parts write and read 2,048 bytes with the loop bit, and then 16 more', () => {
  const devices = DEVICES.filter((device) => device.i3cPins.length > 0);
  assert.is(devices.length, 7);
  const data = randomBytes(2064);
  const [first, last] = [[...data.subarray(0, 2048)], [...data.subarray(2048)]];
  for (const { productId } of devices) {
    const write = `W[31 CE] I W[08 00 00 00 08] I W[10 01 11] I ${summed(first)} I W[00 20 20] I ${summed(last)} I`;
    const read = `W[11 EE] I W[08 00 00 00 08] I W[10 01 11] I R[${textOf(first)}] W[00 20 20] I R[${textOf(last)}]`;
    assert.equal(played(`${write} ${read}`, {}, hex(productId, 3)).flash.slice(0, 2064), data);
  }
});

test('Go', () => {
  const board = played('W[21 DE] I W[08 00 00 00 08] I');
  assert.equal([board.state, board.applicationAddress], ['application', BASE]);
});

test("Erase takes a true count and a plain checksum, and refuses that of AN5927's examples", () => {
  const { erasedPages } = played('W[44 BB] I W[00 02 FD] I! W[44 BB] I W[00 02 02] I W[00 01 00 02 03] I');
  assert.equal(erasedPages, [0x08002000, 0x08004000]);
});

test("a ROM that follows AN5927's erase examples refuses the plain checksum", () => {
  const faults = ['inverted-erase-checksum'];
  assert.equal(played('W[44 BB] I W[00 01 FE] I W[00 03 FC] I', { faults }).erasedPages, [0x08006000]);
  const transcript = 'W[44 BB] I W[00 02 02] I! W[44 BB] I W[00 02 FD] I W[00 01 00 02 FC] I';
  assert.equal(played(transcript, { faults }).erasedPages, [0x08002000, 0x08004000]);
});

test('mass and bank erase work only where the device table relies on them', () => {
  assert.equal(played('W[44 BB] I W[FF FF 00] I! W[44 BB] I W[FF FE 01] I!').erasedPages, []);
  const { part } = played('');
  const able = { ...part, device: { ...part.device, massErase: true, bankErase: true } };
  assert.is(played('W[44 BB] I W[FF FF 00] I', {}, able).erasedPages.length, 16);
  assert.is(played('W[44 BB] I W[FF FD 02] I', {}, able).erasedPages[0], 0x08010000);
});

test('Write Protect and Write Unprotect', () => {
  assert.equal(played('W[63 9C] I W[00 02 02] I W[00 02 00 03 01] I').writeProtectedPages, [2, 3]);
  assert.equal(played('W[73 8C] I I', { faults: ['write-protected'] }).writeProtectedPages, []);
});

test('Readout Protect and Readout Unprotect, on a part that has an RDP byte', () => {
  const bench = new I3cBench('STM32U375RG', { flash: randomBytes(64), faults: ['reset-after-options'] }).connect();
  bench.play('W[82 7D] I I');
  bench.awaitStart();
  bench.connect().play('W[11 EE] I! W[31 CE] I! W[21 DE] I! W[44 BB] I! W[63 9C] I! W[73 8C] I! W[92 6D] I I');
  assert.equal([bench.board.readProtected, bench.board.flash[0]], [false, 0xff]);
  bench.reported();
});

test("Special and Extended Special, with Open Bootloader's extra interrupt and without", () => {
  for (const [faults, status] of [
    [['with-special', 'special-extra-interrupt'], 'I I'],
    [['with-special'], 'I'],
  ]) {
    played(`W[50 AF] I W[01 02 03] I W[00 01] W[AA AB] ${status} R[00 00] R[00 00] I`, { faults });
    played(`W[51 AE] I W[01 02 03] I W[00 01] W[AA AB] I W[00 02] W[AA BB 13] ${status} R[00 00] I`, { faults });
    played(`W[50 AF] I W[0E C0 CE] I W[00 01] W[AA AB] ${status} R[00 01] R[AA] R[00 01] R[01] I`, { faults });
  }
  assert.is(played('W[50 AF] I W[00 02 02] I W[00 00] I R[00 00] R[00 00] I').state, 'starting');
});

test.run();
