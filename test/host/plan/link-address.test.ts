import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import * as assert from 'uvu/assert';
import { suite } from '../../support/suite.js';
import { ARM_GCC, buildProgram } from '../../support/toolchain.js';
import { words } from '../firmware/dfuse-writer.js';
import { FLASH, refused } from './helpers.js';
import { linked, packed } from './programs.js';

const test = suite('the address that a program was linked for');
const BOOTABLE = 'require_bootable = true';

test('a binary whose reset vector happens to lie inside it is told by its other vectors', () => {
  const { bytes } = linked(FLASH + 0x2000, { sizeBytes: 0x2800 });
  const advice = /one of its vectors, 0x\w+, lies outside it.*app.bin@0x08002000/s;
  assert.match(packed('G0B1CB', { 'app.bin': bytes }).said, advice);
  refused(() => packed('G0B1CB', { 'app.bin': bytes }, BOOTABLE), 'not-bootable', advice);
  assert.is(packed('G0B1CB', { 'app.bin@0x08002000': bytes }, BOOTABLE).said, '');
});

test('one whose vectors all lie inside it is told by what they point at', () => {
  const { bytes } = linked(FLASH + 0x800);
  const files = { 'app.bin': Buffer.concat([bytes, Buffer.alloc(0x4000, 0x11)]) };
  assert.match(packed('G071RB', files, BOOTABLE).said, /do not point at its handlers.*app.bin@0x08000800/);
});

test('a HEX file that was made at the wrong address is judged too, even away from the boot address', () => {
  const moved = linked(FLASH + 0x8000, { linkedFor: FLASH + 0x4000 });
  const { said } = packed('G071RB', { 'all.hex': [linked(FLASH), moved] }, BOOTABLE);
  assert.match(said, /^all.hex has a program at 0x08008000, .*linked for 0x08004000: give the file as the linker made/);
});

test('a program is quiet where it was linked for, and anywhere else is told that address', () => {
  const place = fc.nat(100).map((page) => FLASH + 0x800 * page);
  const sizes = fc.integer({ min: 2, max: 64 }).map((kib) => 1024 * kib);
  const property = fc.property(place, place, sizes, fc.nat(), (linkedFor, address, sizeBytes, seed) => {
    const { bytes } = linked(linkedFor, { sizeBytes, seed });
    assert.is(packed('L476RG', { [`a.bin@${linkedFor}`]: bytes }, BOOTABLE).said, '');
    fc.pre(address !== linkedFor);
    const advice = `a.bin@0x0${linkedFor.toString(16).toUpperCase()}`;
    assert.match(packed('L476RG', { [`a.bin@${address}`]: bytes }).said, advice);
  });
  fc.assert(property, { seed: 1, numRuns: 60 });
});

test.needing(ARM_GCC)("the linker's own files are quiet in every format, and its binary is told its address", () => {
  const built = buildProgram({ sizeBytes: 20_000, address: FLASH + 0x4000 });
  for (const path of [built.elf, built.hex, built.srec, built.dfuse]) {
    assert.is(packed('G071RB', { app: readFileSync(path) }, BOOTABLE).said, '');
  }
  assert.match(packed('G071RB', { app: readFileSync(built.bin) }).said, 'app@0x08004000');
});

test('a program for RAM or external flash cannot boot from flash', () => {
  for (const linkedFor of [0x24000000, 0x90000000]) {
    refused(
      () => packed('H743ZI', { 'a.hex': [linked(FLASH, { linkedFor })] }, BOOTABLE),
      'not-bootable',
      /reset vector/,
    );
  }
});

test('a program for address 0 is started by a reset where the part shows flash there, and refused where not', () => {
  const files = { 'a.hex': [linked(FLASH, { linkedFor: 0 })] };
  const { said, start } = packed('F411CE', files, BOOTABLE);
  assert.equal([said, start], ['', 'reset']);
  // RM0433: address 0 of an H7 is instruction RAM.
  refused(() => packed('H743ZI', files, BOOTABLE), 'not-bootable', /reset vector/);
});

test("programs for an F7's ITCM bus and for TrustZone's secure alias lie where they belong", () => {
  for (const address of [FLASH, 0x00200000]) {
    const { said, startAddress } = packed(
      'F746ZG',
      { 'a.hex': [linked(address, { linkedFor: 0x00200000 })] },
      BOOTABLE,
    );
    assert.equal([said, startAddress], ['', FLASH]);
  }
  for (const device of ['L552ZE', 'U575ZI', 'H563ZI', 'WBA52CG']) {
    const files = { 's.hex': [linked(0x0c000000, { stack: 0x30008000 })], 'ns.hex': [linked(FLASH + 0x40000)] };
    const { said, start } = packed(device, files, BOOTABLE);
    assert.not.match(said, /vector|boot address/, device);
    assert.is(start, 'none', device);
  }
});

test('handlers in RAM, a checksum in a reserved vector, and vectors that lead to another program are ordinary', () => {
  const withVector = (index: number, word: number) => {
    const run = linked(FLASH);
    run.bytes.set(words(word), 4 * index);
    return packed('H743ZI', { 'a.hex': [run] }, BOOTABLE).said;
  };
  assert.is(withVector(15, 0x20000101), '');
  assert.is(withVector(17, 0x00000401), '');
  assert.is(withVector(8, 0x08001235), '');
  assert.is(withVector(16, 0x08020401), '');
});

test('a vector table may be in another file than its code, and a spare copy may be in bank 2', () => {
  const { bytes } = linked(FLASH);
  const split = { 'table.bin': bytes.subarray(0, 192), 'code.bin@0x080000C0': bytes.subarray(192) };
  assert.is(packed('G071RB', split, BOOTABLE).said, '');
  assert.is(packed('L476RG', { 'a.bin': bytes, 'b.bin@0x08080000': bytes }, BOOTABLE).said, '');
  assert.match(packed('L476RG', { 'a.bin': bytes, 'b.bin@0x08040000': bytes }).said, 'linked for 0x08000000');
});

test.run();
