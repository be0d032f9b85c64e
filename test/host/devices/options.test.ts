import fc from 'fast-check';
import * as assert from 'uvu/assert';
import {
  DEVICES,
  findField,
  findPart,
  optionFields,
  optionPatch,
  pagesOf,
  termOf,
  writeProtection,
} from '../../../src/host/devices/index.js';
import type { Device, OptionPatch } from '../../../src/host/devices/index.js';
import { InputError } from '../../../src/host/input-error.js';
import { suite } from '../../support/suite.js';
import { EVERY_PART } from './every-part.js';

const test = suite('option bytes');
const device = (name: string) => findPart(name).device;
const field = (name: string, fieldName: string) => findField(findPart(name), fieldName);

function patched({ options }: Device, { mask, value }: OptionPatch) {
  return Buffer.from(options.factory.map((old, offset) => (old & ~mask[offset]) | value[offset]));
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
  assert.is(factory('F103C8').toString('hex'), 'a55aff00ff00ff00ff00ff00ff00ff00');
  assert.is(factory('WL55').toString('hex', 0, 8), 'aaf0ff3f550f00c0');
});

test('every area fits one command, starts unprotected and has its complements right', () => {
  for (const each of DEVICES) {
    const { areas, factory, readProtection, writeProtection: scheme } = each.options;
    for (const { sizeBytes } of areas) assert.ok(sizeBytes % 4 === 0 && sizeBytes <= 256, each.name);
    assert.ok(complementsHold(each, factory), each.name);
    const level0 = /^STM32(C5|H5|H7R)/.test(each.name) ? undefined : each.name.startsWith('STM32F1') ? 0xa5 : 0xaa;
    assert.is(readProtection && factory[readProtection.offset], level0, each.name);
    const read = ({ offset, mask }: { offset: number; mask: number }) => factory[offset] & mask;
    if (scheme.kind === 'areas')
      for (const { start, end } of scheme.areas) assert.ok(read(start) > read(end), each.name);
    if (scheme.kind === 'groups') for (const bit of scheme.banks.flat()) assert.ok(read(bit), each.name);
    if (scheme.kind === 'bits') for (const bit of scheme.bits) assert.is(read(bit) === 0, scheme.protectedWhen === 1);
  }
});

test('nBOOT_SEL is bit 24, and ships set, on C0, G0 and U0 alone', () => {
  for (const { name, options } of DEVICES) {
    assert.equal(options.bootSelect, /^STM32[CGU]0/.test(name) ? { offset: 3, mask: 1 } : undefined, name);
    if (options.bootSelect) assert.ok(options.factory[3] & 1, name);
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

// Each is the field's address and its value in place, worked by hand from the manual's picture of the register.
const WORKED: [part: string, field: string, value: number, address: number, bits: number][] = [
  ['U083', 'BOR_EN', 1, 0x40022020, 0x00000100],
  ['U083', 'BOR_LEV', 2, 0x40022020, 0x00000400],
  ['U031', 'BOOT_LOCK', 1, 0x40022080, 0x00010000],
  ['G071', 'PCROP1B_END', 0x21, 0x1fff7830, 0x00000021],
  ['G0B1', 'SEC_SIZE2', 3, 0x1fff7870, 0x00300000],
  ['C031', 'WRP1B_END', 5, 0x1fff7820, 0x00050000],
  ['F411', 'SPRMOD', 1, 0x1fffc008, 0x00008000],
  ['F429', 'BFB2', 1, 0x1fffc000, 0x00000010],
  ['F469', 'nWRP_BANK2', 0x801, 0x1ffec008, 0x00000801],
  ['F746', 'BOOT_ADD1', 0x2000, 0x1fff0018, 0x00002000],
  ['F767', 'nDBANK', 1, 0x1fff0008, 0x00002000],
  ['F722', 'PCROP_RDP', 1, 0x1fff0028, 0x00008000],
  ['L071', 'WPRMOD', 1, 0x1ff80000, 0x00000100],
  ['G474', 'DBANK', 1, 0x1fff7800, 0x00400000],
  ['G474', 'WRP2B_END', 9, 0x1ffff820, 0x00090000],
  ['L476', 'WRP2A_STRT', 7, 0x1ffff818, 0x00000007],
  ['L496', 'nSWBOOT0', 1, 0x1fff7800, 0x04000000],
  ['L4P5', 'BOR_LEV', 4, 0x1ff00000, 0x00000400],
  ['L4R5', 'PCROP2_STRT', 0x10001, 0x1ff01008, 0x00010001],
  ['WB55', 'BOR_LEV', 4, 0x1fff8000, 0x00000800],
  ['WB15', 'SFSA', 0x65, 0x1fff7870, 0x00000065],
  ['L562', 'NSBOOTADD0', 0x08004000 >>> 7, 0x40022044, 0x08004000],
  ['U575', 'SRAM3_ECC', 1, 0x40022040, 0x00800000],
  ['U385', 'UNLOCK_2B', 1, 0x4002206c, 0x80000000],
  ['WBA52', 'TZEN', 1, 0x40022040, 0x80000000],
  ['H563', 'TZEN', 0xb4, 0x40022070, 0xb4000000],
  ['H563', 'EDATA2_EN', 1, 0x400221f0, 0x00008000],
  ['H503', 'NSBOOTADD', 0x080100, 0x40022080, 0x08010000],
  ['H743', 'BOOT_ADD1', 0x1ff0, 0x52002040, 0x1ff00000],
  ['H723', 'TCM_AXI_SHARED', 3, 0x52002070, 0x00000003],
  ['H7S3', 'I2C_NI3C', 1, 0x52002268, 0x00000200],
  // These are from ST's CMSIS headers, stm32-data and STM32CubeProgrammer's database.
  ['F103C8', 'nRST_STDBY', 1, 0x1ffff802, 0x04],
  ['F103ZG', 'BFB2', 1, 0x1ffff802, 0x08],
  ['F051', 'WRP1', 0x81, 0x1ffff80a, 0x81],
  ['F207', 'nWRP', 0x801, 0x1fffc008, 0x0801],
  ['L011', 'nBOOT_SEL', 1, 0x1ff80004, 0x2000],
  ['L053', 'nBOOT1', 1, 0x1ff80004, 0x8000],
  ['L152RC', 'SPRMOD', 1, 0x1ff80000, 0x0100],
  ['L152RE', 'nBFB2', 1, 0x1ff80004, 0x0080],
  ['L152RE', 'WRP4_HIGH', 0x8001, 0x1ff80084, 0x8001],
  ['WL55', 'C2BOOT_LOCK', 1, 0x1fff7800, 0x80000000],
  ['WLE5', 'BOR_LEV', 4, 0x1fff7800, 0x00000800],
  ['WLE5', 'WRP1B_END', 0x41, 0x1fff7820, 0x00410000],
  ['C562', 'BOOT_SEL', 1, 0x40022050, 0x00400000],
];

test('fields lie where the manuals have them', () => {
  for (const [name, fieldName, value, address, bits] of WORKED) {
    const { areas, complementBytes } = device(name).options;
    const area = areas.findLast((each) => each.address <= address && address < each.address + each.sizeBytes)!;
    const patch = optionPatch(device(name), [{ ...field(name, fieldName), value }]);
    const word = Buffer.from(patch.value).readUIntLE(area.offset + address - area.address, complementBytes || 4);
    assert.is(word, bits, `${name} ${fieldName}`);
  }
});

test("ST's other spellings name the same field", () => {
  const spellings = [
    ['F072', 'RAM_PARITY', 'RAM_PARITY_CHECK'],
    ['L071', 'IWDG_SW', 'WDG_SW'],
    ['WB55', 'IWDGSTDBY', 'IWDG_STDBY'],
    ['G491', 'PB4_PUEN', 'PB4_PUPEN'],
    ['U575', 'DBANK', 'DUALBANK'],
    ['L4R5', 'dbank', 'DBANK'],
    ['U575', 'WRP1A_PSTRT', 'WRP1A_STRT'],
    ['H743', 'NRST_STBY_D1', 'nRST_STDBY'],
    ['H743', 'BOOT_CM7_ADD0', 'BOOT_ADD0'],
  ];
  for (const [name, spelling, meant] of spellings) assert.is(field(name, spelling).name, meant);
});

test('the value line lacks what RM0454 leaves out, and a bare product ID lacks nothing', () => {
  const names = (name: string) => optionFields(findPart(name)).map((each) => each.name);
  const lacked = ['BOR_EN', 'BORR_LEV', 'BORF_LEV', 'nRST_SHDW', 'NRST_MODE', 'IRHEN', 'BOOT_LOCK', 'SEC_SIZE'];
  for (const name of ['G030F6', 'G050', 'G070RB', 'G0B0']) {
    assert.equal([lacked.filter((each) => names(name).includes(each)), names(name).includes('nBOOT_SEL')], [[], true]);
  }
  for (const name of ['G031', '0x460']) assert.ok(lacked.every((each) => names(name).includes(each)));
});

test('every field is described and has a name of its own, and none overlaps another', () => {
  for (const each of DEVICES) {
    const taken = new Uint8Array(each.options.factory.length);
    for (const one of each.options.fields) {
      assert.ok(termOf(one).about);
      assert.is(findField(findPart(`0x${each.productId.toString(16)}`), one.name), one);
      optionPatch(each, [{ ...one, value: 0 }]).mask.forEach((mask, offset) => {
        assert.is(taken[offset] & mask, 0, `${each.name} ${one.name}`);
        taken[offset] |= mask;
      });
    }
    for (const { name, offset, mask } of each.layouts.flatMap((layout) => layout.conditions)) {
      const one = each.options.fields.find((other) => other.name === name)!;
      assert.equal([one.offset, 1 << one.bit, termOf(one).hazard], [offset, mask, 'layout']);
    }
  }
});

test('any settings read back from the patched area, with its complements intact', () => {
  const property = fc.property(fc.constantFrom(...DEVICES), fc.infiniteStream(fc.nat(2 ** 32 - 1)), (each, values) => {
    const settings = each.options.fields.map((one) => ({ ...one, value: values.next().value % 2 ** one.width }));
    const bytes = patched(each, optionPatch(each, settings));
    const whole = BigInt(`0x${Buffer.from(bytes).reverse().toString('hex')}`);
    for (const { offset, bit, width, value } of settings) {
      assert.is(Number(BigInt.asUintN(width, whole >> BigInt(8 * offset + bit))), value);
    }
    assert.ok(complementsHold(each, bytes));
  });
  fc.assert(property, { seed: 1, numRuns: 200 });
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

test('an F1 protects 4 KiB at a time, and the last bit of a large one guards everything from page 62 up', () => {
  assert.is(protect('F103C8', [4, 63])!.bytes.toString('hex', 8, 12), 'fd027f80');
  assert.equal(protect('F103ZE', [200])!.covers, [{ address: 0x0801f000, sizeBytes: 194 * 2048 }]);
});

test("an L1 sets a bit to protect 16 pages, and an L152RE's last 32 bits lie apart", () => {
  assert.is(protect('L151CB', [16])!.bytes.readUInt32LE(8), 0xfffd0002);
  const { sectors, bytes } = protect('L152RE', [2047])!;
  assert.equal([sectors, bytes.toString('hex', 32)], [[127], '0000ffff0080ff7f']);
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

test('no pages, or more runs than areas, cannot be expressed', () => {
  assert.is(protect('G071RB', []), undefined);
  assert.is(protect('G071RB', [0, 2, 4]), undefined);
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
