import type { Device, Layout, Options, Region, Timing } from '../device.js';
import { BANK_2_INFERRED } from './cautions.js';
import { type Fields, guess, optionBytes, SECURE_ONLY, type Words } from './define-options.js';
import { define, dual, KIB, kibAt, layoutBit, probes, sram, time } from './define.js';
import { FMC, OCTOSPI1, OCTOSPI2, otherRam, SDRAM, SECURE_ALIAS } from './memories.js';

// prettier-ignore
const OPTSR: Fields = {
  BOR_LEV: [0, 2], BORH_EN: 2, IWDG_SW: 3, WWDG_SW: 4, nRST_STOP: 6, nRST_STDBY: 7, PRODUCT_STATE: [8, 8],
  IO_VDD_HSLV: 16, IO_VDDIO2_HSLV: 17, IWDG_STOP: 20, IWDG_STDBY: 21, SWAP_BANK: 31,
};
const OPTSR2: Fields = { SRAM2_RST: 3, BKPRAM_ECC: 4, SRAM2_ECC: 6 };

const COMMON_WORDS: Words = {
  0x60: [guess(0)], // NSEPOCHR
  0x80: [0x080000c3, { NSBOOT_LOCK: [0, 8], NSBOOTADD: [8, 24] }],
  0x90: [0x00000000, { LOCKBL: [0, 32] }],
};

const REGISTERS = {
  paired: true,
  protectsByCommand: true,
  values: { BOR_LEV: ['2.1 V', '2.4 V', '2.7 V'], NSBOOTADD: { 0x080000: 'flash' } },
};

/** The registers that protect a bank. A sector's number within it takes `sectorBits`. */
function bankWords(bank: 1 | 2, sectorBits: number, wrp: Fields, dataBits?: number): Words {
  const area = (name: string): Fields => ({ [`${name}_STRT`]: [0, sectorBits], [`${name}_END`]: [16, sectorBits] });
  const words: Words = { 0xe8: [0xffffffff, wrp], 0xf8: [guess(0x00000001), area(`HDP${bank}`)] };
  if (!dataBits) return words;
  return {
    ...words,
    0xe0: [guess(0), area(`SECWM${bank}`), SECURE_ONLY],
    0xf0: [0x00000000, { [`EDATA${bank}_STRT`]: [0, dataBits], [`EDATA${bank}_EN`]: 15 }],
  };
}

function trustZoneWords(ram: Fields): Words {
  return {
    ...COMMON_WORDS,
    0x50: [guess(0x2d30edf8), { ...OPTSR, BOOT_UBE: [22, 8] }],
    0x68: [guess(0)], // SECEPOCHR
    0x70: [guess(0xc300017c), { ...OPTSR2, ...ram, USBPD_DIS: 8, TZEN: [24, 8] }],
    0x88: [guess(0x0c0000c3), { SECBOOT_LOCK: [0, 8], SECBOOTADD: [8, 24] }, SECURE_ONLY],
  };
}

/** RM0492. */
const H503_OPTIONS = optionBytes({
  ...REGISTERS,
  areas: [
    {
      address: 0x40022050,
      sizeBytes: 176,
      words: {
        ...COMMON_WORDS,
        0x50: [guess(0x2d30edf8), OPTSR],
        0x70: [guess(0x00000658), { ...OPTSR2, SRAM1_RST: 9, SRAM1_ECC: 10 }],
        ...bankWords(1, 3, { WRPSG1: [0, 8] }),
      },
    },
    { address: 0x400221e8, sizeBytes: 24, words: bankWords(2, 3, { WRPSG2: [0, 8] }) },
  ],
  writeProtection: (bitsOf) => ({ kind: 'groups', groupPages: 1, banks: [bitsOf('WRPSG1'), bitsOf('WRPSG2')] }),
});

/** RM0481. One bit protects four sectors. */
function h5Options(sectorBits: number, ram: Fields): Options {
  const bank = (n: 1 | 2): Words => bankWords(n, sectorBits, { [`WRPSG${n}`]: [0, 2 ** sectorBits / 4] }, 3);
  return optionBytes({
    ...REGISTERS,
    areas: [
      { address: 0x40022050, sizeBytes: 176, words: { ...trustZoneWords(ram), ...bank(1) } },
      { address: 0x400221e0, sizeBytes: 32, words: bank(2) },
    ],
    writeProtection: (bitsOf) => ({ kind: 'groups', groupPages: 4, banks: [bitsOf('WRPSG1'), bitsOf('WRPSG2')] }),
  });
}

/** Each bank has a second register of write protection. */
function h5eWords(bank: 1 | 2): Words {
  const words = bankWords(bank, 8, { [`WRPSG${bank}1`]: [0, 32] }, 4);
  return { ...words, 0x98: [0xffffffff, { [`WRPSG${bank}2`]: [0, 32] }] };
}

const H5E_OPTIONS = optionBytes({
  ...REGISTERS,
  areas: [
    {
      address: 0x40022050,
      sizeBytes: 176,
      words: { ...trustZoneWords({ SRAM1_3_4_5_RST: 2, SRAM3_ECC: 5 }), ...h5eWords(1) },
    },
    { address: 0x40022198, sizeBytes: 104, words: h5eWords(2), fixed: "sources differ on where bank 2's area starts" },
  ],
  writeProtection: (bitsOf) => {
    return { kind: 'groups', groupPages: 4, banks: [bitsOf('WRPSG11', 'WRPSG12'), bitsOf('WRPSG21', 'WRPSG22')] };
  },
});

const SWAP_BANK = layoutBit('SWAP_BANK', 0, 31);

function h5Layouts(kib: number): Layout[] {
  return [dual(kib, [8], { firstPage: kib / 2 / 8 }, SWAP_BANK(0))];
}

/** The last sectors of each bank show here once EDATA1_EN or EDATA2_EN is set, with 6 KiB each. */
function dataArea(kib: number): Region {
  return { kind: 'data', name: 'high-cycle data area', ...kibAt(0x09000000, kib) };
}

function backupSram(kib: number): Region {
  return otherRam('backup SRAM', 0x40036400, kib);
}

/** The H573's typical figures. The longest are estimates. */
export const H5_TIMING: Timing = {
  programUs: time(31, 150),
  programBytes: 16,
  eraseMs: time(2, 10),
  massEraseMs: time(512, 2560),
  massEraseBytes: 2048 * KIB,
  estimated: false,
};

const SHARED = {
  i2cPins: ['PA8/PC9', 'PD12/PD13'],
  i3cPins: ['PB6/PB7'],
  protocol: 0x20,
  maxKhz: 1000,
  layouts: h5Layouts,
  writeUnitBytes: 16,
  eccBytes: 16,
  massErase: false,
  timing: H5_TIMING,
  otp: kibAt(0x08fff000, 2),
  alias: SECURE_ALIAS,
  ...probes(0x08fff800, 0x08fff80c),
  systemMemory: kibAt(0x0bf97000, 36),
  romRamBytes: 16 * KIB,
  cautions: [BANK_2_INFERRED],
  sources: ['stm32-data', 'ST CMSIS headers'],
};

export const H5: readonly Device[] = [
  define({
    ...SHARED,
    productId: 0x474,
    name: 'STM32H503',
    lines: { H503: 'B' },
    i2cAddresses: [0x67],
    i2cPins: ['PB3/PB4'],
    startupMs: 1.5,
    ram: sram(32),
    alias: undefined,
    otherMemory: [backupSram(2)],
    options: H503_OPTIONS,
    quirks: { pagesPerErase: 2 },
    systemMemory: kibAt(0x0bf87000, 36),
    rom: { busySignal: 'address-nack' },
    sources: [...SHARED.sources, 'Binho AN0001 and AN0002'],
  }),
  define({
    ...SHARED,
    productId: 0x478,
    name: 'STM32H52x',
    lines: { H523: 'CE', H533: 'E' },
    i2cAddresses: [0x6e],
    i2cPins: ['PB8/PB9', 'PA8/PC9'],
    startupMs: 2.7,
    ram: sram(272, kibAt(0x30000000, 272)),
    otherMemory: [dataArea(96), backupSram(2), ...FMC, OCTOSPI1],
    options: h5Options(5, { SRAM1_3_RST: 2 }),
    cautions: [
      BANK_2_INFERRED,
      'ROM V14.0 answers on neither bus in some packages.',
      'With 39 pins or fewer, PB4 takes the place of PC9; in 48-pin and WLCSP39 packages, I3C has SCL on PB8.',
    ],
  }),
  define({
    ...SHARED,
    productId: 0x484,
    name: 'STM32H56x',
    lines: { H562: 'GI', H563: 'GI', H573: 'I' },
    i2cAddresses: [0x65],
    startupMs: 1.8,
    ram: sram(640, kibAt(0x30000000, 640)),
    otherMemory: [dataArea(96), backupSram(4), ...FMC, OCTOSPI1, SDRAM],
    options: h5Options(7, { SRAM1_3_RST: 2, SRAM3_ECC: 5 }),
    sources: [...SHARED.sources, 'ST Open Bootloader'],
  }),
  define({
    ...SHARED,
    productId: 0x47a,
    name: 'STM32H5Ex',
    lines: { H5E4: 'KJ', H5E5: 'KJ', H5F4: 'J', H5F5: 'J' },
    i2cAddresses: [0x74],
    maxKhz: 400,
    startupMs: 11.7,
    ram: sram(1536, kibAt(0x30000000, 1536)),
    otherMemory: [dataArea(192), backupSram(4), ...FMC, OCTOSPI1, OCTOSPI2, SDRAM],
    options: H5E_OPTIONS,
    sources: ['ST CMSIS headers'],
  }),
];
