import * as assert from 'uvu/assert';
import { findPart } from '../../../src/host/devices/index.js';
import type { Image } from '../../../src/host/firmware/index.js';
import { optionSteps } from '../../../src/host/plan/option-steps.js';
import { writeUnprotectStep } from '../../../src/host/plan/protection.js';
import { type Recipe, recipeFor } from '../../../src/host/recipe/recipe.js';
import { suite } from '../../support/suite.js';
import { FLASH, refused } from './helpers.js';

const test = suite('options and protection of the parts without I2C');

function steps(name: string, keys: Partial<Recipe>, image: Image = []) {
  const warnings: string[] = [];
  const planned = optionSteps(recipeFor(findPart(name), image, keys), image, [], (text) => warnings.push(text));
  return { ...planned, warnings };
}

const first = (kib: number) => [{ address: FLASH, sizeBytes: kib * 1024 }];

test("an F1's option write states RDP as 0xA5, since the ROM erases it first", () => {
  const [step] = steps('F103C8', { options: { WDG_SW: 0 } }).steps;
  // prettier-ignore
  assert.equal(step.kind === 'options' && step.bits, [[0, 0xff, 0xa5], [1, 0xff, 0x5a], [2, 1, 0], [3, 1, 1]]);
});

test('an F1 has no level 2, and the 0xAA of other families in its firmware is level 1', () => {
  refused(() => steps('F103C8', { readProtection: 2, allowLevel2: true }), 'no-read-protection', /no .* level 2/);
  const rdp = (value: number) => [{ address: 0x1ffff800, bytes: Uint8Array.of(value, ~value) }];
  assert.is(steps('F103C8', {}, rdp(0xa5)).level, 0);
  for (const value of [0xaa, 0xcc]) refused(() => steps('F103C8', {}, rdp(value)), 'irreversible', /level 1/);
});

test("an F1's write protection is lifted in the option bytes, so that the other options stay", () => {
  const step = writeUnprotectStep(findPart('F103C8'));
  // prettier-ignore
  assert.equal(step.kind === 'options' && step.bits, [
    [0, 0xff, 0xa5], [1, 0xff, 0x5a], [8, 0xff, 0xff], [9, 0xff, 0], [10, 0xff, 0xff], [11, 0xff, 0],
  ]);
  assert.is(writeUnprotectStep(findPart('F051R8')).kind, 'write-unprotect');
});

test('an F1 that is read-protected can be write-protected only in the 32 KiB that its ROM puts back', () => {
  const kinds = (name: string, keys: Partial<Recipe>) => steps(name, keys).steps.map(({ kind }) => kind);
  assert.equal(kinds('F103C8', { writeProtect: first(32), readProtection: 1 }), ['options', 'read-protect']);
  refused(() => steps('F103C8', { writeProtect: first(36), readProtection: 1 }), 'cannot-protect', /WRP1/);
  refused(() => steps('F103RB', { options: { WRP3: 0x7f }, readProtection: 1 }), 'cannot-protect', /WRP3/);
  assert.equal(kinds('F103C8', { writeProtect: first(36) }), ['options']);
  assert.equal(kinds('F051R8', { writeProtect: first(36), readProtection: 1 }), ['options', 'read-protect']);
});

test('booting from bank 2 needs consent where a clear bit turns it on, and so do the locks of a WL', () => {
  const cases = [
    ['F103ZG', 'BFB2', 0],
    ['L152RE', 'nBFB2', 0],
    ['L152RC', 'SPRMOD', 1],
    ['WL55JC', 'C2BOOT_LOCK', 1],
    ['WLE5JC', 'BOOT_LOCK', 1],
  ] as const;
  for (const [name, field, value] of cases) {
    refused(() => steps(name, { options: { [field]: value } }), 'irreversible', new RegExp(field));
    assert.is(steps(name, { options: { [field]: 1 - value } }).changes.length, 0, name);
  }
  refused(() => steps('WLE5JC', { options: { C2BOOT_LOCK: 0 } }), 'unknown-option', /Other lines/);
});

test('setting nBOOT_SEL on an L011, which ships with it clear, draws a warning', () => {
  assert.match(steps('L011K4', { options: { nBOOT_SEL: 1 } }).warnings.join(), /may no longer reach the bootloader/);
});

test("an L152RE's last protection bits are set only by the ROM's command", () => {
  refused(() => steps('L152RE', { options: { WRP4_LOW: 1 } }), 'options-not-writable', /Use write_protect/);
  const [step] = steps('L152RE', { writeProtect: [{ address: 0x0807f000, sizeBytes: 4096 }] }).steps;
  assert.equal(step.kind === 'write-protect' && [step.sectors, step.more], [[127], [[0x1ff80080, 8]]]);
});

test('on a C5, no option or protection is changed', () => {
  refused(() => steps('C562RE', { options: { IWDG_SW: 0 } }), 'options-not-writable', /no source/);
  refused(() => steps('C562RE', { writeProtect: first(8) }), 'cannot-protect', /no source/);
  refused(() => steps('C562RE', { readProtection: 1 }), 'no-read-protection', /no source/);
  refused(() => writeUnprotectStep(findPart('C562RE')), 'cannot-protect');
});

test.run();
