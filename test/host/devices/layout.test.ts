import * as assert from 'uvu/assert';
import { findPart, flashSizes, layoutConditions, pagesOf, type BankMode } from '../../../src/host/devices/index.js';
import { suite } from '../../support/suite.js';
import { EVERY_PART } from './every-part.js';

const test = suite('flash layout');

/** The number, size in KiB and bank of the page that starts at an address. */
function pageAt(name: string, address: number, bankMode?: BankMode) {
  const page = pagesOf(findPart(name, bankMode)).find((each) => each.address === address);
  return page && [page.number, page.sizeBytes / 1024, page.bank];
}

function conditions(name: string, bankMode?: BankMode) {
  return layoutConditions(findPart(name, bankMode)).map(({ name, offset, mask, value }) => [name, offset, mask, value]);
}

test('an F407 has the twelve sectors of RM0090', () => {
  const offsets = pagesOf(findPart('F407VG')).map((page) => page.address - 0x08000000);
  const expected = [0, 0x4000, 0x8000, 0xc000, 0x10000, 0x20000, 0x40000, 0x60000, 0x80000, 0xa0000, 0xc0000, 0xe0000];
  assert.equal(offsets, expected);
});

test('bank 2 of an F429 starts at sector 12, also on 1 MiB parts with DB1M set', () => {
  assert.equal(pageAt('F429ZI', 0x08100000), [12, 16, 2]);
  assert.equal(pageAt('F429ZI', 0x081e0000), [23, 128, 2]);
  assert.equal(pageAt('F429ZG', 0x08080000), [8, 128, 1]);
  assert.equal(pageAt('F429ZG', 0x08080000, 'dual'), [12, 16, 2]);
  assert.equal(pageAt('F429ZG', 0x080e0000, 'dual'), [19, 128, 2]);
});

test('the sectors of an F767 halve in dual mode', () => {
  assert.equal(pageAt('F767ZI', 0x08100000), [8, 256, 1]);
  assert.equal(pageAt('F767ZI', 0x08100000, 'dual'), [12, 16, 2]);
});

test('bank 2 of a G0B1 starts at page 256, as in RM0444', () => {
  assert.equal(pageAt('G0B1RE', 0x0803f800), [127, 2, 1]);
  assert.equal(pageAt('G0B1RE', 0x08040000), [256, 2, 2]);
  assert.equal(pageAt('G0B1RC', 0x08020000), [256, 2, 2]);
  assert.equal(pageAt('G0B1RC', 0x08020000, 'single'), [64, 2, 1]);
});

test('a small G474 has a gap before bank 2, and 4 KiB pages with no gap in single mode', () => {
  assert.is(pageAt('G474RB', 0x08010000), undefined);
  assert.equal(pageAt('G474RB', 0x08040000), [128, 2, 2]);
  assert.equal(pageAt('G474RB', 0x08010000, 'single'), [16, 4, 1]);
});

test('a 1 MiB H743 has a gap before bank 2, and an H750 has one sector', () => {
  assert.is(pageAt('H743ZG', 0x08080000), undefined);
  assert.equal(pageAt('H743ZG', 0x08100000), [8, 128, 2]);
  assert.is(pagesOf(findPart('H750VB')).length, 1);
});

test('bank 2 of an L476 starts at page 256 at every size', () => {
  assert.equal(pageAt('L476RG', 0x08080000), [256, 2, 2]);
  assert.equal(pageAt('L476RC', 0x08020000), [256, 2, 2]);
});

test('H5, U5 and L0 number their pages straight through', () => {
  assert.equal(pageAt('H503RB', 0x08010000), [8, 8, 2]);
  assert.equal(pageAt('U575ZI', 0x08100000), [128, 8, 2]);
  assert.equal(pageAt('L071CZ', 0x0802ff80), [1535, 0.125, 2]);
});

test('the parts without I2C have the pages of stm32-data, numbered as stm32flash does', () => {
  assert.equal(pageAt('F103CB', 0x0801fc00), [127, 1, 1]);
  assert.equal(pageAt('F103ZE', 0x0807f800), [255, 2, 1]);
  assert.equal(pageAt('F105R8', 0x0800f800), [31, 2, 1]);
  assert.equal(pageAt('F051R8', 0x0800fc00), [63, 1, 1]);
  assert.equal(pageAt('F205RF', 0x080a0000), [9, 128, 1]);
  assert.equal(pageAt('L053R8', 0x0800ff80), [511, 0.125, 1]);
  assert.equal(pageAt('L152RD', 0x08030000), [768, 0.25, 2]);
  assert.equal(pageAt('L152RE', 0x08040000), [1024, 0.25, 2]);
  assert.equal(pageAt('WLE5JC', 0x0803f800), [127, 2, 1]);
});

test("an L152VD-X has the gap of ST's CMSIS header, and no confirmed number beyond it", () => {
  const bank2 = pagesOf(findPart('L152VD-X')).filter(({ bank }) => bank === 2);
  assert.is(pageAt('L152VD-X', 0x08030000), undefined);
  assert.equal([bank2[0].address, bank2.some(({ confirmed }) => confirmed)], [0x08040000, false]);
});

test('an inferred number is marked, and a known one is not', () => {
  const unconfirmed = (name: string) => pagesOf(findPart(name)).filter((page) => !page.confirmed).length;
  assert.equal(['G0B1RE', 'H743ZI', 'F429ZI', 'G071RB', 'G071'].map(unconfirmed), [128, 8, 0, 0, 0]);
});

test('with the size left open, pages that a smaller chip numbers otherwise are unconfirmed', () => {
  const firstUnconfirmed = (name: string) => pagesOf(findPart(name)).find((page) => !page.confirmed)?.address;
  assert.equal(
    ['G0B1', 'F429', 'L4R5', 'G474'].map(firstUnconfirmed),
    [0x08020000, 0x08080000, 0x08000000, 0x08040000],
  );
});

test('the conditions are the bits of the reference manuals', () => {
  assert.equal(conditions('G474RE'), [['DBANK', 2, 0x40, 0x40]]);
  assert.equal(conditions('G474RE', 'single'), [['DBANK', 2, 0x40, 0]]);
  assert.equal(conditions('F429ZG', 'dual'), [['DB1M', 9, 0x40, 0x40]]);
  assert.equal(conditions('F767ZI'), [['nDBANK', 9, 0x20, 0x20]]);
  assert.equal(conditions('L4R5ZG'), [['DB1M', 2, 0x20, 0x20]]);
  assert.equal(conditions('H563ZI'), [['SWAP_BANK', 3, 0x80, 0]]);
  assert.equal(conditions('G0B1RC'), [
    ['DUAL_BANK', 2, 0x20, 0x20],
    ['nSWAP_BANK', 2, 0x10, 0x10],
  ]);
});

test('a bit that has no effect at that size is no condition', () => {
  for (const name of ['F429ZI', 'L476RG', 'G0B1RB', 'H750VB', 'G071RB']) assert.equal(conditions(name), [], name);
});

test('sizes are listed rising', () => {
  const kib = flashSizes(findPart('WB55').device).map((size) => size / 1024);
  assert.equal(kib, [256, 512, 640, 1024]);
});

test('pages tile the flash of every part, with rising numbers and a gap only between banks', () => {
  for (const part of EVERY_PART) {
    const pages = pagesOf(part);
    const totalBytes = pages.reduce((sum, page) => sum + page.sizeBytes, 0);
    assert.equal([pages[0].address, pages[0].number, totalBytes], [0x08000000, 0, part.flashBytes], part.name);
    assert.is(pages.at(-1)!.bank, part.bankMode === 'dual' ? 2 : 1, part.name);
    pages.slice(1).forEach((page, index) => {
      const before = pages[index];
      const gapBytes = page.address - before.address - before.sizeBytes;
      const step = page.number - before.number;
      assert.ok(page.bank === before.bank ? gapBytes === 0 && step === 1 : gapBytes >= 0 && step >= 1, part.name);
      assert.is(page.sizeBytes % part.device.writeUnitBytes, 0, part.name);
    });
  }
});

test('factory option bytes meet the conditions of the first mode at each size, and not of the other', () => {
  for (const part of EVERY_PART) {
    const { options, layouts } = part.device;
    const isFactory = layouts.find((layout) => layout.flashBytes === part.flashBytes)!.bankMode === part.bankMode;
    const all = layoutConditions(part);
    const met = all.every(({ offset, mask, value }) => (options.factory[offset] & mask) === value);
    assert.is(met, isFactory, part.name);
    for (const { offset } of all) assert.ok(offset < options.areas[0].sizeBytes, part.name);
  }
});

test.run();
