import type { Device, Options } from '../device.js';
import { BOOT1_LOW } from './cautions.js';
import { type Fields, optionBytes, type Word, type Words } from './define-options.js';
import { define, KIB, kibAt, NO_I2C, pages, probes, sram, time } from './define.js';
import { FMC } from './memories.js';
import * as limits from './rom-limits.js';

/** PM0075 and PM0068. Each word is one byte. */
function options(wrpBytes: number, moreUserBits: Fields = {}): Options {
  const wrp = ['WRP0', 'WRP1', 'WRP2', 'WRP3'].slice(0, wrpBytes);
  const words: Words = {
    0x00: [0xa5, { RDP: [0, 8] }],
    0x02: [0xff, { WDG_SW: 0, nRST_STOP: 1, nRST_STDBY: 2, ...moreUserBits }],
    0x04: [0xff, { DATA0: [0, 8] }],
    0x06: [0xff, { DATA1: [0, 8] }],
    ...Object.fromEntries(wrp.map((name, index): [number, Word] => [0x08 + 2 * index, [0xff, { [name]: [0, 8] }]])),
  };
  return optionBytes({
    areas: [{ address: 0x1ffff800, sizeBytes: 16, words }],
    complementBytes: 1,
    makesComplements: true,
    levels: { level0: 0xa5 },
    values: { RDP: { 0xa5: 'level 0', 0x00: 'level 1', 0xbb: 'level 1', 0xff: 'level 1' }, BFB2: ['on', 'off'] },
    writeProtection: (bitsOf) => {
      return { kind: 'bits', bits: bitsOf(...wrp), protectedWhen: 0, sectorBytes: 4 * KIB, lastCoversRest: true };
    },
  });
}

/**
 * From a disassembly of the ROM of 0x410, and assumed of the others. Each of these commands erases the option bytes.
 * Readout Protect means to put them back, but writes all four WRP bytes to the address of the first.
 */
const ROM = {
  resetsOnOptionChange: true,
  ignoresFlashSize: true,
  blanks: { writeUnprotect: '*', readoutUnprotect: '*', readoutProtect: 'WRP1 WRP2 WRP3' },
  limits: limits.F1,
};

const CAUTIONS = [
  BOOT1_LOW,
  'Setting read protection lifts the write protection of all but the first 32 KiB, so a job cannot have both.',
];
const ASSUMED = "The ROM's faults are those of STM32F10xx8/B, whose ROM alone has been disassembled.";

const COMMON = {
  ...NO_I2C,
  startupMs: 1.227,
  layouts: pages(1),
  writeUnitBytes: 4,
  massErase: true,
  timing: {
    programUs: time(52.5, 70),
    programBytes: 2,
    eraseMs: time(20, 40),
    massEraseMs: time(20, 40),
    estimated: false,
  },
  options: options(4),
  ...probes(0x1ffff7e8, 0x1ffff7e0),
  quirks: { pagesPerErase: 255 }, // A count of 256 would be 0xFF, which asks for a mass erase.
  systemMemory: kibAt(0x1ffff000, 2),
  romRamBytes: 512,
  rom: ROM,
  cautions: [...CAUTIONS, ASSUMED],
  sources: ['stm32-data', 'stm32flash', 'stm32loader', 'trebisky/stm32f103'],
  confidence: 'two-sources',
} as const;

export const F1: readonly Device[] = [
  define({
    ...COMMON,
    productId: 0x412,
    name: 'STM32F10xx4/6',
    lines: { F103: '46', F101: '46', F102: '46' },
    ram: sram(10),
    options: options(1),
    cautions: [BOOT1_LOW, ASSUMED],
  }),
  define({
    ...COMMON,
    productId: 0x410,
    name: 'STM32F10xx8/B',
    lines: { F103: '8B', F101: '8B', F102: '8B' },
    ram: sram(20),
    cautions: [
      ...CAUTIONS,
      'The ROM takes 128 KiB of addresses on a chip of 64 KiB too. Tapflash goes by the size that the chip states.',
      "Other makers' copies, such as GD32F103 and CKS32F103, can have this ID and another ROM.",
    ],
  }),
  define({
    ...COMMON,
    productId: 0x414,
    name: 'STM32F10xxC/D/E',
    lines: { F103: 'CDE', F101: 'CDE' },
    layouts: pages(2),
    ram: sram(64),
    otherMemory: FMC,
  }),
  define({
    ...COMMON,
    productId: 0x430,
    name: 'STM32F10xxF/G',
    lines: { F103: 'FG', F101: 'FG' },
    layouts: pages(2), // Its banks adjoin and can differ in size, and stm32flash numbers their pages straight through.
    ram: sram(96),
    otherMemory: FMC,
    options: options(4, { BFB2: 3 }),
    quirks: {},
    systemMemory: kibAt(0x1fffe000, 6),
    romRamBytes: 2 * KIB,
    rom: { ...ROM, limits: limits.F1_XL },
    cautions: [...COMMON.cautions, 'Bank 2 starts at 0x08080000. Only stm32flash gives its page numbers, from 256.'],
  }),
  define({
    ...COMMON,
    productId: 0x420,
    name: 'STM32F100x4/6/8/B',
    lines: { F100: '468B' },
    ram: sram(8),
  }),
  define({
    ...COMMON,
    productId: 0x428,
    name: 'STM32F100xC/D/E',
    lines: { F100: 'CDE' },
    layouts: pages(2),
    ram: sram(32),
    otherMemory: FMC,
  }),
  define({
    ...COMMON,
    productId: 0x418,
    name: 'STM32F105/F107',
    lines: { F105: '8BC', F107: 'BC' },
    startupMs: time(1.396, 524.376),
    layouts: pages(2),
    ram: sram(64),
    systemMemory: kibAt(0x1fffb000, 18),
    romRamBytes: 4 * KIB,
  }),
];
