import type { Device, Layout, Options, Timing } from '../device.js';
import { optionBytes, type Words } from './define-options.js';
import { define, dual, KIB, kibAt, single, sram, time } from './define.js';
import * as limits from './rom-limits.js';

/** RM0377. Each word is 16 bits. */
const WORDS: Words = {
  0x00: [0x00aa, { RDP: [0, 8], WPRMOD: 8 }],
  0x04: [0x8070, { BOR_LEV: [0, 4], WDG_SW: 4, nRST_STOP: 5, nRST_STDBY: 6, BFB2: 7, nBOOT1: 15 }],
  0x08: [0x0000, { WRPROT1_LOW: [0, 16] }],
  0x0c: [0x0000, { WRPROT1_HIGH: [0, 16] }],
  0x10: [0x0000, { WRPROT2: [0, 16] }],
};

const OPTIONS: Options = optionBytes({
  areas: [{ address: 0x1ff80000, sizeBytes: 20, words: WORDS }],
  complementBytes: 2,
  values: { BOR_LEV: { 0: 'off', 8: '1.8 V', 9: '2.0 V', 10: '2.5 V', 11: '2.7 V', 12: '3.0 V' } },
  writeProtection: (bitsOf) => {
    const bits = bitsOf('WRPROT1_LOW', 'WRPROT1_HIGH', 'WRPROT2');
    return { kind: 'bits', bits, protectedWhen: 1, sectorBytes: 4 * KIB };
  },
});

const PAGE_KIB = 128 / KIB;

/** stm32flash numbers the pages straight through both banks. */
function layouts(kib: number): Layout[] {
  if (kib === 64) return [single(kib, [PAGE_KIB])];
  return [dual(kib, [PAGE_KIB], { firstPage: kib / 2 / PAGE_KIB, confirmed: true })];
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

export const L0: readonly Device[] = [
  define({
    productId: 0x447,
    name: 'STM32L071/L081',
    lines: { L071: '8BZ', L081: 'BZ' },
    i2cAddresses: [0x42],
    i2cPins: ['PB6/PB7', 'PB10/PB11'],
    protocol: 0x12,
    maxKhz: 400,
    startupMs: 0.71,
    layouts,
    writeUnitBytes: 64, // A half-page: a second write into one has been acknowledged and lost.
    erasedValue: 0x00,
    massErase: false,
    timing: TIMING,
    ram: sram(20),
    eeprom: kibAt(0x08080000, 6),
    smallEeprom: { ...kibAt(0x08080c00, 3), flashBytes: 64 * KIB },
    options: OPTIONS,
    uid: { address: 0x1ff80000, sizeBytes: 128, offset: 0x50, lastWordOffset: 0x64 },
    flashSize: { address: 0x1ff80000, sizeBytes: 128, offset: 0x7c },
    quirks: { pagesPerErase: 1 },
    systemMemory: kibAt(0x1ff00000, 8),
    romRamBytes: 8 * KIB,
    rom: { refusesShortProbes: true, limits: limits.L07X },
    cautions: ['L072, L073, L082 and L083 have this ID too, but no I2C bootloader.', 'Erased flash reads 0x00.'],
    sources: ['stm32-data', 'stm32flash', 'stlink', 'stm32loader', 'ST Community'],
  }),
];
