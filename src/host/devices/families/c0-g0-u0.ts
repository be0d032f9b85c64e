import type { Device, Layout, Options, Timing } from '../device.js';
import { BANK_2_TRIED, BLANK_RESET_HANGS, BOOT0_IGNORED, EMPTY_CHECK } from './cautions.js';
import { type Fields, guess, optionBytes, type Word, type Words, wrpArea } from './define-options.js';
import { define, dual, KIB, kibAt, layoutBit, pages, probes, single, sram, time } from './define.js';

// prettier-ignore
const OPTR: Fields = {
  RDP: [0, 8], BOR_EN: 8, nRST_STOP: 13, nRST_STDBY: 14, nRST_SHDW: 15,
  IWDG_SW: 16, IWDG_STOP: 17, IWDG_STDBY: 18, WWDG_SW: 19, RAM_PARITY_CHECK: 22,
  nBOOT_SEL: 24, nBOOT1: 25, nBOOT0: 26, NRST_MODE: [27, 2], IRHEN: 29,
};

/** BORR_LEV and BORF_LEV are where ST's CMSIS headers of 2024 have them; older ST files swap the two. */
const G0_OPTR: Fields = { ...OPTR, BORR_LEV: [9, 2], BORF_LEV: [11, 2] };
const C0_OPTR: Fields = { ...G0_OPTR, HSE_NOT_REMAPPED: 21, SECURE_MUXING_EN: 23 };

const VALUE_LINE = {
  lines: ['G030', 'G050', 'G070', 'G0B0'],
  names: /^(BOR|nRST_SHDW|NRST_MODE|IRHEN|PCROP|SEC_SIZE|BOOT_LOCK)/,
};

/** The six words that protect a bank. PCROP counts in quarters of a page. */
function bankWords(bank: 1 | 2, pageBits: number): Words {
  const at = bank === 1 ? 0x08 : 0x38;
  const quarters = [0, pageBits + 2] as const;
  return {
    [at + 0x00]: [0xffffffff, { [`PCROP${bank}A_STRT`]: quarters }],
    [at + 0x08]: [0x00000000, { [`PCROP${bank}A_END`]: quarters, ...(bank === 1 && { PCROP_RDP: 31 }) }],
    [at + 0x10]: [0x000000ff, wrpArea(`${bank}A`, pageBits)],
    [at + 0x18]: [0x000000ff, wrpArea(`${bank}B`, pageBits)],
    [at + 0x20]: [0xffffffff, { [`PCROP${bank}B_STRT`]: quarters }],
    [at + 0x28]: [0x00000000, { [`PCROP${bank}B_END`]: quarters }],
  };
}

/** RM0444 and RM0490. A page's number within its bank takes `pageBits`. */
function options(optr: Word, pageBits: number, secSizeBits: number, banks: 1 | 2 = 1): Options {
  const unused = Object.entries(bankWords(2, pageBits)).map(([at, [factory]]): [string, Word] => [at, [factory]]);
  const words: Words = {
    0x00: optr,
    ...bankWords(1, pageBits),
    ...(banks === 2 ? bankWords(2, pageBits) : Object.fromEntries(unused)),
    0x70: [0, { SEC_SIZE: [0, secSizeBits], BOOT_LOCK: 16, ...(banks === 2 && { SEC_SIZE2: [20, secSizeBits] }) }],
  };
  const areas = [{ address: 0x1fff7800, sizeBytes: 0x80, words }];
  return optionBytes({ areas, complementBytes: 4, lacking: VALUE_LINE });
}

/** RM0503: from FLASH_OPTR to FLASH_SECR, as ST's Open Bootloader writes them. It must stop short of the OEM keys. */
function u0Options(pageBits: number): Options {
  const words: Words = {
    0x20: [guess(0xfffff8aa), { ...OPTR, BOR_LEV: [9, 2], BDRST: 21, BKPSRAM_HW_ERASE_DISABLE: 23 }],
    0x2c: [guess(0x000000ff), wrpArea('1A', pageBits)],
    0x30: [guess(0x000000ff), wrpArea('1B', pageBits)],
    0x80: [guess(0xb4000000), { HDP1_PEND: [0, 7], BOOT_LOCK: 16, HDP1EN: [24, 8] }],
  };
  const values = { BOR_LEV: ['2.1 V', '2.3 V', '2.6 V', '2.9 V'], HDP1EN: { 0xb4: 'off' } };
  return optionBytes({ areas: [{ address: 0x40022020, sizeBytes: 0x64, words }], values });
}

const G0_WORD: Word = [0xfffffeaa, G0_OPTR];
const C0_WORD: Word = [0xfffffeaa, C0_OPTR];

const nSWAP_BANK = layoutBit('nSWAP_BANK', 0, 20);
const DUAL_BANK = layoutBit('DUAL_BANK', 0, 21);

/**
 * RM0444 numbers bank 2 from 256 at both sizes, and STM32CubeProgrammer straight on. ST's HAL heeds DUAL_BANK at 256
 * KiB alone.
 */
function g0bLayouts(kib: number): Layout[] {
  const bank2 = { firstPage: 256, mayBeStraight: true };
  if (kib === 128) return [single(kib, [2])];
  if (kib === 512) return [dual(kib, [2], bank2, nSWAP_BANK(1))];
  return [dual(kib, [2], bank2, DUAL_BANK(1), nSWAP_BANK(1)), single(kib, [2], DUAL_BANK(0))];
}

const G0_TIMING: Timing = {
  programUs: time(85, 125),
  programBytes: 8,
  eraseMs: time(22, 40),
  massEraseMs: time(22, 40),
  estimated: false,
};

const ROM = { resetsOnOptionChange: true };

const G0 = {
  i2cPins: ['PB6/PB7', 'PB10/PB11'],
  protocol: 0x12,
  maxKhz: 1000,
  startupMs: 0.39,
  layouts: pages(2),
  writeUnitBytes: 8,
  eccBytes: 8,
  massErase: true,
  timing: G0_TIMING,
  otp: kibAt(0x1fff7000, 1),
  ...probes(0x1fff7590, 0x1fff75e0),
  emptyCheck: true,
  romRamBytes: 4 * KIB,
  rom: ROM,
  sources: ['stm32-data', 'OpenOCD', 'stm32flash', 'ST Community'],
};

const C0 = {
  ...G0,
  frameTimeoutMs: 2000,
  eccBytes: undefined,
  massErase: false,
  timing: { ...G0_TIMING, estimated: true },
  ...probes(0x1fff7550, 0x1fff75a0),
  romRamBytes: 16 * KIB,
  rom: { ...ROM, clearsEmptyFlag: true },
  cautions: [BOOT0_IGNORED, BLANK_RESET_HANGS],
  sources: ['stm32-data', 'OpenOCD'],
};

const C0_SMALL = {
  ...C0,
  i2cPins: ['PB6/PB7'],
  protocol: 0x11,
  startupMs: 2.1,
  options: options(C0_WORD, 4, 5),
  systemMemory: kibAt(0x1fff0000, 6),
  rom: ROM,
  cautions: [BOOT0_IGNORED, EMPTY_CHECK],
  sources: [...C0.sources, 'Adafruit seesaw'],
};

const U0 = {
  ...C0,
  i2cPins: ['PB6/PB7', 'PB10/PB11', 'PB3/PB4'],
  maxKhz: 400,
  frameTimeoutMs: 1000,
  eccBytes: 8,
  otp: kibAt(0x1fff6800, 1),
  sources: [...C0.sources, 'ST CMSIS headers'],
};

export const C0_G0_U0: readonly Device[] = [
  define({
    ...C0_SMALL,
    productId: 0x443,
    name: 'STM32C011',
    lines: { C011: '46' },
    i2cAddresses: [0x64],
    massErase: true,
    ram: sram(6),
    sources: [...C0_SMALL.sources, 'Arduino Modulino'],
    confidence: 'two-sources',
  }),
  define({
    ...C0_SMALL,
    productId: 0x453,
    name: 'STM32C031',
    lines: { C031: '46' },
    i2cAddresses: [0x63],
    ram: sram(12),
    sources: [...C0_SMALL.sources, 'ST Open Bootloader'],
    confidence: 'two-sources',
  }),
  define({
    ...C0,
    productId: 0x44c,
    name: 'STM32C051',
    lines: { C051: '68' },
    i2cAddresses: [0x76],
    protocol: 0x20,
    maxKhz: 400,
    startupMs: 2.262,
    frameTimeoutMs: 2200,
    ram: sram(12),
    options: options(C0_WORD, 5, 6),
    systemMemory: kibAt(0x1fff0000, 12),
  }),
  define({
    ...C0,
    productId: 0x493,
    name: 'STM32C071',
    lines: { C071: '8B' },
    i2cAddresses: [0x71],
    startupMs: 2.358,
    ram: sram(24),
    options: options(C0_WORD, 6, 6),
    systemMemory: kibAt(0x1fff0000, 28),
  }),
  define({
    ...C0,
    productId: 0x44d,
    name: 'STM32C09x',
    lines: { C091: 'BC', C092: 'BC' },
    i2cAddresses: [0x77],
    protocol: 0x20,
    maxKhz: 400,
    startupMs: 1.527,
    ram: sram(36),
    options: options([0x3ffffeaa, { ...C0_OPTR, FDCAN1_CKSEL_BL: [30, 2] }], 7, 7),
    systemMemory: kibAt(0x1fff0000, 16),
  }),
  define({
    ...G0,
    productId: 0x466,
    name: 'STM32G03x',
    lines: { G030: '68', G031: '468', G041: '68' },
    i2cAddresses: [0x56],
    ram: sram(8),
    options: options(G0_WORD, 5, 6),
    systemMemory: kibAt(0x1fff0000, 8),
    rom: { ...ROM, refusesUid: true, refusesFlashSize: true },
    cautions: [BOOT0_IGNORED, EMPTY_CHECK, 'ROMs V5.1 and V5.2 do not notice I2C while PA3 is low.'],
    confidence: 'two-sources',
  }),
  define({
    ...G0,
    productId: 0x456,
    name: 'STM32G05x',
    lines: { G050: '68', G051: '68', G061: '68' },
    i2cAddresses: [0x62],
    ram: sram(18),
    options: options(G0_WORD, 5, 6),
    systemMemory: kibAt(0x1fff0000, 8),
    rom: { ...ROM, busySignal: 'stretch' },
    cautions: [BOOT0_IGNORED, EMPTY_CHECK, 'ROM V5.1 holds SCL low even during a No-Stretch erase.'],
  }),
  define({
    ...G0,
    productId: 0x460,
    name: 'STM32G07x',
    lines: { G070: 'B', G071: '68B', G081: 'B' },
    i2cAddresses: [0x51],
    ram: sram(36),
    options: options(G0_WORD, 6, 7),
    systemMemory: kibAt(0x1fff0000, 28),
    romRamBytes: 0x2700,
    rom: { ...ROM, clearsEmptyFlag: true },
    cautions: [
      BOOT0_IGNORED,
      BLANK_RESET_HANGS,
      'ROM V11.3 needs pages erased singly, 40 ms apart, and holds SCL at first contact if PC11 is low or absent.',
      'ROM V11.0 works only in packages of 64 pins.',
    ],
    sources: [...G0.sources, 'ChromiumOS HPS firmware'],
    confidence: 'two-sources',
  }),
  define({
    ...G0,
    productId: 0x467,
    name: 'STM32G0Bx',
    lines: { G0B0: 'E', G0B1: 'BCE', G0C1: 'CE' },
    i2cAddresses: [0x5d],
    layouts: g0bLayouts,
    bankErase: true,
    ram: sram(144),
    options: options([0xfffffeaa, { ...G0_OPTR, nSWAP_BANK: 20, DUAL_BANK: 21 }], 7, 8, 2),
    quirks: { bank2PagesPerErase: 1 },
    systemMemory: kibAt(0x1fff0000, 28),
    romRamBytes: 16 * KIB,
    rom: { ...ROM, clearsEmptyFlag: true },
    cautions: [BOOT0_IGNORED, BLANK_RESET_HANGS, BANK_2_TRIED, 'On G0B1 and G0C1, Go leaves the debug port off.'],
    sources: [...G0.sources, 'ST Open Bootloader'],
    confidence: 'two-sources',
  }),
  define({
    ...U0,
    productId: 0x459,
    name: 'STM32U031',
    lines: { U031: '468' },
    i2cAddresses: [0x6b],
    startupMs: 4.534,
    ram: sram(12),
    options: u0Options(5),
    ...probes(0x1fff3e50, 0x1fff3ea0),
    systemMemory: kibAt(0x1fff0000, 14),
  }),
  define({
    ...U0,
    productId: 0x489,
    name: 'STM32U073/U083',
    lines: { U073: '8BC', U083: 'C' },
    i2cAddresses: [0x6a],
    startupMs: 5.626,
    ram: sram(40),
    options: u0Options(7),
    ...probes(0x1fff6e50, 0x1fff6ea0),
    systemMemory: kibAt(0x1fff0000, 26),
    sources: [...U0.sources, 'ST Open Bootloader'],
    confidence: 'two-sources',
  }),
];
