import type { Device, Layout, Options, Timing } from '../device.js';
import { BANK_2_INFERRED } from './cautions.js';
import { bitsOf, bitsOfWords, rdpAt, READ_ONLY, registers, wrpRegisters } from './define-options.js';
import { define, dual, KIB, kibAt, layoutBit, pages, probes, single, sram, time } from './define.js';

/** Both families start their option registers with OPTSR_CUR, whose top bit swaps the banks. */
const SWAP_BANK = layoutBit('SWAP_BANK', 0, 31);

/** A product state takes the place of read protection; 0xED is Open. WRP1R_CUR and WRP2R_CUR lie further up. */
function h5Options(groupPages: number): Options {
  return {
    address: 0x40022050,
    ...registers(0x70, { 0x00: 0x2d30edf8, 0x04: 0x2d30edf8 }),
    ...READ_ONLY,
    more: wrpRegisters(0x400220e8, 0x400221e8),
    writeProtection: { kind: 'groups', groupPages, banks: [bitsOfWords(0x70), bitsOfWords(0x74)] },
  };
}

/** Each bank has a second word of write protection: WRP12R_CUR and WRP22R_CUR. */
const H5E_OPTIONS: Options = {
  ...h5Options(4),
  ...registers(0x70, { 0x00: 0x2d30edf8, 0x04: 0x2d30edf8, 0x48: 0xffffffff }),
  more: wrpRegisters(0x400220e8, 0x400221e8, 0x40022198),
  writeProtection: { kind: 'groups', groupPages: 4, banks: [bitsOfWords(0x70, 0x48), bitsOfWords(0x74, 0x78)] },
};

/** From OPTSR_CUR to bank 1's write protection. */
const H7_OPTIONS: Options = {
  address: 0x5200201c,
  ...registers(0x24, { 0x00: 0x0016aaf0, 0x04: 0x0016aaf0, 0x1c: 0xffffffff, 0x20: 0xffffffff }),
  ...READ_ONLY,
  readProtection: rdpAt(1),
  writeProtection: { kind: 'bits', bits: bitsOf([0x1c]), protectedWhen: 0 },
};

/** With bank 2's write protection. */
const H7_DUAL_OPTIONS = { ...H7_OPTIONS, more: wrpRegisters(0x52002138) };

const H7RS_OPTIONS: Options = {
  address: 0x52002200,
  ...registers(0x20, { 0x18: 0xff, 0x1c: 0xff }),
  ...READ_ONLY,
  writeProtection: { kind: 'bits', bits: bitsOf([0x18]), protectedWhen: 0 },
};

function h5Layouts(kib: number): Layout[] {
  return [dual(kib, [8], { firstPage: kib / 2 / 8 }, SWAP_BANK(0))];
}

/** Bank 2 stays at 0x08100000 on 1 MiB parts, which leaves a gap. The value line has 128 KiB in one bank. */
function h7Layouts(pageKib: number): (kib: number) => Layout[] {
  const bank2 = { firstPage: 1024 / pageKib, atKib: 1024 };
  return (kib) => [kib === 128 ? single(kib, [pageKib]) : dual(kib, [pageKib], bank2, SWAP_BANK(0))];
}

/** The H573's typical figures. The longest are estimates. */
const H5_TIMING: Timing = {
  programUs: time(31, 150),
  programBytes: 16,
  eraseMs: time(2, 10),
  massEraseMs: time(512, 2560),
  massEraseBytes: 2048 * KIB,
  estimated: false,
};

const H5 = {
  i2cPins: ['PA8/PC9', 'PD12/PD13'],
  i3cPins: ['PB6/PB7'],
  protocol: 0x20,
  maxKhz: 1000,
  layouts: h5Layouts,
  writeUnitBytes: 16,
  massErase: false,
  timing: H5_TIMING,
  otp: kibAt(0x08fff000, 2),
  options: h5Options(4),
  ...probes(0x08fff800, 0x08fff80c),
  systemMemory: kibAt(0x0bf97000, 36),
  romRamBytes: 16 * KIB,
  cautions: [BANK_2_INFERRED],
  sources: ['stm32-data', 'ST CMSIS headers'],
};

/** The H743's time for a sector. The rest are estimates. */
const H7_TIMING: Timing = {
  programUs: time(290, 580),
  programBytes: 32,
  eraseMs: time(1800, 2600),
  massEraseMs: time(14_400, 20_800),
  massEraseBytes: 1024 * KIB,
  estimated: true,
};

const H7 = {
  i2cPins: ['PB6/PB9', 'PF1/PF0', 'PA8/PC9'],
  protocol: 0x12,
  maxKhz: 400,
  startupMs: 53.975,
  writeUnitBytes: 32,
  massErase: true,
  timing: H7_TIMING,
  options: H7_OPTIONS,
  ...probes(0x1ff1e800, 0x1ff1e880),
  systemMemory: kibAt(0x1ff00000, 122),
  romRamBytes: 0x4100,
  sources: ['stm32-data', 'stm32flash', 'stlink', 'OpenOCD'],
};

const H7_SMALL_PAGES = {
  ...H7,
  writeUnitBytes: 16,
  timing: { ...H5_TIMING, eraseMs: time(2, 25), massEraseMs: time(512, 6400), estimated: true },
  otp: kibAt(0x08fff000, 1),
  ...probes(0x08fff800, 0x08fff80c),
};

export const H5_H7: readonly Device[] = [
  define({
    ...H5,
    productId: 0x474,
    name: 'STM32H503',
    lines: { H503: 'B' },
    i2cAddresses: [0x67],
    i2cPins: ['PB3/PB4'],
    startupMs: 1.5,
    ram: sram(32),
    options: h5Options(1),
    quirks: { pagesPerErase: 2 },
    systemMemory: kibAt(0x0bf87000, 36),
    rom: { busySignal: 'address-nack' },
    sources: [...H5.sources, 'Binho AN0001 and AN0002'],
  }),
  define({
    ...H5,
    productId: 0x478,
    name: 'STM32H52x',
    lines: { H523: 'CE', H533: 'E' },
    i2cAddresses: [0x6e],
    i2cPins: ['PB8/PB9', 'PA8/PC9'],
    startupMs: 2.7,
    ram: sram(272, kibAt(0x30000000, 272)),
    cautions: [
      BANK_2_INFERRED,
      'ROM V14.0 answers on neither bus in some packages.',
      'With 39 pins or fewer, PB4 takes the place of PC9; in 48-pin and WLCSP39 packages, I3C has SCL on PB8.',
    ],
  }),
  define({
    ...H5,
    productId: 0x484,
    name: 'STM32H56x',
    lines: { H562: 'GI', H563: 'GI', H573: 'I' },
    i2cAddresses: [0x65],
    startupMs: 1.8,
    ram: sram(640, kibAt(0x30000000, 640)),
    sources: [...H5.sources, 'ST Open Bootloader'],
  }),
  define({
    ...H5,
    productId: 0x47a,
    name: 'STM32H5Ex',
    lines: { H5E4: 'J', H5E5: 'J', H5F4: 'J', H5F5: 'J' },
    i2cAddresses: [0x74],
    maxKhz: 400,
    startupMs: 11.7,
    ram: sram(1536, kibAt(0x30000000, 1536)),
    options: H5E_OPTIONS,
    sources: ['ST CMSIS headers'],
  }),
  define({
    ...H7,
    productId: 0x483,
    name: 'STM32H72x',
    lines: { H723: 'EG', H725: 'EG', H730: 'B', H733: 'G', H735: 'G' },
    i2cAddresses: [0x5c],
    maxKhz: 1000,
    layouts: pages(128),
    ram: sram(128, kibAt(0x24000000, 320), kibAt(0x30000000, 32), kibAt(0x38000000, 16)),
    cautions: ['ROM V9.2 fails under read protection unless TCM_AXI_SHARED is 0.'],
  }),
  define({
    ...H7,
    productId: 0x450,
    name: 'STM32H74x',
    lines: { H742: 'GI', H743: 'GI', H745: 'GI', H747: 'GI', H750: 'B', H753: 'I', H755: 'I', H757: 'I' },
    i2cAddresses: [0x4e],
    protocol: 0x11,
    layouts: h7Layouts(128),
    massErase: false,
    ram: sram(128, kibAt(0x24000000, 512), kibAt(0x30000000, 288), kibAt(0x10000000, 288), kibAt(0x38000000, 64)),
    options: { ...H7_DUAL_OPTIONS, writeProtection: { kind: 'bits', bits: bitsOf([0x1c, 0x24]), protectedWhen: 0 } },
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
    options: {
      ...H7_DUAL_OPTIONS,
      writeProtection: { kind: 'groups', groupPages: 4, banks: [bitsOfWords(0x1c), bitsOfWords(0x24)] },
    },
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
    options: H7RS_OPTIONS,
    systemMemory: kibAt(0x1ff00000, 128),
    cautions: ['The option bit I2C_NI3C gives PB8/PB7 to I2C or to I3C, not both.'],
    sources: ['stm32-data', 'OpenOCD'],
  }),
];
