import type { AddressScale, Device, Layout, Options, Timing } from '../device.js';
import { BANK_2_INFERRED, BANK_2_TRIED, EMPTY_CHECK } from './cautions.js';
import { type Area, BANK_2_AREA, type Fields, guess, optionBytes, type Words, wrpArea } from './define-options.js';
import { define, dual, eccOtp, KIB, kibAt, layoutBit, NO_I2C, pages, probes, single, sram, time } from './define.js';
import { FMC, OCTOSPI1, OCTOSPI2, QUADSPI } from './memories.js';
import * as limits from './rom-limits.js';

// prettier-ignore
const OPTR: Fields = {
  RDP: [0, 8], BOR_LEV: [8, 3], nRST_STOP: 12, nRST_STDBY: 13, nRST_SHDW: 14,
  IWDG_SW: 16, IWDG_STOP: 17, IWDG_STDBY: 18, WWDG_SW: 19, nBOOT1: 23,
};
const SOFT_BOOT: Fields = { nSWBOOT0: 26, nBOOT0: 27 };
const L47X_OPTR: Fields = { ...OPTR, SRAM2_PE: 24, SRAM2_RST: 25 };
const L4_OPTR: Fields = { ...L47X_OPTR, ...SOFT_BOOT };
const G4_OPTR: Fields = { ...OPTR, ...SOFT_BOOT, SRAM_PE: 24, CCMSRAM_RST: 25, NRST_MODE: [28, 2], IRHEN: 30 };

const WORDS = { complementBytes: 4, values: { BOR_LEV: ['1.7 V', '2.0 V', '2.2 V', '2.5 V', '2.8 V'] } };

function pcropScale(stepsPerPage: number): Record<string, AddressScale> {
  return { 'PCROP*_STRT PCROP*_END': { from: 'bank', stepsPerPage } };
}

/** The four words that protect a bank. A page's number within it takes `pageBits`, and a PCROP address `pcropBits`. */
function bankWords(bank: 1 | 2, pageBits: number, pcropBits: number, pcropEnd: number): Words {
  return {
    0x08: [0xffffffff, { [`PCROP${bank}_STRT`]: [0, pcropBits] }],
    0x10: [pcropEnd, { [`PCROP${bank}_END`]: [0, pcropBits], ...(bank === 1 && { PCROP_RDP: 31 }) }],
    0x18: [0xff00ffff, wrpArea(`${bank}A`, pageBits)],
    0x20: [0xff00ffff, wrpArea(`${bank}B`, pageBits)],
  };
}

/** RM0351, RM0394 and RM0432. */
function l4Options(
  optr: Fields,
  pageBits: number,
  address = 0x1fff7800,
  bank2?: Omit<Area, 'words'>,
  pcropBits = 16,
  pcropStepsPerPage = 256,
): Options {
  const protection = (bank: 1 | 2): Words => bankWords(bank, pageBits, pcropBits, 0xffff0000);
  const first = { address, sizeBytes: 40, words: { 0x00: [0xffeff8aa, optr], ...protection(1) } } as const;
  const areas = bank2 ? [first, { ...bank2, words: protection(2), fixed: BANK_2_AREA }] : [first];
  return optionBytes({ ...WORDS, areas, protectsByCommand: !!bank2, scales: pcropScale(pcropStepsPerPage) });
}

/** RM0440. */
function g4Options(moreOptr: Fields, pageBits: number, banks: 1 | 2 = 1): Options {
  const protection = (bank: 1 | 2): Words => ({
    ...bankWords(bank, pageBits, pageBits + 8, 0x00ff0000),
    0x28: [0xff00fe00, { [`SEC_SIZE${bank}`]: [0, pageBits + 1], ...(bank === 1 && { BOOT_LOCK: 16 }) }],
  });
  const areas: Area[] = [
    {
      address: 0x1fff7800,
      sizeBytes: 48,
      words: { 0x00: [0xffeff8aa, { ...G4_OPTR, ...moreOptr }], ...protection(1) },
    },
    { address: 0x1ffff808, sizeBytes: 40, words: protection(2), fixed: BANK_2_AREA },
  ];
  return optionBytes({
    ...WORDS,
    areas: areas.slice(0, banks),
    protectsByCommand: banks === 2,
    scales: pcropScale(256),
  });
}

/** RM0434 and RM0473. A write stops short of the last two words, which hold the radio core's security. */
function wbOptions(address: number, moreOptr: Fields, radioRam: Fields): Options {
  const words: Words = {
    0x00: [guess(0x3dfff1aa), { ...L4_OPTR, ESE: 8, BOR_LEV: [9, 3], ...moreOptr }],
    0x08: [0xffffffff, { PCROP1A_STRT: [0, 9] }],
    0x10: [guess(0x00000000), { PCROP1A_END: [0, 9], PCROP_RDP: 31 }],
    0x18: [0xff00ffff, wrpArea('1A', 8)],
    0x20: [0xff00ffff, wrpArea('1B', 8)],
    0x28: [0xffffffff, { PCROP1B_STRT: [0, 9] }],
    0x30: [0x00000000, { PCROP1B_END: [0, 9] }],
    0x68: [guess(0xffffc000), { IPCCDBA: [0, 14] }],
  };
  const secure: Words = {
    0x70: [guess(0xffffffff), { SFSA: [0, 8], FSD: 8, DDS: 12 }],
    0x78: [guess(0xffffffff), { ...radioRam, C2OPT: 31 }],
  };
  const areas = [
    { address, sizeBytes: 0x70, words },
    { address: address + 0x70, sizeBytes: 0x10, words: secure, fixed: "it is the radio core's" },
  ];
  return optionBytes({ ...WORDS, areas, protectsByCommand: true, scales: pcropScale(2) });
}

/** RM0453 and RM0461. The ROM neither reads nor writes the two words that follow, which hold the second core's security. */
const WL_WORDS: Words = {
  0x00: [
    0x3ffff0aa,
    { ...OPTR, ...SOFT_BOOT, ESE: 8, BOR_LEV: [9, 3], SRAM2_PE: 24, SRAM_RST: 25, BOOT_LOCK: 30, C2BOOT_LOCK: 31 },
  ],
  0x08: [0xffffffff, { PCROP1A_STRT: [0, 8] }],
  0x10: [guess(0xffffff00), { PCROP1A_END: [0, 8], PCROP_RDP: 31 }],
  0x18: [0xff80ffff, wrpArea('1A', 7)],
  0x20: [0xff80ffff, wrpArea('1B', 7)],
  0x28: [0xffffffff, { PCROP1B_STRT: [0, 8] }],
  0x30: [0xffffff00, { PCROP1B_END: [0, 8] }],
  0x68: [guess(0xffffffff), { IPCCDBA: [0, 14] }],
};

const L4_PLUS_OPTR: Fields = { ...L4_OPTR, BFB2: 20, DB1M: 21, DBANK: 22 };

const DUALBANK = layoutBit('DUALBANK', 0, 21);
const DB1M = layoutBit('DB1M', 0, 21);
const DBANK = layoutBit('DBANK', 0, 22);

/** Bank 2 stays at 0x08040000 on the smaller parts, which leaves a gap. */
function g47xLayouts(kib: number, isLargest: boolean): Layout[] {
  const bank2 = { firstPage: 128, atKib: 256, ...(!isLargest && { mayBeStraight: true }) };
  return [dual(kib, [2], bank2, DBANK(1)), single(kib, [4], DBANK(0))];
}

/** The manual numbers bank 2 from 256 at every size, and AN4221 rev 14 straight on. */
function l47xLayouts(kib: number, isLargest: boolean): Layout[] {
  if (isLargest) return [dual(kib, [2], { firstPage: 256 })];
  return [dual(kib, [2], { firstPage: 256, mayBeStraight: true }, DUALBANK(1)), single(kib, [2], DUALBANK(0))];
}

/** As on L47x, bank 2 keeps the numbers that it has on the largest part. STM32CubeProgrammer has them straight on. */
function l4PlusLayouts(firstPage: number): (kib: number, isLargest: boolean) => Layout[] {
  return (kib, isLargest) => {
    const twoBanks = isLargest ? DBANK : DB1M;
    const bank2 = isLargest ? { firstPage } : { firstPage, mayBeStraight: true };
    return [dual(kib, [4], bank2, twoBanks(1)), single(kib, [8], twoBanks(0))];
  };
}

const G4_TIMING: Timing = {
  programUs: time(82, 83),
  programBytes: 8,
  eraseMs: time(22, 24.5),
  massEraseMs: time(22, 24.6),
  estimated: false,
};

const G4 = {
  i2cPins: ['PC4/PA8', 'PC8/PC9'],
  protocol: 0x12,
  maxKhz: 1000,
  startupMs: 0.39,
  layouts: pages(2),
  writeUnitBytes: 8,
  eccBytes: 8,
  massErase: true,
  timing: G4_TIMING,
  otp: eccOtp(kibAt(0x1fff7000, 1), 8),
  ...probes(0x1fff7590, 0x1fff75e0),
  systemMemory: kibAt(0x1fff0000, 28),
  romRamBytes: 16 * KIB,
  sources: ['stm32-data', 'stm32flash', 'stlink', 'OpenOCD'],
};

const L4 = {
  ...G4,
  i2cPins: ['PB6/PB7', 'PB10/PB11', 'PC0/PC1'],
  startupMs: 0.86,
  timing: { ...G4_TIMING, programUs: time(82, 125), eraseMs: time(22, 25), massEraseMs: time(22, 40), estimated: true },
  emptyCheck: true,
  otherMemory: [QUADSPI],
  romRamBytes: 0x3100,
  cautions: [EMPTY_CHECK],
};

/** Flash erases to 0xFF as on every part with this controller, whatever STM32CubeProgrammer says of WB1x. */
const WB = {
  ...G4,
  massErase: false,
  timing: L4.timing,
  emptyCheck: true,
  quirks: { forbiddenOpcodes: [0x73] },
  cautions: [
    EMPTY_CHECK,
    'Some ROMs take Write Unprotect (0x73) for Readout Unprotect, which wipes the flash. It is never sent.',
    'A radio stack, if installed, occupies the top of flash and cannot be overwritten.',
  ],
  sources: ['stm32-data', 'stm32flash', 'OpenOCD'],
};

const NO_ENGINEERING_AREA = { refusesUid: true, refusesFlashSize: true };

export const G4_L4_WB: readonly Device[] = [
  define({
    ...G4,
    productId: 0x468,
    name: 'STM32G43x',
    lines: { G431: '68B', G441: 'B', G411: '68B' },
    i2cAddresses: [0x54],
    ram: sram(32, kibAt(0x10000000, 10)),
    options: g4Options({}, 6),
    rom: NO_ENGINEERING_AREA,
  }),
  define({
    ...G4,
    productId: 0x469,
    name: 'STM32G47x',
    lines: { G414: 'BC', G471: 'CE', G473: 'BCE', G474: 'BCE', G483: 'E', G484: 'E' },
    i2cAddresses: [0x53],
    i2cPins: ['PC4/PA8', 'PC8/PC9', 'PC6/PC7'],
    layouts: g47xLayouts,
    ram: sram(128, kibAt(0x10000000, 32)),
    otherMemory: [...FMC, QUADSPI],
    options: g4Options({ BFB2: 20, DBANK: 22 }, 7, 2),
    rom: { ...NO_ENGINEERING_AREA, limits: limits.G47X },
    cautions: [
      BANK_2_INFERRED,
      BANK_2_TRIED,
      'In dual mode, parts under 512 KiB have a gap before bank 2 at 0x08040000.',
    ],
  }),
  define({
    ...G4,
    productId: 0x479,
    name: 'STM32G49x',
    lines: { G491: 'CE', G4A1: 'E', G411: 'C' },
    i2cAddresses: [0x5f],
    ram: sram(112, kibAt(0x10000000, 16)),
    otherMemory: [QUADSPI],
    options: g4Options({ PB4_PUPEN: 22 }, 8),
    sources: [...G4.sources, 'ST Community'],
    confidence: 'two-sources',
  }),
  define({
    ...L4,
    productId: 0x464,
    name: 'STM32L41x',
    lines: { L412: '8B', L422: 'B' },
    i2cAddresses: [0x52],
    ram: sram(40, kibAt(0x10000000, 8)),
    options: l4Options(L4_OPTR, 6),
    rom: { refusesUid: true, resetsOnOptionChange: true, limits: [limits.noPcrop('V13.1')] },
    sources: [...L4.sources, 'ST Community'],
  }),
  define({
    ...L4,
    productId: 0x435,
    name: 'STM32L43x',
    lines: { L431: 'BC', L432: 'BC', L433: 'BC', L442: 'C', L443: 'C' },
    i2cAddresses: [0x48],
    ram: sram(64, kibAt(0x10000000, 16)),
    options: l4Options(L4_OPTR, 7),
    rom: { refusesFlashSize: true, resetsOnOptionChange: true, limits: [limits.noPcrop('V9.1')] },
    sources: [...L4.sources, 'ST Community'],
  }),
  define({
    ...L4,
    productId: 0x462,
    name: 'STM32L45x',
    lines: { L451: 'CE', L452: 'CE', L462: 'E' },
    i2cAddresses: [0x4a],
    ram: sram(160, kibAt(0x10000000, 32)),
    options: l4Options(L4_OPTR, 8),
    rom: { resetsOnOptionChange: true, limits: [limits.noPcrop('V9.2')] },
  }),
  define({
    ...L4,
    productId: 0x415,
    name: 'STM32L47x',
    lines: { L471: 'EG', L475: 'CEG', L476: 'CEG', L485: 'CE', L486: 'G' },
    i2cAddresses: [0x43],
    maxKhz: 400,
    startupMs: time(55, 2560),
    layouts: l47xLayouts,
    ram: sram(96, kibAt(0x10000000, 32)),
    otherMemory: [...FMC, QUADSPI],
    options: l4Options({ ...L47X_OPTR, BFB2: 20, DUALBANK: 21 }, 8, 0x1fff7800, { address: 0x1ffff800, sizeBytes: 40 }),
    emptyCheck: false,
    rom: { limits: limits.L47X },
    cautions: [
      BANK_2_INFERRED,
      BANK_2_TRIED,
      'Without an LSE crystal, the bootloader takes 2.6 s to start.',
      'ROMs V9.0 and V10.1 corrupt what is written to RAM.',
    ],
  }),
  define({
    ...L4,
    productId: 0x461,
    name: 'STM32L49x',
    lines: { L496: 'EG', L4A6: 'G' },
    i2cAddresses: [0x4c],
    startupMs: 76.93,
    layouts: l47xLayouts,
    ram: sram(320, kibAt(0x10000000, 64)),
    otherMemory: [...FMC, QUADSPI],
    options: l4Options({ ...L4_OPTR, BFB2: 20, DUALBANK: 21 }, 8, 0x1fff7800, { address: 0x1ffff808, sizeBytes: 32 }),
    rom: { limits: [limits.noPcrop('V9.3')] },
    cautions: [EMPTY_CHECK, BANK_2_INFERRED, BANK_2_TRIED],
  }),
  define({
    ...L4,
    productId: 0x471,
    name: 'STM32L4Px',
    lines: { L4P5: 'EG', L4Q5: 'G' },
    i2cAddresses: [0x5b],
    startupMs: 9.891,
    layouts: l4PlusLayouts(128),
    ram: sram(320, kibAt(0x10000000, 64)),
    otherMemory: [...FMC, OCTOSPI1, OCTOSPI2],
    options: l4Options(L4_PLUS_OPTR, 7, 0x1ff00000, { address: 0x1ff01000, sizeBytes: 40 }, 16, 512),
    emptyCheck: false,
    romRamBytes: 16 * KIB,
    rom: { limits: [limits.noPcrop('V9.0')] },
    cautions: [BANK_2_INFERRED, BANK_2_TRIED],
  }),
  define({
    ...L4,
    productId: 0x470,
    name: 'STM32L4Rx',
    lines: { L4R5: 'GI', L4R7: 'I', L4R9: 'GI', L4S5: 'I', L4S7: 'I', L4S9: 'I' },
    i2cAddresses: [0x50],
    startupMs: 10.12,
    layouts: l4PlusLayouts(256),
    ram: sram(640, kibAt(0x10000000, 64)),
    otherMemory: [...FMC, OCTOSPI1, OCTOSPI2],
    options: l4Options(L4_PLUS_OPTR, 8, 0x1ff00000, { address: 0x1ff01008, sizeBytes: 32 }, 17, 512),
    romRamBytes: 0x3200,
    cautions: [EMPTY_CHECK, BANK_2_INFERRED, BANK_2_TRIED],
  }),
  define({
    ...WB,
    productId: 0x494,
    name: 'STM32WB1x',
    lines: { WB10: 'C', WB15: 'C', WB1M: 'C' },
    i2cAddresses: [0x4f],
    sizeLetters: { C: 320 },
    i2cPins: ['PB6/PB7'],
    ram: sram(12, kibAt(0x20030000, 36), kibAt(0x10000000, 36)),
    options: wbOptions(
      0x1fff7800,
      { IRHEN: 15, RESET_MODE_PB11: 22, GPIO_MODE_PB11: 28 },
      { SBRV: [0, 17], SBRSA_A: [18, 5], BRSD_A: 23, SBRSA_B: [25, 2], BRSD_B: 30 },
    ),
    cautions: [
      ...WB.cautions,
      "Erased flash is taken to read 0xFF, although STM32CubeProgrammer's database says 0x00.",
    ],
    confidence: 'unverified',
  }),
  define({
    ...WB,
    productId: 0x495,
    name: 'STM32WB3x/WB5x',
    lines: { WB30: 'E', WB35: 'CE', WB50: 'G', WB55: 'CEYG', WB5M: 'G' },
    i2cAddresses: [0x4f],
    i2cPins: ['PB6/PB7', 'PC0/PC1'],
    layouts: pages(4),
    ram: sram(256, kibAt(0x10000000, 64)),
    otherMemory: [QUADSPI],
    options: wbOptions(0x1fff8000, {}, { SBRV: [0, 18], SBRSA: [18, 5], BRSD: 23, SNBRSA: [25, 5], NBRSD: 30 }),
    rom: { unprotectNeedsPowerCycle: true, limits: limits.WB5X },
    cautions: [...WB.cautions, 'A change of read protection needs a power cycle.'],
  }),
  define({
    ...G4,
    ...NO_I2C,
    productId: 0x497,
    name: 'STM32WL5x/WLEx',
    lines: { WL54: 'C', WL55: 'C', WL5M: 'C', WLE4: '8BC', WLE5: '8BC' },
    massErase: false,
    timing: L4.timing,
    ram: sram(64),
    options: optionBytes({
      ...WORDS,
      areas: [{ address: 0x1fff7800, sizeBytes: 0x70, words: WL_WORDS }],
      lacking: { lines: ['WLE4', 'WLE5'], names: /^(C2BOOT_LOCK|IPCCDBA)$/ },
      scales: pcropScale(2),
    }),
    emptyCheck: true,
    systemMemory: kibAt(0x1fff0000, 16),
    romRamBytes: 8 * KIB,
    rom: { resetsOnOptionChange: true },
    cautions: [EMPTY_CHECK, "The ROM can neither read nor write the option bytes of the Cortex-M0+'s security."],
    sources: ['stm32-data', 'stm32loader', 'CMSIS headers'],
    confidence: 'two-sources',
  }),
];
