import type { Device, Layout, Options, Timing } from '../device.js';
import { BANK_2_INFERRED } from './cautions.js';
import { type Area, type Fields, guess, optionBytes, type Words } from './define-options.js';
import { define, dual, KIB, kibAt, layoutBit, pages, probes, single, sram, time } from './define.js';
import { H5_TIMING } from './h5.js';
import { FMC, OCTOSPI1, OCTOSPI2, otherRam, QUADSPI, SDRAM, XSPI1, XSPI2 } from './memories.js';

const USER: Fields = { BOR_LEV: [2, 2], nRST_STOP: 6, nRST_STDBY: 7, IWDG_STOP: 17, IWDG_STDBY: 18, IO_VDD_HSLV: 29 };
const OPTSR: Fields = { ...USER, IWDG1_SW: 4, RDP: [8, 8], ST_RAM_SIZE: [19, 2], SECURITY: 21 };
const BOOT = { 0x0800: 'flash', 0x1ff0: 'the bootloader' };

const REGISTERS = {
  paired: true,
  protectsByCommand: true,
  values: { BOR_LEV: ['off', '2.1 V', '2.4 V', '2.7 V'], BOOT_ADD0: BOOT, BOOT_ADD1: BOOT },
};

/** The registers that protect a bank. `n` is its number, on parts that have two. */
function bankWords(n: string, wrp: Fields): Words {
  const area = (name: string): Fields => ({ [`${name}_START${n}`]: [0, 12], [`${name}_END${n}`]: [16, 12] });
  return {
    0x28: [guess(0x000000ff), { ...area('PROT_AREA'), [`DMEP${n}`]: 31 }],
    0x30: [guess(0x800000ff), { ...area('SEC_AREA'), [`DMES${n}`]: 31 }],
    0x38: [0xffffffff, wrp],
  };
}

/** From OPTSR_CUR to the last of these registers. */
function firstArea(words: Words): Area {
  const endsAt = Math.max(...Object.keys(words).map(Number)) + 8;
  const boot: Words = { 0x40: [0x1ff00800, { BOOT_ADD0: [0, 16], BOOT_ADD1: [16, 16] }] };
  return { address: 0x5200201c, sizeBytes: endsAt - 0x1c, words: { ...words, ...boot } };
}

function secondArea(wrp: Fields): Area {
  const fixed = "bank 2's registers lie beyond what one Write Memory carries";
  return { address: 0x52002128, sizeBytes: 24, words: bankWords('2', wrp), fixed };
}

/** RM0468. */
const H72X_OPTIONS: Options = optionBytes({
  ...REGISTERS,
  areas: [
    firstArea({
      0x1c: [guess(0x0016aaf0), OPTSR],
      ...bankWords('', { WRPS: [0, 8] }),
      0x70: [guess(0), { TCM_AXI_SHARED: [0, 2], CPU_FREQ_BOOST: 2 }],
    }),
  ],
  writeProtection: (bitsOf) => ({ kind: 'bits', bits: bitsOf('WRPS'), protectedWhen: 0 }),
});

/** RM0433 and RM0399. */
const H74X_OPTIONS = optionBytes({
  ...REGISTERS,
  areas: [
    firstArea({
      // prettier-ignore
      0x1c: [guess(0x03d6aaf0), {
        ...OPTSR, IWDG2_SW: 5, BCM4: 22, BCM7: 23, nRST_STOP_D2: 24, nRST_STDBY_D2: 25, SWAP_BANK: 31,
      }],
      ...bankWords('1', { WRPS1: [0, 8] }),
      0x48: [guess(0x10000810), { BOOT_CM4_ADD0: [0, 16], BOOT_CM4_ADD1: [16, 16] }],
    }),
    secondArea({ WRPS2: [0, 8] }),
  ],
  lacking: { lines: ['H742', 'H743', 'H750', 'H753'], names: /^IWDG2|^BCM|_D2$|CM4/ },
  writeProtection: (bitsOf) => ({ kind: 'bits', bits: bitsOf('WRPS1', 'WRPS2'), protectedWhen: 0 }),
});

/** RM0455. */
const H7A_OPTIONS = optionBytes({
  ...REGISTERS,
  areas: [
    firstArea({
      0x1c: [guess(0x0016aaf0), { ...OPTSR, VDDMMC_HSLV: 16, SWAP_BANK: 31 }],
      ...bankWords('1', { WRPSG1: [0, 32] }),
      0x68: [0x00000000, { LOCKBL: [0, 16] }],
    }),
    secondArea({ WRPSG2: [0, 32] }),
  ],
  writeProtection: (bitsOf) => ({ kind: 'groups', groupPages: 4, banks: [bitsOf('WRPSG1'), bitsOf('WRPSG2')] }),
});

/** RM0477. */
const H7RS_WORDS: Words = {
  0x00: [0x000000b4, { NVSTATE: [0, 8] }],
  0x08: [guess(0x6a000000), { IROT_SELECT: [24, 8] }],
  0x10: [0x00000000, { OTPL: [0, 16] }],
  0x18: [0x000000ff, { WRPS: [0, 8] }],
  0x30: [guess(0x000000ff), { HDP_AREA_START: [0, 8], HDP_AREA_END: [16, 8] }],
  0x50: [guess(0)], // EPOCHSR
  0x60: [guess(0x000600d0), { ...USER, IWDG_HW: 4, XSPI1_HSLV: 8, XSPI2_HSLV: 9 }],
  0x68: [guess(0x00000200), { ITCM_AXI_SHARE: [0, 3], DTCM_AXI_SHARE: [4, 3], ECC_ON_SRAM: 8, I2C_NI3C: 9 }],
};
const H7RS_OPTIONS = optionBytes({
  ...REGISTERS,
  areas: [{ address: 0x52002200, sizeBytes: 128, words: H7RS_WORDS }],
  writeProtection: (bitsOf) => ({ kind: 'bits', bits: bitsOf('WRPS'), protectedWhen: 0 }),
});

const SWAP_BANK = layoutBit('SWAP_BANK', 0, 31);

/** Bank 2 stays at 0x08100000 on 1 MiB parts, which leaves a gap. The value line has 128 KiB in one bank. */
function h7Layouts(pageKib: number): (kib: number) => Layout[] {
  const bank2 = { firstPage: 1024 / pageKib, atKib: 1024 };
  return (kib) => [kib === 128 ? single(kib, [pageKib]) : dual(kib, [pageKib], bank2, SWAP_BANK(0))];
}

const H7_MEMORY = [otherRam('ITCM RAM', 0, 64), otherRam('backup SRAM', 0x38800000, 4), ...FMC, SDRAM];

/** The H743's time for a sector. The rest are estimates. */
const H7_TIMING: Timing = {
  programUs: time(290, 580),
  programBytes: 32,
  eraseMs: time(1800, 2600),
  massEraseMs: time(14_400, 20_800),
  massEraseBytes: 1024 * KIB,
  estimated: true,
};

const SHARED = {
  i2cPins: ['PB6/PB9', 'PF1/PF0', 'PA8/PC9'],
  protocol: 0x12,
  maxKhz: 400,
  startupMs: 53.975,
  writeUnitBytes: 32,
  eccBytes: 32,
  massErase: true,
  timing: H7_TIMING,
  ...probes(0x1ff1e800, 0x1ff1e880),
  systemMemory: kibAt(0x1ff00000, 122),
  romRamBytes: 0x4100,
  sources: ['stm32-data', 'stm32flash', 'stlink', 'OpenOCD'],
};

const H7_SMALL_PAGES = {
  ...SHARED,
  writeUnitBytes: 16,
  eccBytes: 16,
  timing: { ...H5_TIMING, eraseMs: time(2, 25), massEraseMs: time(512, 6400), estimated: true },
  otp: kibAt(0x08fff000, 1),
  ...probes(0x08fff800, 0x08fff80c),
};

export const H7: readonly Device[] = [
  define({
    ...SHARED,
    productId: 0x483,
    name: 'STM32H72x',
    lines: { H723: 'EG', H725: 'EG', H730: 'B', H733: 'G', H735: 'G' },
    i2cAddresses: [0x5c],
    maxKhz: 1000,
    layouts: pages(128),
    ram: sram(128, kibAt(0x24000000, 320), kibAt(0x30000000, 32), kibAt(0x38000000, 16)),
    otherMemory: [...H7_MEMORY, OCTOSPI1, OCTOSPI2],
    options: H72X_OPTIONS,
    cautions: ['ROM V9.2 fails under read protection unless TCM_AXI_SHARED is 0.'],
  }),
  define({
    ...SHARED,
    productId: 0x450,
    name: 'STM32H74x',
    lines: { H742: 'GI', H743: 'GI', H745: 'GI', H747: 'GI', H750: 'B', H753: 'I', H755: 'I', H757: 'I' },
    i2cAddresses: [0x4e],
    protocol: 0x11,
    layouts: h7Layouts(128),
    massErase: false,
    ram: sram(128, kibAt(0x24000000, 512), kibAt(0x30000000, 288), kibAt(0x10000000, 288), kibAt(0x38000000, 64)),
    otherMemory: [...H7_MEMORY, QUADSPI],
    options: H74X_OPTIONS,
    quirks: { bank2PagesPerErase: 1, bank2EraseSettleMs: 2600 },
    cautions: [
      BANK_2_INFERRED,
      'ROM V9.1 acknowledges an erase in bank 2 before it is over, so each is followed by a wait.',
      'Go fails on ROM V13.2, and V9.0 can need a second reset after power-on.',
      'ROMs V9.0 to V9.2 do not answer while PB15 is low.',
    ],
  }),
  define({
    ...H7_SMALL_PAGES,
    productId: 0x480,
    name: 'STM32H7Ax',
    lines: { H7A3: 'GI', H7B0: 'B', H7B3: 'I' },
    i2cAddresses: [0x57],
    startupMs: 545,
    layouts: h7Layouts(8),
    ram: sram(128, kibAt(0x24000000, 1024), kibAt(0x30000000, 128), kibAt(0x38000000, 32)),
    otherMemory: [...H7_MEMORY, OCTOSPI1, OCTOSPI2],
    options: H7A_OPTIONS,
    systemMemory: kibAt(0x1ff00000, 80),
    cautions: [
      'AN2606 prints an address of eight bits; 0x57 is its first seven.',
      BANK_2_INFERRED,
      'On 1 MiB parts, bank 2 is taken to be at 0x08100000; STM32CubeProgrammer has it at 0x08080000.',
    ],
    sources: [...H7_SMALL_PAGES.sources, 'ST Community'],
    confidence: 'unverified',
  }),
  define({
    ...H7_SMALL_PAGES,
    productId: 0x485,
    name: 'STM32H7Rx',
    lines: { H7R3: '8', H7R7: '8', H7S3: '8', H7S7: '8' },
    i2cAddresses: [0x61],
    i2cPins: ['PB8/PB7', 'PB10/PB11', 'PA8/PC9'],
    i3cPins: ['PB8/PB7'],
    protocol: 0x20,
    maxKhz: 1000,
    startupMs: time(54, 545), // AN2606 lists none: those of the other H7 lines.
    layouts: pages(8),
    massErase: false,
    ram: sram(192, kibAt(0x24000000, 456), kibAt(0x30000000, 32)),
    otherMemory: [...H7_MEMORY, XSPI1, XSPI2],
    options: H7RS_OPTIONS,
    systemMemory: kibAt(0x1ff00000, 128),
    cautions: ['The option bit I2C_NI3C gives PB8/PB7 to I2C or to I3C, not both.'],
    sources: ['stm32-data', 'OpenOCD'],
  }),
];
