import type { Device, Layout, Options, Timing } from '../device.js';
import { BANK_2_INFERRED } from './cautions.js';
import { type Fields, guess, optionBytes, SECURE_ONLY, type Word, type Words, wrpArea } from './define-options.js';
import { define, dual, KIB, kibAt, layoutBit, pages, probes, single, sram, time } from './define.js';
import { FMC, HSPI1, OCTOSPI1, OCTOSPI2, otherRam, SECURE_ALIAS, XSPI1 } from './memories.js';

// prettier-ignore
const OPTR: Fields = {
  RDP: [0, 8], BOR_LEV: [8, 3], nRST_STOP: 12, nRST_STDBY: 13, IWDG_SW: 16, IWDG_STOP: 17, IWDG_STDBY: 18,
  SRAM2_RST: 25, nSWBOOT0: 26, nBOOT0: 27, TZEN: 31,
};
const TWO_BANKS: Fields = { WWDG_SW: 19, SWAP_BANK: 20, DUALBANK: 21, IO_VDD_HSLV: 29, IO_VDDIO2_HSLV: 30 };

// prettier-ignore
const L5_OPTR: Fields = {
  ...OPTR, nRST_SHDW: 14, WWDG_SW: 19, SWAP_BANK: 20, DB256K: 21, DBANK: 22, SRAM2_PE: 24, PA15_PUPEN: 28,
};
const U3_OPTR: Fields = { ...OPTR, ...TWO_BANKS, BDRST_POR: 11, nRST_SHDW: 14, SRAM1_RST: 15, SRAM2_PE: 24 };
// prettier-ignore
const U53X_OPTR: Fields = {
  ...OPTR, ...TWO_BANKS, nRST_SHDW: 14, SRAM_RST: 15, BKPRAM_ECC: 22, SRAM2_ECC: 24, PA15_PUPEN: 28,
};
const U5_WORD: Word = [0x1feff8aa, { ...U53X_OPTR, SRAM3_ECC: 23 }];
const WBA_OPTR: Fields = { ...OPTR, SRAM1_RST: 15, SRAM2_PE: 24 };

interface Kind {
  readonly banks?: 1 | 2;
  /** Whether the areas of write protection can be locked. */
  readonly locks?: boolean;
  /** Whether a whole byte turns hidden flash on. */
  readonly hdpByte?: boolean;
}

/** The four registers that protect a bank. A page's number within it takes `pageBits`. */
function bankWords(bank: 1 | 2, pageBits: number, { banks = 2, locks = true, hdpByte }: Kind): Words {
  const at = bank === 1 ? 0x50 : 0x60;
  const n = banks === 2 ? bank : '';
  const wrp = (name: string): Word => [
    0xff00ffff,
    { ...wrpArea(name, pageBits), ...(locks && { [`UNLOCK_${name}`]: 31 }) },
  ];
  return {
    [at + 0x0]: [guess(0), { [`SECWM${n}_STRT`]: [0, pageBits], [`SECWM${n}_END`]: [16, pageBits] }, SECURE_ONLY],
    [at + 0x4]: [guess(0), { [`HDP${n}_PEND`]: [16, pageBits], [`HDP${n}EN`]: hdpByte ? [24, 8] : 31 }, SECURE_ONLY],
    [at + 0x8]: wrp(`${bank}A`),
    [at + 0xc]: wrp(`${bank}B`),
  };
}

/** RM0438, RM0456, RM0487 and RM0493: from FLASH_OPTR to the last WRP register. It must stop short of the OEM keys. */
function options(optr: Word, pageBits: number, kind: Kind = {}): Options {
  const words: Words = {
    0x40: optr,
    0x44: [0x0800007f, { NSBOOTADD0: [7, 25] }],
    0x48: [guess(0x0bf9007f), { NSBOOTADD1: [7, 25] }],
    0x4c: [guess(0), { BOOT_LOCK: 0, SECBOOTADD0: [7, 25] }, SECURE_ONLY],
    ...bankWords(1, pageBits, kind),
    ...(kind.banks !== 1 && bankWords(2, pageBits, kind)),
  };
  return optionBytes({
    areas: [{ address: 0x40022040, sizeBytes: kind.banks === 1 ? 0x20 : 0x30, words }],
    values: { BOR_LEV: ['1.7 V', '2.0 V', '2.2 V', '2.5 V', '2.8 V'], NSBOOTADD0: { 0x100000: 'flash' } },
    protectsByCommand: true,
  });
}

const SWAP_BANK = layoutBit('SWAP_BANK', 0, 20);
const DUALBANK = layoutBit('DUALBANK', 0, 21);
const DB256K = layoutBit('DB256K', 0, 21);
const DBANK = layoutBit('DBANK', 0, 22);

/** DBANK sets the page size, and on the smaller part DB256K the number of banks. */
function l5Layouts(kib: number, isLargest: boolean): Layout[] {
  const bits = isLargest ? [DBANK] : [DBANK, DB256K];
  return [
    dual(kib, [2], { firstPage: kib / 2 / 2 }, ...bits.map((bit) => bit(1)), SWAP_BANK(0)),
    single(kib, [4], ...bits.map((bit) => bit(0))),
  ];
}

/** Pages are numbered straight through, as in ST's Open Bootloader. The largest part always has two banks. */
function u5Layouts(pageKib: number): (kib: number, isLargest: boolean) => Layout[] {
  return (kib, isLargest) => {
    const bank2 = { firstPage: kib / 2 / pageKib };
    if (isLargest) return [dual(kib, [pageKib], bank2, SWAP_BANK(0))];
    return [dual(kib, [pageKib], bank2, DUALBANK(1), SWAP_BANK(0)), single(kib, [pageKib], DUALBANK(0))];
  };
}

/** SRAM, and its secure alias. */
function aliasedSram(kib: number): Device['ram'] {
  return sram(kib, kibAt(0x30000000, kib));
}

/** With SRAM4, which lies apart. */
function u5Sram(kib: number): Device['ram'] {
  return [...aliasedSram(kib), kibAt(0x28000000, 16), kibAt(0x38000000, 16)];
}

const BACKUP_SRAM = otherRam('backup SRAM', 0x40036400, 2);

/** The U575's typical figures. The longest are estimates. */
const U5_TIMING: Timing = {
  programUs: time(118, 250),
  programBytes: 16,
  eraseMs: time(1.5, 5),
  massEraseMs: time(390, 1300),
  massEraseBytes: 2048 * KIB,
  estimated: false,
};

/** For parts with no figures of their own: the slower of the two kinds of flash that they could have. */
const ESTIMATED_TIMING: Timing = {
  programUs: time(85, 125),
  programBytes: 8,
  eraseMs: time(22, 40),
  massEraseMs: time(390, 1300),
  estimated: true,
};

const U5 = {
  i2cPins: ['PB6/PB7', 'PB10/PB11', 'PC0/PC1'],
  protocol: 0x12,
  maxKhz: 1000,
  startupMs: 0.39,
  layouts: u5Layouts(8),
  writeUnitBytes: 16,
  eccBytes: 16,
  massErase: false,
  timing: U5_TIMING,
  alias: SECURE_ALIAS,
  otp: { address: 0x0bfa0000, sizeBytes: 512 },
  ...probes(0x0bfa0700, 0x0bfa07a0),
  systemMemory: kibAt(0x0bf90000, 64),
  romRamBytes: 16 * KIB,
  cautions: [BANK_2_INFERRED],
  sources: ['stm32-data', 'OpenOCD'],
};

const U3 = {
  ...U5,
  i3cPins: ['PB13/PA1'],
  protocol: 0x20,
  maxKhz: 400,
  layouts: u5Layouts(4),
  eccBytes: 8,
  timing: ESTIMATED_TIMING,
  otherMemory: [OCTOSPI1],
  systemMemory: kibAt(0x0bf8f000, 40),
};

const WBA = {
  ...U5,
  i2cPins: ['PB2/PB1', 'PA6/PA7'],
  protocol: 0x20,
  maxKhz: 400,
  timing: { ...U5_TIMING, estimated: true },
  quirks: { forbiddenOpcodes: [0x73] }, // Not known to have the WB's fault, but 0x74 does the same job.
  sources: [...U5.sources, 'ST CMSIS headers'],
};

export const L5_U3_U5_WBA: readonly Device[] = [
  define({
    ...U5,
    productId: 0x472,
    name: 'STM32L55x',
    lines: { L552: 'CE', L562: 'E' },
    i2cAddresses: [0x2c, 0x58],
    layouts: l5Layouts,
    eccBytes: 8,
    massErase: true,
    timing: ESTIMATED_TIMING,
    ram: aliasedSram(256),
    otherMemory: [...FMC, OCTOSPI1],
    options: options([0x7feff8aa, L5_OPTR], 7, { locks: false }),
    ...probes(0x0bfa0590, 0x0bfa05e0),
    systemMemory: kibAt(0x0bf90000, 32),
    cautions: ["AN2606 gives the address as 0x2C and ST's Open Bootloader as 0x58; both are tried.", BANK_2_INFERRED],
    sources: [...U5.sources, 'stm32flash', 'ST Open Bootloader'],
    confidence: 'unverified',
  }),
  define({
    ...U3,
    productId: 0x454,
    name: 'STM32U37x',
    lines: { U375: 'EG', U385: 'G' },
    i2cAddresses: [0x6c, 0x5a],
    startupMs: 4.418,
    ram: aliasedSram(256),
    options: options([guess(0x1f2ff0aa), { ...U3_OPTR, BL_IO_VDDIO2_HSLV: [22, 2] }], 7, { hdpByte: true }),
    quirks: { pagesPerErase: 1 },
    cautions: [
      'AN2606 gives 0x6C for one port and 0x5A for the others; both are tried.',
      'ROM V14.1 erases only the first page of a list, so pages are erased singly.',
      BANK_2_INFERRED,
    ],
    confidence: 'unverified',
  }),
  define({
    ...U3,
    productId: 0x42a,
    name: 'STM32U3Bx',
    lines: { U3B5: 'GI', U3C5: 'I' },
    i2cAddresses: [0x73],
    startupMs: 4.5,
    ram: aliasedSram(640),
    options: options([guess(0x1feff0aa), { ...U3_OPTR, SRAM3_PE: 23 }], 8, { hdpByte: true }),
  }),
  define({
    ...U5,
    productId: 0x455,
    name: 'STM32U53x',
    lines: { U535: 'BCE', U545: 'E' },
    i2cAddresses: [0x5a],
    ram: u5Sram(256),
    otherMemory: [BACKUP_SRAM, OCTOSPI1],
    options: options([0x1feff8aa, U53X_OPTR], 5),
  }),
  define({
    ...U5,
    productId: 0x482,
    name: 'STM32U57x',
    lines: { U575: 'GI', U585: 'I' },
    i2cAddresses: [0x5a],
    massErase: true,
    ram: u5Sram(768),
    otherMemory: [BACKUP_SRAM, ...FMC, OCTOSPI1, OCTOSPI2],
    options: options(U5_WORD, 7),
    sources: [...U5.sources, 'stm32flash', 'ST Open Bootloader'],
    confidence: 'two-sources',
  }),
  define({
    ...U5,
    productId: 0x481,
    name: 'STM32U59x',
    lines: { U595: 'IJ', U599: 'IJ', U5A5: 'IJ', U5A9: 'J' },
    i2cAddresses: [0x60],
    ram: u5Sram(2496),
    otherMemory: [BACKUP_SRAM, ...FMC, OCTOSPI1, OCTOSPI2, HSPI1],
    options: options(U5_WORD, 8),
  }),
  define({
    ...U5,
    productId: 0x476,
    name: 'STM32U5Fx',
    lines: { U5F7: 'IJ', U5F9: 'IJ', U5G7: 'J', U5G9: 'J' },
    i2cAddresses: [0x69],
    ram: u5Sram(3008),
    otherMemory: [BACKUP_SRAM, ...FMC, OCTOSPI1, OCTOSPI2, HSPI1],
    options: options(U5_WORD, 8),
    cautions: [BANK_2_INFERRED, 'On 2 MiB parts, bank 2 is taken to follow bank 1; stm32-data has it at 0x08200000.'],
  }),
  define({
    ...WBA,
    productId: 0x4b2,
    name: 'STM32WBA2x',
    lines: { WBA23: 'E', WBA25: 'E' },
    i2cAddresses: [0x78],
    i2cPins: ['PA15/PB3', 'PB2/PA11'],
    startupMs: 2.3,
    layouts: pages(4),
    eccBytes: 8,
    timing: ESTIMATED_TIMING,
    ram: aliasedSram(96),
    otp: { address: 0x0bf8d000, sizeBytes: 512 },
    otherMemory: [XSPI1],
    options: options([guess(0x1feff8aa), WBA_OPTR], 7, { banks: 1, hdpByte: true }),
    ...probes(0x0bf8d700, 0x0bf8d7a0),
    systemMemory: kibAt(0x0bf85000, 32),
    cautions: [
      'I2C reserves 0x78 for 10-bit addressing, so bus scanners may skip it.',
      'In QFN32 and QFN48-SMPS packages, PA6/PA7 takes the place of PB2/PA11.',
    ],
    sources: ['OpenOCD', 'ST CMSIS headers'],
  }),
  define({
    ...WBA,
    productId: 0x492,
    name: 'STM32WBA5x',
    lines: { WBA50: 'EG', WBA52: 'EG', WBA54: 'EG', WBA55: 'EG', WBA5M: 'G' },
    i2cAddresses: [0x66],
    protocol: 0x12,
    maxKhz: 1000,
    layouts: pages(8),
    ram: aliasedSram(128),
    otp: { address: 0x0bf90000, sizeBytes: 512 },
    options: options([guess(0x1feff8aa), { ...WBA_OPTR, WWDG_SW: 19 }], 7, { banks: 1 }),
    ...probes(0x0bf90700, 0x0bf907a0),
    systemMemory: kibAt(0x0bf88000, 32),
    cautions: [],
    sources: [...WBA.sources, 'ST Open Bootloader'],
    confidence: 'two-sources',
  }),
  define({
    ...WBA,
    productId: 0x4b0,
    name: 'STM32WBA6x',
    lines: { WBA62: 'GI', WBA63: 'GI', WBA64: 'GI', WBA65: 'GI', WBA6M: 'I' },
    i2cAddresses: [0x6f],
    startupMs: 2.73,
    ram: aliasedSram(512),
    options: options([guess(0x1feff8aa), { ...WBA_OPTR, ...TWO_BANKS }], 7),
    systemMemory: kibAt(0x0bf90000, 32),
  }),
];
