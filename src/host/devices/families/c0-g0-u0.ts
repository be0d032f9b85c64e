import type { Device, Layout, OptionField, Options, Timing } from '../device.js';
import { BANK_2_TRIED, BLANK_RESET_HANGS, BOOT0_IGNORED, EMPTY_CHECK } from './cautions.js';
import { complemented, fields, rdpAt, registers, wrpAreas } from './define-options.js';
import { define, dual, KIB, kibAt, layoutBit, pages, probes, single, sram, time } from './define.js';

/**
 * FLASH_OPTR and FLASH_SECR. The value line, G0x0, lacks BOR, nRST_SHDW, NRST_MODE, IRHEN and BOOT_LOCK.
 * BORR_LEV and BORF_LEV are where ST's CMSIS headers of 2024 have them; older ST files swap the two.
 */
// prettier-ignore
const G0_FIELDS = [
  ...fields(0x00, {
    BOR_EN: 8, BORR_LEV: [9, 2], BORF_LEV: [11, 2], nRST_STOP: 13, nRST_STDBY: 14, nRST_SHDW: 15,
    IWDG_SW: 16, IWDG_STOP: 17, IWDG_STDBY: 18, WWDG_SW: 19, RAM_PARITY_CHECK: 22,
    nBOOT_SEL: 24, nBOOT1: 25, nBOOT0: 26, NRST_MODE: [27, 2], IRHEN: 29,
  }),
  ...fields(0x70, { BOOT_LOCK: 16 }),
];
const C0_FIELDS = fields(0x00, { HSE_NOT_REMAPPED: 21, SECURE_MUXING_EN: 23 });

// prettier-ignore
const U0_FIELDS = [
  ...fields(0x00, {
    BOR_LEV: [8, 3], nRST_STOP: 13, nRST_STDBY: 14, nRST_SHDW: 15,
    IWDG_SW: 16, IWDG_STOP: 17, IWDG_STDBY: 18, WWDG_SW: 19, BDRST: 21, RAM_PARITY_CHECK: 22,
    BKPSRAM_HW_ERASE_DISABLE: 23, nBOOT_SEL: 24, nBOOT1: 25, nBOOT0: 26, NRST_MODE: [27, 2], IRHEN: 29,
  }),
  ...fields(0x60, { BOOT_LOCK: 16 }),
];

const NBOOT_SEL = { offset: 3, mask: 0x01 };
/** For one bank, with nothing protected: PCROP A's start and end, WRP A, WRP B, PCROP B's start and end. */
const UNPROTECTED = [0xffffffff, 0, 0xff, 0xff, 0xffffffff, 0];

function options(wrpWidth: number, moreFields: OptionField[] = [], bank2Areas: number[] = []): Options {
  return {
    address: 0x1fff7800,
    ...complemented(4, [0xfffffeaa, ...UNPROTECTED, ...UNPROTECTED, 0xffffffff, 0, 0xffffffff]),
    writable: true,
    fields: [...G0_FIELDS, ...moreFields],
    readProtection: rdpAt(0),
    bootSelect: NBOOT_SEL,
    writeProtection: wrpAreas(wrpWidth, [0x18, 0x20], bank2Areas),
  };
}

/** From FLASH_OPTR to FLASH_SECR, as ST's Open Bootloader writes them. It must stop short of the OEM keys. */
function u0Options(wrpWidth: number): Options {
  return {
    address: 0x40022020,
    ...registers(0x64, { 0x00: 0xfffff8aa, 0x0c: 0xff, 0x10: 0xff }),
    writable: true,
    fields: U0_FIELDS,
    readProtection: rdpAt(0),
    bootSelect: NBOOT_SEL,
    writeProtection: wrpAreas(wrpWidth, [0x0c, 0x10]),
  };
}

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
  options: options(4, C0_FIELDS),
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
    options: options(5, C0_FIELDS),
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
    options: options(6, C0_FIELDS),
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
    options: options(7, C0_FIELDS),
    systemMemory: kibAt(0x1fff0000, 16),
  }),
  define({
    ...G0,
    productId: 0x466,
    name: 'STM32G03x',
    lines: { G030: '68', G031: '468', G041: '68' },
    i2cAddresses: [0x56],
    ram: sram(8),
    options: options(5),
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
    options: options(5),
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
    options: options(6),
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
    options: options(7, fields(0x00, { nSWAP_BANK: 20, DUAL_BANK: 21 }), [0x48, 0x50]),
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
