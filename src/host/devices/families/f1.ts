import type { Device, Options } from '../device.js';
import { optionBytes, type Words } from './define-options.js';
import { define, KIB, kibAt, NO_I2C, pages, probes, sram, time } from './define.js';

/** PM0075. Each word is one byte. */
function options(): Options {
  const words: Words = {
    0x00: [0xa5, { RDP: [0, 8] }],
    0x02: [0xff, { WDG_SW: 0, nRST_STOP: 1, nRST_STDBY: 2 }],
    0x04: [0xff, { DATA0: [0, 8] }],
    0x06: [0xff, { DATA1: [0, 8] }],
    0x08: [0xff, { WRP0: [0, 8] }],
    0x0a: [0xff, { WRP1: [0, 8] }],
    0x0c: [0xff, { WRP2: [0, 8] }],
    0x0e: [0xff, { WRP3: [0, 8] }],
  };
  return optionBytes({
    areas: [{ address: 0x1ffff800, sizeBytes: 16, words }],
    complementBytes: 1,
    levels: { level0: 0xa5 },
    writeProtection: (bitsOf) => {
      const bits = bitsOf('WRP0', 'WRP1', 'WRP2', 'WRP3');
      return { kind: 'bits', bits, protectedWhen: 0, sectorBytes: 4 * KIB, lastCoversRest: true };
    },
  });
}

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
  options: options(),
  ...probes(0x1ffff7e8, 0x1ffff7e0),
  quirks: { pagesPerErase: 255 }, // A count of 256 would be 0xFF, which asks for a mass erase.
  systemMemory: kibAt(0x1ffff000, 2),
  romRamBytes: 512,
  rom: { resetsOnOptionChange: true },
  cautions: ['BOOT1 must be low as well as BOOT0 high.'],
  sources: ['stm32-data', 'stm32flash', 'stm32loader'],
  confidence: 'two-sources',
} as const;

export const F1: readonly Device[] = [
  define({
    ...COMMON,
    productId: 0x410,
    name: 'STM32F10xx8/B',
    lines: { F101: '8B', F102: '8B', F103: '8B' },
    ram: sram(20),
  }),
];
