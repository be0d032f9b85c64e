import fc from 'fast-check';
import * as assert from 'uvu/assert';
import {
  DEVICES,
  findPart,
  optionFields,
  optionPatch,
  pagesOf,
  writeProtection,
} from '../../../src/host/devices/index.js';
import type { Device, OptionPatch } from '../../../src/host/devices/index.js';
import { InputError } from '../../../src/host/input-error.js';
import { suite } from '../../support/suite.js';
import { EVERY_PART } from './every-part.js';

const test = suite('option bytes');
const device = (name: string) => findPart(name).device;
const field = (name: string, fieldName: string) => optionFields(device(name)).find((each) => each.name === fieldName)!;

const factoryOf = (options: Device['options']) =>
  Buffer.concat([options, ...(options.more ?? [])].map((range) => range.factory));

function patched({ options }: Device, { mask, value }: OptionPatch) {
  return Buffer.from(factoryOf(options).map((old, offset) => (old & ~mask[offset]) | value[offset]));
}

function withField(name: string, fieldName: string, value: number) {
  return patched(device(name), optionPatch(device(name), [{ ...field(name, fieldName), value }]));
}

function complementsHold({ options: { complementBytes: run } }: Device, bytes: Uint8Array) {
  return run === 0 || bytes.every((byte, at) => at % (2 * run) >= run || (byte ^ bytes[at + run]) === 0xff);
}

function protect(name: string, numbers: number[]) {
  const part = findPart(name);
  const pages = pagesOf(part).filter((page) => numbers.includes(page.number));
  const protection = writeProtection(part, pages);
  return (
    protection && { ...protection, sectors: protection.lists.at(-1), bytes: patched(part.device, protection.expect) }
  );
}

test('a new chip holds what real ones are reported to', () => {
  const factory = (name: string) => Buffer.from(device(name).options.factory);
  assert.is(factory('F072').toString('hex'), 'aa55ff00ff00ff00ff00ff00ff00ff00');
  assert.is(factory('F446').toString('hex'), 'efaa1055efaa1055ff7f0080ff7f0080');
  assert.is(factory('G071').readUInt32LE(0), 0xfffffeaa);
  assert.is(factory('L432').readUInt32LE(0), 0xffeff8aa);
  assert.is(factory('L071').readUInt32LE(0), 0xff5500aa);
});

test('every area fits one command, starts unprotected and has its complements right', () => {
  for (const each of DEVICES) {
    const { sizeBytes, factory, readProtection, writeProtection: scheme } = each.options;
    assert.ok(sizeBytes % 4 === 0 && sizeBytes <= 256 && factory.length === sizeBytes, each.name);
    assert.ok(complementsHold(each, factory), each.name);
    assert.is(readProtection && factory[readProtection.offset], /^STM32(H5|H7R)/.test(each.name) ? undefined : 0xaa);
    const read = ({ offset, mask }: { offset: number; mask: number }) => factoryOf(each.options)[offset] & mask;
    if (scheme.kind === 'areas')
      for (const { start, end } of scheme.areas) assert.ok(read(start) > read(end), each.name);
    if (scheme.kind === 'groups') for (const bit of scheme.banks.flat()) assert.ok(read(bit), each.name);
    if (scheme.kind === 'bits') for (const bit of scheme.bits) assert.is(read(bit) === 0, scheme.protectedWhen === 1);
  }
});

test('nBOOT_SEL is bit 24, and ships set, on C0, G0 and U0 alone', () => {
  for (const { name, options } of DEVICES) {
    assert.equal(options.bootSelect, /^STM32[CGU]0/.test(name) ? { offset: 3, mask: 1 } : undefined, name);
    if (options.bootSelect) assert.ok(options.writable && options.factory[3] & 1, name);
  }
});

test('a patch changes a field and its complement, and nothing else', () => {
  assert.is(withField('G071', 'nBOOT_SEL', 0).toString('hex', 0, 8), 'aafefffe55010001');
  assert.is(withField('U083', 'nBOOT_SEL', 0).toString('hex', 0, 8), 'aaf8fffe00000000');
  assert.is(withField('F072', 'DATA1', 0x12).toString('hex', 0, 8), 'aa55ff00ff0012ed');
  assert.is(withField('F411', 'BOR_LEV', 0).toString('hex', 0, 4), 'e3aa1c55');
  assert.is(withField('L071', 'BOR_LEV', 0xa).readUInt32LE(4), 0x7f85807a);
  assert.is(withField('G431', 'BOR_LEV', 4).readUInt32LE(0), 0xffeffcaa);
});

test('a value that does not fit its field is refused by name', () => {
  for (const value of [4, -1, 1.5]) {
    const isRefusal = (error: unknown) => error instanceof InputError && error.message.includes('NRST_MODE');
    assert.throws(() => withField('G071', 'NRST_MODE', value), isRefusal);
  }
});

test('fields that lock a part, move its pages or close the bootloader are flagged', () => {
  assert.equal([field('G071', 'BOOT_LOCK').irreversible, field('G071', 'IWDG_SW').irreversible], [true, false]);
  assert.equal([field('G0B1', 'DUAL_BANK').layout, field('G0B1', 'nBOOT0').layout], [true, false]);
  assert.equal([field('L432', 'nBOOT1').entry, field('L432', 'BOR_LEV').entry], [true, false]);
});

test('only writable areas have fields, and none overlaps another or the read protection byte', () => {
  for (const each of DEVICES) {
    assert.is(optionFields(each).length > 0, each.options.writable, each.name);
    const taken = new Uint8Array(each.options.sizeBytes);
    taken[each.options.readProtection?.offset ?? 0] = 0xff;
    for (const one of optionFields(each)) {
      optionPatch(each, [{ ...one, value: 0 }]).mask.forEach((mask, offset) => {
        assert.is(taken[offset] & mask, 0, `${each.name} ${one.name}`);
        taken[offset] |= mask;
      });
    }
  }
});

test('any settings read back from the patched area, with its complements intact', () => {
  const writable = fc.constantFrom(...DEVICES.filter((each) => each.options.writable));
  const property = fc.property(writable, fc.array(fc.nat(255), { minLength: 30, maxLength: 30 }), (each, values) => {
    const settings = optionFields(each).map((one, index) => ({ ...one, value: values[index] % 2 ** one.width }));
    const bytes = patched(each, optionPatch(each, settings));
    for (const { offset, bit, width, value } of settings) assert.is((bytes[offset] >> bit) % 2 ** width, value);
    assert.ok(complementsHold(each, bytes));
  });
  fc.assert(property, { seed: 1 });
});

test('an F0 protects 4 KiB at a time', () => {
  const { sectors, covers, bytes } = protect('F042K6', [1, 9])!;
  assert.equal(sectors, [0, 2]);
  assert.equal(covers, [
    { address: 0x08000000, sizeBytes: 4096 },
    { address: 0x08002000, sizeBytes: 4096 },
  ]);
  assert.is(bytes!.toString('hex', 8, 12), 'fa05ff00');
});

test("an F091's last bit guards everything from page 62 up", () => {
  const { sectors, covers } = protect('F091RC', [100])!;
  assert.equal([sectors, covers], [[31], [{ address: 0x0801f000, sizeBytes: 66 * 2048 }]]);
});

test("an F4 protects by sector, with bank 2's bits in its second area", () => {
  assert.is(protect('F407VG', [0, 1, 8])!.bytes!.readUInt16LE(8), 0x7efc);
  const { sectors, bytes } = protect('F429ZI', [13])!;
  assert.equal([sectors, bytes.toString('hex', 16)], [[13], 'fd0f02f0']);
});

test('an L0 sets a bit to protect 32 pages', () => {
  const { sectors, bytes } = protect('L071CZ', [32, 1535])!;
  assert.equal([sectors, bytes!.readUInt32LE(8), bytes!.readUInt32LE(16)], [[1, 47], 0xfffd0002, 0x7fff8000]);
});

test('a G0 protects a run of pages by its first and last', () => {
  const { sectors, covers, bytes } = protect('G071RB', [2, 3, 4])!;
  assert.equal([sectors, covers], [[2, 3, 4], [{ address: 0x08001000, sizeBytes: 6144 }]]);
  assert.equal([bytes![0x18] & 0x3f, bytes![0x1a] & 0x3f], [2, 4]);
});

test('an H563 protects four pages at a time', () => {
  assert.equal(protect('H563ZI', [5])!.covers, [{ address: 0x08008000, sizeBytes: 32768 }]);
});

test("the lists are in the form of ST's Open Bootloader first, and then in AN4221's", () => {
  assert.equal(protect('H563ZI', [8, 9, 10, 11])!.lists, [[2], [8, 9, 10, 11]]);
  assert.equal(protect('H563ZI', [133])!.lists, [[129], [132, 133, 134, 135]]);
  assert.equal(protect('U575ZI', [2, 3, 4, 130])!.lists, [
    [2, 4, 127, 0, 2, 2, 127, 0],
    [2, 3, 4, 130],
  ]);
});

test('no pages, more runs than areas, or a bank whose areas are not shown cannot be expressed', () => {
  assert.is(protect('G071RB', []), undefined);
  assert.is(protect('G071RB', [0, 2, 4]), undefined);
  assert.is(protect('L476RG', [256]), undefined);
});

test('on any part, protection covers the pages asked for and keeps the complements', () => {
  const property = fc.property(fc.constantFrom(...EVERY_PART), fc.nat(), fc.nat(5), (part, start, more) => {
    const all = pagesOf(part);
    const pages = all.slice(start % all.length).slice(0, more + 1);
    const protection = writeProtection(part, pages);
    fc.pre(protection !== undefined);
    const { covers, expect } = protection!;
    for (const { address } of pages) {
      assert.ok(covers.some((range) => address >= range.address && address < range.address + range.sizeBytes));
    }
    if (expect) assert.ok(complementsHold(part.device, patched(part.device, expect)));
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
});

test.run();
