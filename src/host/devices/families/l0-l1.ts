import type { Device, Layout, Options, Probe, Timing } from '../device.js';
import { BOOT1_LOW, EMPTY_CHECK } from './cautions.js';
import { type Area, type Fields, guess, optionBytes, type Word, type Words } from './define-options.js';
import { define, dual, KIB, kibAt, NO_I2C, pages, probes, single, sram, time } from './define.js';
import { FMC } from './memories.js';
import * as limits from './rom-limits.js';

const OPTIONS_BASE = 0x1ff80000;
const EEPROM_BASE = 0x08080000;

/** Each word is 16 bits. A set bit of the fields in `wrp` protects 4 KiB. */
function options(areas: Area[], wrp: string[], lacking?: { lines: string[]; names: RegExp }): Options {
  return optionBytes({
    areas,
    complementBytes: 2,
    lacking,
    values: { BOR_LEV: { 0: 'off', 8: '1.8 V', 9: '2.0 V', 10: '2.5 V', 11: '2.7 V', 12: '3.0 V' } },
    writeProtection: (bitsOf) => ({ kind: 'bits', bits: bitsOf(...wrp), protectedWhen: 1, sectorBytes: 4 * KIB }),
    protectsByCommand: areas.length > 1,
  });
}

const L0_RDP: Word = [0x00aa, { RDP: [0, 8], WPRMOD: 8 }];
const L0_USER: Fields = { BOR_LEV: [0, 4], WDG_SW: 4, nRST_STOP: 5, nRST_STDBY: 6, nBOOT1: 15 };

/** RM0377. */
const L07X_WORDS: Words = {
  0x00: L0_RDP,
  0x04: [0x8070, { ...L0_USER, BFB2: 7 }],
  0x08: [0x0000, { WRPROT1_LOW: [0, 16] }],
  0x0c: [0x0000, { WRPROT1_HIGH: [0, 16] }],
  0x10: [0x0000, { WRPROT2: [0, 16] }],
};

function smallL0Options(sizeBytes: 16 | 20, sectors: number, user: Word = [0x8070, L0_USER]): Options {
  const unused: Words = sizeBytes === 20 ? { 0x0c: [0x0000], 0x10: [0x0000] } : { 0x0c: [0x0000] };
  const words: Words = { 0x00: L0_RDP, 0x04: user, 0x08: [0x0000, { WRPROT1: [0, sectors] }], ...unused };
  return options([{ address: OPTIONS_BASE, sizeBytes, words }], ['WRPROT1']);
}

const L1_WRP = [1, 2, 3, 4].flatMap((register) => [`WRP${register}_LOW`, `WRP${register}_HIGH`]);
const L1_USER: Fields = { BOR_LEV: [0, 4], IWDG_SW: 4, nRST_STOP: 5, nRST_STDBY: 6 };
const ONE_BANK_USER: Word = [0x0078, L1_USER];
const TWO_BANK_USER: Word = [0x00f8, { ...L1_USER, nBFB2: 7 }];

/** RM0038. The area's size is STM32CubeProgrammer's. The last two of eight words of protection lie apart. */
function l1Options(sizeBytes: number, wrpWords: number, user: Word, besideRdp: Fields = {}): Options {
  const wrp = L1_WRP.slice(0, wrpWords);
  const wrpFrom = (offset: number, first: number, count: number): Words =>
    Object.fromEntries(
      Array.from({ length: count }, (_, index): [number, Word] => {
        const name = wrp.at(first + index);
        return [offset + 4 * index, [0x0000, name ? { [name]: [0, 16] } : {}]];
      }),
    );
  const words: Words = {
    0x00: [0x00aa, { RDP: [0, 8], ...besideRdp }],
    0x04: user,
    ...wrpFrom(8, 0, sizeBytes / 4 - 2),
  };
  const apart: Area = {
    address: OPTIONS_BASE + 0x80,
    sizeBytes: 8,
    words: wrpFrom(0x80, 6, 2),
    fixed: 'only STM32CubeProgrammer has the bootloader take a write there',
  };
  return options([{ address: OPTIONS_BASE, sizeBytes, words }, ...(wrpWords > 6 ? [apart] : [])], wrp);
}

const L0_PAGE_KIB = 128 / KIB;
const L1_PAGE_KIB = 256 / KIB;

/** stm32flash numbers the pages straight through both banks. */
function twoBanks(kib: number, pageKib: number): Layout[] {
  return [dual(kib, [pageKib], { firstPage: kib / 2 / pageKib, confirmed: true })];
}

/** ST's CMSIS header leaves bank 2 of the 384 KiB part where the larger one has it. No source gives its numbers. */
function l1xeLayouts(kib: number, isLargest: boolean): Layout[] {
  if (isLargest) return twoBanks(kib, L1_PAGE_KIB);
  return [dual(kib, [L1_PAGE_KIB], { firstPage: 256 / L1_PAGE_KIB, atKib: 256, disputedBy: 'stm32-data' })];
}

/** The longest time is an estimate. There is no mass erase: Readout Unprotect is taken to go page by page. */
const CYCLE_MS = time(3.2, 4);
const TIMING: Timing = {
  programUs: time(3200, 4000),
  programBytes: 64,
  eraseMs: CYCLE_MS,
  massEraseMs: CYCLE_MS,
  massEraseBytes: 128,
  estimated: false,
};

const ERASED_IS_ZERO = 'Erased flash reads 0x00.';

const L0 = {
  ...NO_I2C,
  layouts: pages(L0_PAGE_KIB),
  writeUnitBytes: 64, // A half-page: a second write into one has been acknowledged and lost.
  erasedValue: 0x00,
  massErase: false,
  timing: TIMING,
  uid: { address: OPTIONS_BASE, sizeBytes: 128, offset: 0x50, lastWordOffset: 0x64 },
  flashSize: { address: OPTIONS_BASE, sizeBytes: 128, offset: 0x7c },
  systemMemory: kibAt(0x1ff00000, 4),
  romRamBytes: 4 * KIB,
  rom: { refusesShortProbes: true, resetsOnOptionChange: true },
  cautions: [ERASED_IS_ZERO],
  sources: ['stm32-data', 'stm32flash', 'stm32loader', 'CMSIS headers'],
  confidence: 'two-sources',
} as const;

/** The unique ID follows the flash size, and its third word lies apart as on L0. */
function l1Probes(sizeAddress: number): { uid: Probe; flashSize: Probe } {
  const { uid, flashSize } = probes(sizeAddress + 4, sizeAddress);
  return { uid: { ...uid, sizeBytes: 24, lastWordOffset: 0x14 }, flashSize };
}

const L1 = {
  ...L0,
  startupMs: 0.708,
  layouts: pages(L1_PAGE_KIB),
  writeUnitBytes: 128, // A half-page, in case these lose a second write as L0 does.
  timing: { ...TIMING, programBytes: 128, massEraseBytes: 256, estimated: true },
  ...l1Probes(0x1ff800cc),
  systemMemory: kibAt(0x1ff00000, 8),
  rom: { resetsOnOptionChange: true },
  cautions: [BOOT1_LOW, ERASED_IS_ZERO],
};

const SMALL_L1 = {
  ...L1,
  lines: { L151: '68B', L152: '68B', L100: '68B' },
  startupMs: 0.542,
  eeprom: kibAt(EEPROM_BASE, 4),
  eepromOn: { L100: 2 * KIB },
  ...l1Probes(0x1ff8004c),
  systemMemory: kibAt(0x1ff00000, 4),
};

export const L0_L1: readonly Device[] = [
  define({
    ...L0,
    productId: 0x457,
    name: 'STM32L01x/L02x',
    lines: { L011: '34', L021: '4', L010: '4' },
    startupMs: 0.63,
    ram: sram(2),
    eeprom: { address: EEPROM_BASE, sizeBytes: 512 },
    eepromOn: { L010: 128 },
    options: smallL0Options(16, 4, [guess(0x8070), { ...L0_USER, nBOOT_SEL: 13, nBOOT0: 14 }]),
    emptyCheck: true,
    cautions: [ERASED_IS_ZERO, EMPTY_CHECK],
  }),
  define({
    ...L0,
    productId: 0x425,
    name: 'STM32L03x/L04x',
    lines: { L031: '46', L041: '46', L010: '6' },
    startupMs: 0.62,
    ram: sram(8),
    eeprom: kibAt(EEPROM_BASE, 1),
    eepromOn: { L010: 256 },
    options: smallL0Options(20, 8),
    romRamBytes: 8 * KIB, // AN2606 both offers the host RAM and denies it.
  }),
  define({
    ...L0,
    productId: 0x417,
    name: 'STM32L05x/L06x',
    lines: { L051: '68', L052: '68', L053: '68', L062: '8', L063: '8', L010: '8' },
    startupMs: 0.22,
    ram: sram(8),
    eeprom: kibAt(EEPROM_BASE, 2),
    eepromOn: { L010: 256 },
    options: smallL0Options(20, 16),
  }),
  define({
    ...L0,
    productId: 0x447,
    name: 'STM32L07x/L08x',
    formerName: 'STM32L071/L081',
    lines: { L071: '8BZ', L081: 'BZ', L072: '8BZ', L073: '8BZ', L082: 'BZ', L083: '8BZ', L010: 'B' },
    withoutI2c: ['L072', 'L073', 'L082', 'L083', 'L010'],
    i2cAddresses: [0x42],
    i2cPins: ['PB6/PB7', 'PB10/PB11'],
    protocol: 0x12,
    maxKhz: 400,
    startupMs: 0.71,
    layouts: (kib) => (kib === 64 ? [single(kib, [L0_PAGE_KIB])] : twoBanks(kib, L0_PAGE_KIB)),
    ram: sram(20),
    eeprom: kibAt(EEPROM_BASE, 6),
    smallEeprom: { ...kibAt(0x08080c00, 3), flashBytes: 64 * KIB },
    eepromOn: { L010: 512 },
    options: options(
      [{ address: OPTIONS_BASE, sizeBytes: 20, words: L07X_WORDS }],
      ['WRPROT1_LOW', 'WRPROT1_HIGH', 'WRPROT2'],
      { lines: ['L010'], names: /^BFB2$/ },
    ),
    quirks: { pagesPerErase: 1 },
    systemMemory: kibAt(0x1ff00000, 8),
    romRamBytes: 8 * KIB,
    rom: { refusesShortProbes: true, limits: limits.L07X },
    cautions: ['L072, L073, L082, L083 and L010xB have no I2C bootloader.', ERASED_IS_ZERO],
    sources: ['stm32-data', 'stm32flash', 'stlink', 'stm32loader', 'ST Community'],
    confidence: 'one-source',
  }),
  define({
    ...SMALL_L1,
    productId: 0x416,
    name: 'STM32L1xxx6/8/B',
    ram: sram(16),
    options: l1Options(16, 2, ONE_BANK_USER),
    romRamBytes: 2 * KIB,
  }),
  define({
    ...SMALL_L1,
    productId: 0x429,
    name: 'STM32L1xxx6/8/B-A',
    suffix: { letter: 'A', sizes: '68B' },
    ram: sram(32),
    options: l1Options(24, 2, ONE_BANK_USER, { SPRMOD: 8 }),
    flashSizeIsKib: false, // Only its low byte is.
  }),
  define({
    ...L1,
    productId: 0x427,
    name: 'STM32L1xxxC',
    lines: { L151: 'C', L152: 'C', L162: 'C', L100: 'C' },
    ram: sram(32),
    eeprom: kibAt(EEPROM_BASE, 8),
    eepromOn: { L100: 4 * KIB },
    options: l1Options(24, 4, ONE_BANK_USER, { SPRMOD: 8 }),
  }),
  define({
    ...L1,
    productId: 0x436,
    name: 'STM32L1xxxD',
    lines: { L151: 'CD', L152: 'CD', L162: 'CD' },
    suffix: { letter: 'A', sizes: 'C', notOnPins: 'QZ' },
    layouts: (kib, isLargest) => (isLargest ? twoBanks(kib, L1_PAGE_KIB) : [single(kib, [L1_PAGE_KIB])]),
    ram: sram(48),
    eeprom: kibAt(EEPROM_BASE, 12),
    smallEeprom: { ...kibAt(EEPROM_BASE, 8), flashBytes: 256 * KIB },
    otherMemory: FMC,
    options: l1Options(32, 6, TWO_BANK_USER),
    flashSizeIsKib: false, // It is 0 for 384 KiB, and 1 for 256.
    rom: { ...L1.rom, limits: limits.L1XD },
  }),
  define({
    ...L1,
    productId: 0x437,
    name: 'STM32L1xxxE',
    lines: { L151: 'DE', L152: 'DE', L162: 'DE' },
    suffix: { letter: 'X', sizes: 'D' },
    layouts: l1xeLayouts,
    ram: sram(80),
    eeprom: kibAt(EEPROM_BASE, 16),
    options: l1Options(32, 8, TWO_BANK_USER),
    cautions: [
      ...L1.cautions,
      "On the xD-X parts, sources differ on where bank 2 starts, and the ROM's page numbers there are inferred.",
    ],
    confidence: 'unverified',
  }),
];
