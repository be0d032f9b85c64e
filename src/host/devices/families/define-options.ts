/** The shorthand that the family tables describe option bytes in. */
import type { OptionBit, OptionField, Options, ProtectionAreas } from '../device.js';

/** A setting's lowest bit within its word, or that bit and a width. */
type Position = number | readonly [bit: number, width: number];

const IRREVERSIBLE = ['BOOT_LOCK'];
const LAYOUT = ['DUAL_BANK', 'nSWAP_BANK', 'BFB2'];
const ENTRY = ['BOOT_LOCK', 'BOOT_SEL', 'nBOOT_SEL', 'nSWBOOT0', 'nBOOT0', 'nBOOT1', 'NRST_MODE'];

/** The settings in the word at `wordOffset`, by the reference manual's names and bit numbers. */
export function fields(wordOffset: number, positions: Readonly<Record<string, Position>>): OptionField[] {
  return Object.entries(positions).map(([name, position]) => {
    const [bit, width] = typeof position === 'number' ? [position, 1] : position;
    return {
      name,
      offset: wordOffset + (bit >> 3),
      bit: bit % 8,
      width,
      irreversible: IRREVERSIBLE.includes(name),
      layout: LAYOUT.includes(name),
      entry: ENTRY.includes(name),
    };
  });
}

type Contents = Pick<Options, 'sizeBytes' | 'complementBytes' | 'factory'>;

/** Little-endian values of `valueBytes` each, every one followed by its complement. */
export function complemented(valueBytes: 1 | 2 | 4, values: readonly number[]): Contents {
  const paired = values.flatMap((value) => [value, ~value]);
  return { ...contents(valueBytes, paired), complementBytes: valueBytes };
}

/** An area of flash controller registers: zero but for the words given by their offsets. */
export function registers(sizeBytes: number, words: Readonly<Record<number, number>>): Contents {
  const values = Array.from({ length: sizeBytes / 4 }, (_, index) => words[index * 4] ?? 0);
  return contents(4, values);
}

function contents(valueBytes: number, values: readonly number[]): Contents {
  const sizeBytes = values.length * valueBytes;
  const byteAt = (offset: number): number => values[Math.floor(offset / valueBytes)] >>> (8 * (offset % valueBytes));
  const factory = Uint8Array.from({ length: sizeBytes }, (_, offset) => byteAt(offset));
  return { sizeBytes, complementBytes: 0, factory };
}

export function rdpAt(offset: number): Options['readProtection'] {
  return { offset, level0: 0xaa, level2: 0xcc };
}

/** The first `count` bits of the bytes at these offsets. */
export function bitsOf(offsets: readonly number[], count = offsets.length * 8): OptionBit[] {
  return Array.from({ length: count }, (_, index) => ({ offset: offsets[index >> 3], mask: 1 << (index % 8) }));
}

/** WRPxyR words at these offsets: a first page of `width` bits from bit 0, and a last page from bit 16. */
export function wrpAreas(width: number, bank1: readonly number[], bank2: readonly number[] = []): ProtectionAreas {
  const mask = 2 ** width - 1;
  const inBank = (bank: 1 | 2, offsets: readonly number[]): ProtectionAreas['areas'] =>
    offsets.map((offset) => ({ bank, start: { offset, mask }, end: { offset: offset + 2, mask } }));
  return { kind: 'areas', areas: [...inBank(1, bank1), ...inBank(2, bank2)] };
}

/** Registers of write protection outside the option bytes' range, with nothing protected. */
export function wrpRegisters(...addresses: number[]): Options['more'] {
  return addresses.map((address) => ({ address, ...registers(4, { 0: 0xffffffff }) }));
}

/** The 32 bits of each word at these offsets. */
export function bitsOfWords(...offsets: number[]): OptionBit[] {
  return bitsOf(offsets.flatMap((offset) => [offset, offset + 1, offset + 2, offset + 3]));
}

export const READ_ONLY = { writable: false, fields: [] } as const;
