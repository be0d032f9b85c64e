import type { Device, Duration, Layout, Options, Otp, Timing } from '../device.js';
import { BOOT1_LOW } from './cautions.js';
import { type Area, BANK_2_AREA, type Fields, optionBytes, type Words } from './define-options.js';
import { define, dual, KIB, kibAt, layoutBit, NO_I2C, pages, probes, single, sram, time } from './define.js';
import { FMC, otherRam, QUADSPI, SDRAM } from './memories.js';
import * as limits from './rom-limits.js';

const SMALL_SECTORS = [16, 16, 16, 16, 64, 128];
const LARGE_SECTORS = [32, 32, 32, 32, 128, 256];

const USER: Fields = { BOR_LEV: [2, 2], nRST_STOP: 6, nRST_STDBY: 7, RDP: [8, 8] };
const HALF_WORDS = { complementBytes: 2, mirrored: true, values: { BOR_LEV: ['2.7 V', '2.4 V', '2.1 V', 'off'] } };

/** RM0368 and its kin. On F413, bit 14 of nWRP guards the last two sectors. */
function f4Options(wrpBits: number, besideWrp: Fields = { SPRMOD: 15 }): Options {
  const words: Words = { 0x00: [0xaaef, { ...USER, WDG_SW: 5 }], 0x08: [0x7fff, { nWRP: [0, wrpBits], ...besideWrp }] };
  return optionBytes({
    ...HALF_WORDS,
    areas: [{ address: 0x1fffc000, sizeBytes: 16, words }],
    writeProtection: (bitsOf) => ({
      kind: 'bits',
      bits: bitsOf('nWRP'),
      protectedWhen: 0,
      lastCoversRest: wrpBits > 14,
    }),
  });
}

/** RM0090 and RM0386. */
const F42X_AREAS: Area[] = [
  {
    address: 0x1fffc000,
    sizeBytes: 16,
    words: {
      0x00: [0xaaef, { ...USER, BFB2: 4, WDG_SW: 5 }],
      0x08: [0x3fff, { nWRP: [0, 12], DB1M: 14, SPRMOD: 15 }],
    },
  },
  { address: 0x1ffec008, sizeBytes: 4, words: { 0x08: [0x0fff, { nWRP_BANK2: [0, 12] }] }, fixed: BANK_2_AREA },
];

/** RM0385, RM0410 and RM0431. */
function f7Options(besideWatchdog: Fields, pcrop?: Words): Options {
  const words: Words = {
    0x00: [0xaaff, { ...USER, WWDG_SW: 4, IWDG_SW: 5 }],
    0x08: [0xffff, { ...besideWatchdog, IWDG_STDBY: 14, IWDG_STOP: 15 }],
    0x10: [0x0080, { BOOT_ADD0: [0, 16] }],
    0x18: [0x0040, { BOOT_ADD1: [0, 16] }],
    ...pcrop,
  };
  const boot = { 0x0040: 'the bootloader', 0x0080: 'flash on ITCM', 0x2000: 'flash on AXIM' };
  return optionBytes({
    ...HALF_WORDS,
    areas: [{ address: 0x1fff0000, sizeBytes: pcrop ? 48 : 32, words }],
    values: { ...HALF_WORDS.values, BOOT_ADD0: boot, BOOT_ADD1: boot },
    scales: { 'BOOT_ADD*': { from: 'zero', stepBytes: 16 * KIB } },
    writeProtection: (bitsOf) => ({ kind: 'bits', bits: bitsOf('nWRP'), protectedWhen: 0, singleBankOnly: true }),
    protectsByCommand: true,
  });
}

const DB1M = layoutBit('DB1M', 8, 14);
const nDBANK = layoutBit('nDBANK', 8, 13);

/** Bank 2 starts at sector 12 even where bank 1 ends at sector 7 (RM0090). AN4221 rev 14 would have it start at 8. */
const BANK_2_OF_1_MIB = { firstPage: 12, mayOverlap: true };

function f42xLayouts(kib: number): Layout[] {
  if (kib === 512) return [single(kib, SMALL_SECTORS)];
  if (kib === 2048) return [dual(kib, SMALL_SECTORS, { firstPage: 12, confirmed: true })];
  return [single(kib, SMALL_SECTORS, DB1M(0)), dual(kib, SMALL_SECTORS, BANK_2_OF_1_MIB, DB1M(1))];
}

function f76xLayouts(kib: number): Layout[] {
  const bank2 = kib === 1024 ? BANK_2_OF_1_MIB : { firstPage: 12 };
  return [single(kib, LARGE_SECTORS, nDBANK(1)), dual(kib, SMALL_SECTORS, bank2, nDBANK(0))];
}

/** The F405's figures. Those for the F7's sectors of 32 and 256 KiB are twice those for 16 and 128. */
function timing(programBytes: number, sectorMs: Record<number, Duration>, massEraseMs: Duration): Timing {
  const eraseMs = new Map(Object.entries(sectorMs).map(([kib, duration]) => [Number(kib), duration]));
  return { programUs: time(16, 100), programBytes, eraseMs, massEraseMs, massEraseBytes: 1024 * KIB, estimated: false };
}

const BYTEWISE = timing(
  1,
  { 16: time(400, 800), 32: time(800, 1600), 64: time(1200, 2400), 128: time(2000, 4000), 256: time(4000, 8000) },
  time(16_000, 32_000),
);
const WORDWISE = timing(
  4,
  { 16: time(250, 500), 32: time(500, 1000), 64: time(550, 1100), 128: time(1000, 2000), 256: time(2000, 4000) },
  time(8000, 16_000),
);

/** RM0090 3.8: sixteen blocks, and then a lock byte for each. It has no ECC. */
function otp(address: number, blockBytes: number, sizeBytes: number): Otp {
  return {
    address,
    sizeBytes,
    unitBytes: 4,
    locks: { address: address + 16 * blockBytes, blockBytes, blockCount: 16 },
  };
}

const CCM = kibAt(0x10000000, 64);
const BACKUP_SRAM = otherRam('backup SRAM', 0x40024000, 4);

const F4 = {
  i2cPins: ['PB6/PB9', 'PF1/PF0', 'PA8/PC9'],
  protocol: 0x12,
  maxKhz: 400,
  layouts: pages(...SMALL_SECTORS),
  writeUnitBytes: 4,
  massErase: true,
  timing: BYTEWISE,
  wideTiming: WORDWISE,
  voltageRangeAddress: 0xffff0000,
  otp: otp(0x1fff7800, 32, 528),
  uid: { address: 0x1fff7a00, sizeBytes: 256, offset: 0x10 },
  flashSize: { address: 0x1fff7a00, sizeBytes: 256, offset: 0x22 },
  systemMemory: kibAt(0x1fff0000, 30),
  romRamBytes: 12 * KIB,
  rom: { refusesShortProbes: true, resetsOnOptionChange: true },
  cautions: [BOOT1_LOW],
  sources: ['stm32-data', 'stm32flash', 'stlink', 'stm32loader'],
};

const F42X = {
  ...F4,
  layouts: f42xLayouts,
  options: optionBytes({
    ...HALF_WORDS,
    areas: F42X_AREAS,
    writeProtection: (bitsOf) => ({ kind: 'bits', bits: bitsOf('nWRP', 'nWRP_BANK2'), protectedWhen: 0 }),
    protectsByCommand: true,
  }),
  cautions: [...F4.cautions, "On 1 MiB parts with DB1M set, the ROM's sector numbers for bank 2 are inferred."],
  sources: [...F4.sources, 'OpenOCD'],
};

const F7 = {
  ...F4,
  writeUnitBytes: 16,
  timing: { ...BYTEWISE, estimated: true },
  wideTiming: { ...WORDWISE, estimated: true },
  otp: otp(0x1ff0f000, 64, 1056),
  alias: { name: 'flash on the ITCM bus', address: 0x00200000, secure: false },
  otherMemory: [otherRam('ITCM RAM', 0, 16), BACKUP_SRAM, ...FMC, QUADSPI, SDRAM],
  options: f7Options({ nWRP: [0, 8] }),
  ...probes(0x1ff0f420, 0x1ff0f442),
  systemMemory: { address: 0x1ff00000, sizeBytes: 0xedc0 },
  romRamBytes: 16 * KIB,
  rom: { resetsOnOptionChange: true },
  cautions: [],
  sources: ['stm32-data', 'stm32flash', 'stlink', 'OpenOCD'],
};

/** With F2, whose flash is an F405's. */
export const F4_F7: readonly Device[] = [
  define({
    ...F4,
    ...NO_I2C,
    productId: 0x411,
    name: 'STM32F2xx',
    lines: { F205: 'BCEFG', F207: 'CEFG', F215: 'EG', F217: 'EG' },
    startupMs: time(84.59, 134),
    timing: { ...BYTEWISE, estimated: true },
    wideTiming: { ...WORDWISE, estimated: true },
    ram: sram(128),
    otherMemory: [BACKUP_SRAM, ...FMC],
    options: f4Options(12, {}),
    romRamBytes: 8 * KIB,
    sources: ['stm32-data', 'stm32flash', 'stm32loader', 'CMSIS headers'],
    confidence: 'two-sources',
  }),
  define({
    ...F4,
    productId: 0x423,
    name: 'STM32F401xB/C',
    lines: { F401: 'BC' },
    i2cAddresses: [0x3a],
    i2cPins: ['PB6/PB7', 'PB10/PB3', 'PA8/PB4'],
    protocol: 0x10,
    startupMs: 74.5,
    ram: sram(64),
    options: f4Options(6),
    rom: { ...F4.rom, limits: limits.F401XB },
  }),
  define({
    ...F4,
    productId: 0x433,
    name: 'STM32F401xD/E',
    lines: { F401: 'DE' },
    i2cAddresses: [0x39],
    i2cPins: ['PB6/PB7', 'PB10/PB3', 'PA8/PB4'],
    protocol: 0x11,
    startupMs: 74.5,
    ram: sram(96),
    options: f4Options(8),
  }),
  define({
    ...F4,
    productId: 0x413,
    name: 'STM32F405/F407',
    lines: { F405: 'EG', F407: 'EG', F415: 'G', F417: 'EG' },
    i2cAddresses: [0x3a],
    i2cPins: ['PB6/PB7', 'PF1/PF0', 'PA8/PC9'],
    protocol: 0x10,
    startupMs: 74,
    ram: sram(128, CCM),
    otherMemory: [BACKUP_SRAM, ...FMC],
    options: f4Options(12, {}),
    rom: { ...F4.rom, limits: [limits.goStopsCcm(CCM, 'V9.0')] },
    cautions: [...F4.cautions, 'ROMs V9.x have I2C; ROMs V3.x do not.'],
  }),
  define({
    ...F4,
    productId: 0x458,
    name: 'STM32F410',
    lines: { F410: '8B' },
    i2cAddresses: [0x47],
    i2cPins: ['PB6/PB7', 'PB10/PB11', 'PB15/PB14'],
    startupMs: 0.614,
    ram: sram(32),
    options: f4Options(5),
    cautions: [...F4.cautions, 'On F410Tx, PB10/PB3 takes the place of PB15/PB14.'],
  }),
  define({
    ...F4,
    productId: 0x431,
    name: 'STM32F411',
    lines: { F411: 'CE' },
    i2cAddresses: [0x39],
    i2cPins: ['PB6/PB7', 'PB10/PB3', 'PA8/PB4'],
    protocol: 0x11,
    startupMs: 74.5,
    ram: sram(128),
    options: f4Options(8),
  }),
  define({
    ...F4,
    productId: 0x441,
    name: 'STM32F412',
    lines: { F412: 'EG' },
    i2cAddresses: [0x46],
    i2cPins: ['PB6/PB7', 'PF1/PF0', 'PA8/PB4', 'PB15/PB14'],
    startupMs: 0.614,
    ram: sram(256),
    otherMemory: [...FMC, QUADSPI],
    options: f4Options(12),
  }),
  define({
    ...F4,
    productId: 0x463,
    name: 'STM32F413/F423',
    lines: { F413: 'GH', F423: 'H' },
    i2cAddresses: [0x4b],
    i2cPins: ['PB6/PB7', 'PF1/PF0', 'PA8/PB4', 'PB15/PB14'],
    startupMs: 0.642,
    ram: sram(320, CCM),
    otherMemory: [...FMC, QUADSPI],
    options: f4Options(15),
    rom: { ...F4.rom, limits: [limits.goStopsCcm(CCM, 'V9.0')] },
  }),
  define({
    ...F42X,
    productId: 0x419,
    name: 'STM32F42x/F43x',
    lines: { F427: 'GI', F429: 'EGI', F437: 'GI', F439: 'GI' },
    i2cAddresses: [0x38],
    protocol: 0x10,
    startupMs: time(74, 82),
    ram: sram(192, CCM),
    otherMemory: [BACKUP_SRAM, ...FMC, SDRAM],
    rom: { ...F4.rom, limits: limits.f42x(CCM) },
    cautions: [...F42X.cautions, 'ROM V7.0 listens on PB6/PB9 alone.'],
  }),
  define({
    ...F4,
    productId: 0x421,
    name: 'STM32F446',
    lines: { F446: 'CE' },
    i2cAddresses: [0x3c],
    startupMs: 73.61,
    ram: sram(128),
    otherMemory: [BACKUP_SRAM, ...FMC, QUADSPI, SDRAM],
    options: f4Options(8),
  }),
  define({
    ...F42X,
    productId: 0x434,
    name: 'STM32F469/F479',
    lines: { F469: 'EGI', F479: 'GI' },
    i2cAddresses: [0x44],
    i2cPins: ['PB6/PB9', 'PF0/PF1', 'PA8/PC9'],
    startupMs: 73.68,
    ram: sram(320, CCM),
    otherMemory: [BACKUP_SRAM, ...FMC, QUADSPI, SDRAM],
    rom: { ...F4.rom, limits: [limits.goStopsCcm(CCM, 'V9.0')] },
    cautions: [...F42X.cautions, 'AN2606 gives PF0/PF1 the other way round from every other F4.'],
  }),
  define({
    ...F7,
    productId: 0x452,
    name: 'STM32F72x',
    lines: { F722: 'CE', F723: 'CE', F730: '8', F732: 'E', F733: 'E' },
    i2cAddresses: [0x4d, 0x49],
    startupMs: 17.93,
    ram: sram(256),
    otp: otp(0x1ff07800, 32, 528),
    options: f7Options({ nWRP: [0, 8] }, { 0x20: [0x0000, { PCROP: [0, 8] }], 0x28: [0x8000, { PCROP_RDP: 15 }] }),
    ...probes(0x1ff07a10, 0x1ff07a22),
    systemMemory: kibAt(0x1ff00000, 30),
    rom: { ...F7.rom, busySignal: 'stretch' },
    cautions: [
      'AN2606 gives 0x4D for one port and 0x49 for the others; only 0x4D is reported from a board.',
      'It can hold SCL low for seconds during a No-Stretch mass erase.',
    ],
    sources: [...F7.sources, 'ST Community'],
    confidence: 'two-sources',
  }),
  define({
    ...F7,
    productId: 0x449,
    name: 'STM32F74x',
    lines: { F745: 'EG', F746: 'EG', F750: '8', F756: 'G' },
    i2cAddresses: [0x45],
    startupMs: 16.63,
    frameTimeoutMs: 500,
    layouts: pages(...LARGE_SECTORS),
    ram: sram(320),
  }),
  define({
    ...F7,
    productId: 0x451,
    name: 'STM32F76x',
    lines: { F765: 'GI', F767: 'GI', F768: 'I', F769: 'GI', F777: 'I', F778: 'I', F779: 'I' },
    i2cAddresses: [0x49],
    startupMs: time(18, 230), // AN2606 lists none: the F72x's, and the longest search for a crystal.
    layouts: f76xLayouts,
    writeUnitBytes: 32,
    ram: sram(512),
    options: f7Options({ nWRP: [0, 12], nDBOOT: 12, nDBANK: 13 }),
    rom: { ...F7.rom, limits: limits.F76X },
    cautions: ["With nDBANK clear, the ROM's sector numbers for bank 2 are inferred."],
  }),
];
