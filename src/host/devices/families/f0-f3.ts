import type { Device, Options } from '../device.js';
import { EMPTY_CHECK } from './cautions.js';
import { type Fields, optionBytes, type Word, type Words } from './define-options.js';
import { define, KIB, kibAt, NO_I2C, pages, probes, sram, time } from './define.js';
import { FMC } from './memories.js';

/** RM0091 and RM0316. Each word is one byte. */
function options(wrpBytes: number, moreUserBits: Fields): Options {
  const wrp = ['WRP0', 'WRP1', 'WRP2', 'WRP3'].slice(0, wrpBytes);
  const words: Words = {
    0x00: [0xaa, { RDP: [0, 8] }],
    0x02: [0xff, { WDG_SW: 0, nRST_STOP: 1, nRST_STDBY: 2, nBOOT1: 4, VDDA_MONITOR: 5, ...moreUserBits }],
    0x04: [0xff, { DATA0: [0, 8] }],
    0x06: [0xff, { DATA1: [0, 8] }],
    ...Object.fromEntries(wrp.map((name, index): [number, Word] => [0x08 + 2 * index, [0xff, { [name]: [0, 8] }]])),
  };
  return optionBytes({
    areas: [{ address: 0x1ffff800, sizeBytes: 16, words }],
    complementBytes: 1,
    writeProtection: (bitsOf) => {
      return { kind: 'bits', bits: bitsOf(...wrp), protectedWhen: 0, sectorBytes: 4 * KIB, lastCoversRest: true };
    },
  });
}

const F0 = {
  i2cPins: ['PB6/PB7'],
  protocol: 0x10,
  maxKhz: 400,
  layouts: pages(2),
  writeUnitBytes: 4,
  massErase: true,
  timing: {
    programUs: time(53.5, 70),
    programBytes: 2,
    eraseMs: time(30, 40),
    massEraseMs: time(30, 40),
    estimated: false,
  },
  ...probes(0x1ffff7ac, 0x1ffff7cc),
  systemMemory: kibAt(0x1fffd800, 8),
  romRamBytes: 6 * KIB,
  rom: { busySignal: 'stretch', resetsOnOptionChange: true },
  sources: ['stm32-data', 'stm32flash', 'stlink'],
} as const;

/** AN2606 asks for writes aligned to 4 bytes; STM32CubeProgrammer aligns them to 8. */
const F3 = { ...F0, writeUnitBytes: 8, rom: { busySignal: 'stretch' } } as const;

const SMALL_F0 = {
  ...F0,
  ...NO_I2C,
  startupMs: 1.612,
  layouts: pages(1),
  systemMemory: kibAt(0x1fffec00, 3),
  romRamBytes: 2 * KIB,
  sources: ['stm32-data', 'stm32flash', 'stm32loader'],
  confidence: 'two-sources',
} as const;

const SHORT_TIMEOUT = 'On I2C, it resets after a pause of 10 ms inside a command.';

export const F0_F3: readonly Device[] = [
  define({
    ...SMALL_F0,
    productId: 0x444,
    name: 'STM32F03xx4/6',
    lines: { F031: '46', F030: '46', F038: '6' },
    ram: sram(4),
    options: options(1, { RAM_PARITY_CHECK: 6 }),
  }),
  define({
    ...SMALL_F0,
    productId: 0x440,
    name: 'STM32F05x/F030x8',
    lines: { F051: '468', F058: '8', F030: '8' },
    ram: sram(8),
    options: options(2, { RAM_PARITY_CHECK: 6 }),
  }),
  define({
    ...F0,
    productId: 0x445,
    name: 'STM32F04x',
    lines: { F042: '46', F048: '6', F070: '6' },
    i2cAddresses: [0x3e],
    startupMs: time(3, 230),
    layouts: pages(1),
    ram: sram(6),
    options: options(1, { nBOOT0: 3, RAM_PARITY_CHECK: 6, BOOT_SEL: 7 }),
    emptyCheck: true,
    systemMemory: kibAt(0x1fffc400, 13),
    cautions: [EMPTY_CHECK],
  }),
  define({
    ...F0,
    productId: 0x448,
    name: 'STM32F07x',
    lines: { F070: 'B', F071: '8B', F072: '8B', F078: 'B' },
    i2cAddresses: [0x3b],
    startupMs: time(6, 230),
    ram: sram(16),
    options: options(4, { RAM_PARITY_CHECK: 6 }),
    systemMemory: kibAt(0x1fffc800, 12),
  }),
  define({
    ...F0,
    productId: 0x442,
    name: 'STM32F09x',
    lines: { F030: 'C', F091: 'BC', F098: 'C' },
    i2cAddresses: [0x41],
    startupMs: 2,
    ram: sram(32),
    options: options(4, { nBOOT0: 3, RAM_PARITY_CHECK: 6, BOOT_SEL: 7 }),
    emptyCheck: true,
    cautions: [EMPTY_CHECK],
    sources: [...F0.sources, 'PiJuice', 'ST Community'],
    confidence: 'two-sources',
  }),
  define({
    ...F3,
    productId: 0x439,
    name: 'STM32F318/F301/F302',
    lines: { F318: '8', F301: '68', F302: '68' },
    withoutI2c: ['F301', 'F302'],
    i2cAddresses: [0x3d],
    i2cPins: ['PB6/PB7', 'PA8/PB5'],
    startupMs: 0.182,
    ram: sram(16),
    options: options(2, { SRAM_PE: 6 }),
    cautions: ['F301 and F302x6/8 have no I2C bootloader.'],
  }),
  define({
    ...F3,
    productId: 0x438,
    name: 'STM32F303x8/F334',
    lines: { F303: '468', F328: '8', F334: '468' },
    i2cAddresses: [0x3f],
    startupMs: 0.155,
    ram: sram(12, kibAt(0x10000000, 4)),
    options: options(2, { SRAM_PE: 6 }),
  }),
  define({
    ...F3,
    productId: 0x422,
    name: 'STM32F358/F303xC',
    lines: { F358: 'C', F303: 'BC', F302: 'BC' },
    withoutI2c: ['F302', 'F303'],
    i2cAddresses: [0x37],
    startupMs: 1.542,
    frameTimeoutMs: 10,
    ram: sram(40, kibAt(0x10000000, 8)),
    options: options(4, { SRAM_PE: 6 }),
    romRamBytes: 5 * KIB,
    cautions: [SHORT_TIMEOUT, 'F302xB/C and F303xB/C have no I2C bootloader.'],
  }),
  define({
    ...F3,
    productId: 0x432,
    name: 'STM32F37x',
    lines: { F378: 'C', F373: '8BC' },
    withoutI2c: ['F373'],
    i2cAddresses: [0x37],
    startupMs: 1.542,
    frameTimeoutMs: 10,
    ram: sram(32),
    options: options(4, { SRAM_PE: 6, SDADC12_VDD_MONITOR: 7 }),
    romRamBytes: 5 * KIB,
    cautions: [SHORT_TIMEOUT, 'F373 has no I2C bootloader.'],
  }),
  define({
    ...F3,
    productId: 0x446,
    name: 'STM32F398/F303xE',
    lines: { F398: 'E', F303: 'DE', F302: 'DE' },
    withoutI2c: ['F302', 'F303'],
    i2cAddresses: [0x40],
    i2cPins: ['PB6/PB7', 'PA8/PB5'],
    startupMs: 1.72,
    frameTimeoutMs: 1500,
    ram: sram(64, kibAt(0x10000000, 16)),
    otherMemory: FMC,
    options: options(4, { SRAM_PE: 6 }),
    cautions: ['F302xD/E and F303xD/E have no I2C bootloader.'],
  }),
];
