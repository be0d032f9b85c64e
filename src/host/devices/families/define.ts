/** The shorthand that the family tables are written in. */
import type {
  Bank2,
  Device,
  Duration,
  Layout,
  LayoutCondition,
  Line,
  Otp,
  Probe,
  Quirks,
  Range,
  Rom,
  Suffix,
} from '../device.js';
import { uartRomOf } from './uart-roms.js';

export const KIB = 1024;
const FLASH_BASE = 0x08000000;
const SRAM_BASE = 0x20000000;

/** The flash size in KiB that each letter of a part number stands for. */
// prettier-ignore
const SIZE_LETTERS: Readonly<Record<string, number>> = {
  3: 8, 4: 16, 6: 32, 8: 64, B: 128, Z: 192, C: 256, D: 384, E: 512, Y: 640, F: 768, G: 1024,
  H: 1536, I: 2048, K: 3072, J: 4096,
};

const DEFAULTS = {
  i3cPins: [],
  otherMemory: [],
  frameTimeoutMs: 1000,
  flashBase: FLASH_BASE,
  erasedValue: 0xff,
  bankErase: false,
  flashSizeIsKib: true,
  emptyCheck: false,
  cautions: [],
  confidence: 'one-source',
} as const satisfies Partial<Device>;

const USUAL_ROM = {
  refusesUid: false,
  refusesFlashSize: false,
  refusesShortProbes: false,
  busySignal: 'busy-byte',
  clearsEmptyFlag: false,
  resetsOnOptionChange: false,
  unprotectNeedsPowerCycle: false,
  ignoresFlashSize: false,
  blanks: {},
  specials: [],
  goCommands: [],
  limits: [],
} as const satisfies Partial<Rom>;

/** For a device that has only the UART bootloader. */
export const NO_I2C = { i2cAddresses: [], i2cPins: [], protocol: 0, maxKhz: 0 } as const satisfies Partial<Device>;

/** Every entry rests on these. */
const COMMON_SOURCES = ['AN2606 Rev 70', 'STM32CubeProgrammer database'];

type Defaulted = keyof typeof DEFAULTS;
type Reworded = 'lines' | 'layouts' | 'maxFlashBytes' | 'startupMs' | 'quirks' | 'rom' | 'uart';

interface Entry extends Omit<Device, Defaulted | Reworded>, Partial<Pick<Device, Defaulted>> {
  /** Each line with the size letters that it is sold in. */
  readonly lines: Readonly<Record<string, string>>;
  /** The lines that have no I2C bootloader, where others have. */
  readonly withoutI2c?: readonly string[];
  /** The bytes of EEPROM on lines that have less than the others. */
  readonly eepromOn?: Readonly<Record<string, number>>;
  readonly suffix?: Suffix;
  /** Letters that do not have their usual meaning, in KiB. */
  readonly sizeLetters?: Readonly<Record<string, number>>;
  /** The layouts at one size, the factory's first. */
  readonly layouts: (kib: number, isLargest: boolean) => Layout[];
  readonly startupMs: number | Duration;
  readonly quirks?: Partial<Quirks>;
  readonly systemMemory: Range;
  /** How much of the start of SRAM the ROM keeps for itself. */
  readonly romRamBytes: number;
  readonly rom?: Partial<Rom>;
}

export function define(given: Entry): Device {
  const { withoutI2c, eepromOn, suffix, sizeLetters, systemMemory, romRamBytes, ...entry } = given;
  const letterKib = { ...SIZE_LETTERS, ...sizeLetters };
  const lines = Object.entries(entry.lines).map(([name, letters]): Line => ({
    name,
    flashBytes: Object.fromEntries([...letters].map((letter) => [letter, letterKib[letter] * KIB])),
    lacksI2c: withoutI2c?.includes(name),
    eepromBytes: eepromOn?.[name],
    suffix,
  }));
  const sizes = [...new Set(lines.flatMap((line) => Object.values(line.flashBytes)))].sort((a, b) => a - b);
  const maxFlashBytes = Math.max(...sizes);
  const { startupMs } = entry;
  return {
    ...DEFAULTS,
    ...entry,
    lines,
    uart: uartRomOf(entry.productId),
    maxFlashBytes,
    layouts: sizes.flatMap((sizeBytes) => entry.layouts(sizeBytes / KIB, sizeBytes === maxFlashBytes)),
    startupMs: typeof startupMs === 'number' ? time(startupMs, startupMs) : startupMs,
    quirks: quirks(entry.quirks),
    rom: { ...USUAL_ROM, systemMemory, hostRam: above(entry.ram[0], romRamBytes), ...entry.rom },
    sources: [...COMMON_SOURCES, ...entry.sources],
  };
}

/** AN4221 allows 512 pages in one command, but stm32flash found a ROM that takes only 511. */
function quirks({ pagesPerErase = 511, eraseSettleMs = 0, ...rest }: Partial<Quirks> = {}): Quirks {
  const bank2 = { bank2PagesPerErase: pagesPerErase, bank2EraseSettleMs: eraseSettleMs };
  return { forbiddenOpcodes: [], pagesPerErase, eraseSettleMs, ...bank2, ...rest };
}

function above({ address, sizeBytes }: Range, keptBytes: number): Range | undefined {
  return keptBytes < sizeBytes ? { address: address + keptBytes, sizeBytes: sizeBytes - keptBytes } : undefined;
}

export function time(typical: number, max: number): Duration {
  return { typical, max };
}

export function kibAt(address: number, kib: number): Range {
  return { address, sizeBytes: kib * KIB };
}

/** OTP that has ECC, and is written a word of it at a time unless the ROM wants more. */
export function eccOtp(range: Range, eccBytes: number, unitBytes = eccBytes): Otp {
  return { ...range, unitBytes, eccBytes };
}

/** The main SRAM, then any other. */
export function sram(kib: number, ...others: Range[]): Range[] {
  return [kibAt(SRAM_BASE, kib), ...others];
}

/** The shortest aligned reads that hold the unique ID and the flash size. */
export function probes(uidAddress: number, sizeAddress: number): { uid: Probe; flashSize: Probe } {
  const offset = sizeAddress % 4;
  return {
    uid: { address: uidAddress, sizeBytes: 12, offset: 0 },
    flashSize: { address: sizeAddress - offset, sizeBytes: 4, offset },
  };
}

/** An option bit, numbered within the word at `wordOffset`, as a function from its value to a condition. */
export function layoutBit(name: string, wordOffset: number, bit: number): (value: 0 | 1) => LayoutCondition {
  const mask = 1 << (bit % 8);
  return (value) => ({ name, offset: wordOffset + (bit >> 3), mask, value: value * mask });
}

export function single(kib: number, pageKib: number[], ...conditions: LayoutCondition[]): Layout {
  return { flashBytes: kib * KIB, bankMode: 'single', pageBytes: pageKib.map((size) => size * KIB), conditions };
}

/** Bank 2 follows bank 1 unless `atKib` says otherwise, and its numbers are a guess unless `confirmed`. */
export function dual(
  kib: number,
  pageKib: number[],
  { atKib = kib / 2, ...numbering }: { firstPage: number; atKib?: number } & Partial<Bank2>,
  ...conditions: LayoutCondition[]
): Layout {
  const bank2 = { address: FLASH_BASE + atKib * KIB, confirmed: false, ...numbering };
  return { ...single(kib, pageKib, ...conditions), bankMode: 'dual', bank2 };
}

/** One bank at every size. */
export function pages(...pageKib: number[]): (kib: number) => Layout[] {
  return (kib) => [single(kib, pageKib)];
}
