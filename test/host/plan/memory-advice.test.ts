import * as assert from 'uvu/assert';
import { suite } from '../../support/suite.js';
import { EVERY_PART } from '../devices/every-part.js';
import { words } from '../firmware/dfuse-writer.js';
import { data, FLASH, planned, refused } from './helpers.js';
import { linked, packed } from './programs.js';

const test = suite('advice for data outside memory');
const withData = (address: number, bytes = data(0, 16).bytes) => ({ 'a.hex': [linked(FLASH), { address, bytes }] });

// RM0440: a G473 with 256 KiB has its banks at 0x08000000 and 0x08040000.
test('the gap between the banks is named, with the mode in which the firmware fits', () => {
  const files = withData(0x08020000);
  const gap = /gap between the banks of STM32G473RC, 0x08020000-0x0803FFFF/;
  refused(() => packed('G473RC', files), 'outside-memory', gap, /--banks single/, /options DBANK=0/);
  assert.is(packed('G473RC', files, '', { banks: 'single' }).plan.pages.at(-1)?.address, 0x08020000);
  refused(
    () => packed('G473RC', withData(FLASH + 0x8000), 'keep = ["0x08020000+2K"]'),
    'outside-flash',
    /gap.*--banks single/,
  );
});

test('firmware for two banks is told so in single-bank mode', () => {
  const files = withData(0x08040000);
  refused(() => packed('G473RC', files, 'banks = "single"'), 'outside-memory', /--banks dual/);
  assert.is(packed('G473RC', files, 'banks = "dual"').plan.pages.at(-1)?.address, 0x08040000);
});

// RM0433: an H743 with 1 MiB has its banks at 0x08000000 and 0x08100000, and no other mode.
test('no mode is offered where none would help', () => {
  const text = refused(
    () => packed('H743ZG', withData(0x08080000)),
    'outside-memory',
    /gap/,
    /one region for each bank/,
  );
  assert.not.match(text, '--banks');
  assert.not.match(
    refused(() => packed('G473RC', withData(0x08070000)), 'outside-memory'),
    /--banks|gap/,
  );
});

// RM0454: FLASH_OPTR is at 0x40022020, with RDP in its low byte and nBOOT_SEL in bit 24.
test('an option word at its register is turned into keys, which then set it', () => {
  const files = withData(0x40022020, words(0xdeffe1aa));
  const text = refused(() => packed('G070RB', files), 'outside-memory', /under \[options\]/, /sets nBOOT_SEL = 0\./);
  assert.not.match(text, '--exclude');
  const [, setting, range] = /sets (.*?)\..*list (".*") under exclude/.exec(text)!;
  const { steps } = packed('G070RB', files, `exclude = [${range}]\n[options]\n${setting}`);
  assert.is(steps.length, 1);
  assert.equal(steps, packed('G070RB', { 'a.hex': [linked(FLASH)] }, 'keep_boot0_pin = true').steps);
  refused(() => packed('G070RB', withData(0x40022020, words(0xdeffe1bb))), 'outside-memory', /read_protection = 1/);
});

test('the option registers of other series point to [options] too', () => {
  for (const [device, address] of [
    ['F411CE', 0x40023c14], // RM0383: FLASH_OPTCR
    ['H743ZI', 0x52002018], // RM0433: FLASH_OPTCR
    ['U575ZI', 0x50022040], // RM0456: FLASH_OPTR, by its secure alias
    ['WB55RG', 0x58004020], // RM0434: FLASH_OPTR
  ] as const) {
    refused(() => packed(device, withData(address, words(0xaa))), 'outside-memory', /flash registers.*\[options\]/s);
  }
});

test('on every part, data in another peripheral is not taken for options', () => {
  for (const part of EVERY_PART) {
    assert.not.match(
      refused(() => planned(part, [data(0x40000000, 4)]), 'outside-memory'),
      '[options]',
    );
  }
});

test.run();
