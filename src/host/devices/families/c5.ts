/** No reference manual or CMSIS header was at hand for these, so nothing is written to them but flash. */
import type { Device, Layout, Options, Region } from '../device.js';
import { BANK_2_INFERRED, EMPTY_CHECK } from './cautions.js';
import { guess, optionBytes, type Words } from './define-options.js';
import { define, dual, kibAt, layoutBit, NO_I2C, probes, sram } from './define.js';
import { H5_TIMING } from './h5.js';

/** STM32CubeProgrammer has SINGLE_BANK at bit 23 on two of the three IDs, where it also has BOOT0. */
// prettier-ignore
const WORDS: Words = {
  0x50: [guess(0x0030edd8), {
    IWDG_SW: 3, WWDG_SW: 4, nRST_STOP: 6, nRST_STDBY: 7, RDP_LEVEL: [8, 8], IWDG_STOP: 20, IWDG_STDBY: 21,
    BOOT_SEL: 22, BOOT0: 23, EDATA_EN: 29, SINGLE_BANK: 30, SWAP_BANK: 31,
  }],
  0x70: [guess(0x00000013), { SRAM1_RST: 0, SRAM2_RST: 1, SRAM2_ECC: 4 }],
  0x80: [guess(0x080000c3), { BOOT_LOCK: [0, 8], BOOTADD: [8, 24] }],
  0x90: [guess(0), { LOCKBL: [0, 24] }],
};

const OPTIONS: Options = optionBytes({
  areas: [
    {
      address: 0x40022050,
      sizeBytes: 0x48,
      words: WORDS,
      fixed: "no source says how this series' bootloader takes it",
    },
  ],
  paired: true,
  protectsByCommand: true,
  writeProtection: () => ({ kind: 'bits', bits: [], protectedWhen: 0, singleBankOnly: true }),
});

const SINGLE_BANK = layoutBit('SINGLE_BANK', 0, 30);
const SWAP_BANK = layoutBit('SWAP_BANK', 0, 31);

/** stm32-data leaves bank 2 of the smaller parts where the largest has it. */
function layouts(kib: number, isLargest: boolean): Layout[] {
  const bank2 = { firstPage: kib / 2 / 8, ...(!isLargest && { disputedBy: 'stm32-data' }) };
  return [dual(kib, [8], bank2, SWAP_BANK(0), ...(isLargest ? [] : [SINGLE_BANK(0)]))];
}

const UNWRITTEN: Region[] = [
  { kind: 'data', name: 'OTP', address: 0x08ffe000, sizeBytes: 4608 },
  { kind: 'data', name: 'data area', ...kibAt(0x09000000, 48) },
];

const COMMON = {
  ...NO_I2C,
  startupMs: 4.8,
  layouts,
  writeUnitBytes: 16,
  eccBytes: 16,
  massErase: false,
  timing: { ...H5_TIMING, estimated: true },
  otherMemory: UNWRITTEN,
  options: OPTIONS,
  ...probes(0x08fff800, 0x08fff80c),
  emptyCheck: true,
  systemMemory: { address: 0x0bf80080, sizeBytes: 0x8580 },
  romRamBytes: 0x3c00,
  cautions: [
    'Only flash is written: not the option bytes, protection, OTP or the data area. Single-bank mode is refused.',
    'Once programmed, it ignores BOOT0 unless BOOT_SEL is set, which takes SWD or the firmware.',
    EMPTY_CHECK,
    BANK_2_INFERRED,
    'Below the largest size, sources differ on where bank 2 starts.',
  ],
  sources: ['stm32-data'],
  confidence: 'unverified',
} as const;

export const C5: readonly Device[] = [
  define({
    ...COMMON,
    productId: 0x44f,
    name: 'STM32C53x/C542',
    lines: { C531: 'BC', C532: 'BC', C542: 'C' },
    ram: sram(64),
  }),
  define({
    ...COMMON,
    productId: 0x44e,
    name: 'STM32C55x/C562',
    lines: { C551: 'CE', C552: 'CE', C562: 'E' },
    ram: sram(128),
    romRamBytes: 0x3c40,
  }),
  define({
    ...COMMON,
    productId: 0x45a,
    name: 'STM32C59x/C5A3',
    lines: { C591: 'EG', C593: 'EG', C5A3: 'G' },
    ram: sram(256),
  }),
];
