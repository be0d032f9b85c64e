/** The shorthand that the family tables describe option bytes in. */
import type { AddressScale, OptionArea, OptionBit, OptionField, Options, ProtectionAreas } from '../device.js';
import { nameFits } from './option-terms.js';

/** Settings by the reference manual's names: each is its lowest bit within a word, or that bit and a width. */
export type Fields = Readonly<Record<string, number | readonly [bit: number, width: number]>>;

/** A word as it leaves the factory, its fields, and why they are never written if they are not. */
export type Word = readonly [factory: number | Guess, fields?: Fields, fixed?: string];

/** Words by the last byte of their address. */
export type Words = Readonly<Record<number, Word>>;

interface Guess {
  readonly likely: number;
}

export interface Area extends Pick<OptionArea, 'address' | 'sizeBytes' | 'fixed'> {
  readonly words: Words;
}

interface Entry extends Partial<
  Pick<Options, 'complementBytes' | 'makesComplements' | 'mirrored' | 'protectsByCommand'>
> {
  readonly areas: readonly Area[];
  /** Whether each word is a register that is only read, and is followed by the one that is written. */
  readonly paired?: boolean;
  /** By default, the areas that the fields WRP1A_STRT, WRP1A_END and so on make. */
  readonly writeProtection?: (bitsOf: (...names: string[]) => OptionBit[]) => Options['writeProtection'];
  /** The values of RDP, where they are not 0xAA and 0xCC. */
  readonly levels?: { readonly level0: number; readonly level2?: number };
  /** Lines that lack the fields with these names. */
  readonly lacking?: { readonly lines: readonly string[]; readonly names: RegExp };
  readonly values?: Readonly<Record<string, OptionField['values']>>;
  /** By a list of names, in which * is any letters. Areas count whole pages unless they are here. */
  readonly scales?: Readonly<Record<string, AddressScale>>;
}

const IN_PAGES = {
  'WRP*_STRT WRP*_END SECWM* HDP*_STRT HDP*_END HDP*_PEND': { from: 'bank', stepsPerPage: 1 },
} as const;

export const BANK_2_AREA = "sources differ on how the bootloader takes bank 2's own option bytes";
export const SECURE_ONLY = "only TrustZone's secure side can write it, and the bootloader is not there";

/** A factory value that no source states. */
export function guess(likely: number): Guess {
  return { likely };
}

/** A WRPxyR word: a first page from bit 0, and a last page from bit 16. */
export function wrpArea(name: string, width: number): Fields {
  return { [`WRP${name}_STRT`]: [0, width], [`WRP${name}_END`]: [16, width] };
}

export function optionBytes(entry: Entry): Options {
  const { complementBytes = 0, mirrored = false, protectsByCommand = false, paired = false } = entry;
  const startOf = (index: number): number => entry.areas.slice(0, index).reduce((sum, area) => sum + area.sizeBytes, 0);
  const wordsByArea = entry.areas.map((area, index) => placeWords(area, startOf(index)));
  const words = wordsByArea.flat();
  const fields = words.flatMap((word) => fieldsOf(word, entry));
  const named = (name: string): OptionField | undefined => fields.find((field) => field.name === name);
  const bitsOf = (...names: string[]): OptionBit[] => names.flatMap((name) => singleBits(named(name)!));
  const [rdp, bootSelect] = [named('RDP'), named('nBOOT_SEL')];
  return {
    areas: entry.areas.map(({ address, sizeBytes, fixed }, index) => {
      const pairs = paired ? wordsByArea[index].map(({ offset }) => offset) : [];
      return { address, sizeBytes, offset: startOf(index), fixed, pairs };
    }),
    factory: factoryBytes(startOf(entry.areas.length), words, entry),
    complementBytes,
    makesComplements: entry.makesComplements ?? false,
    mirrored,
    fields,
    readProtection: rdp && { offset: rdp.offset, ...(entry.levels ?? { level0: 0xaa, level2: 0xcc }) },
    bootSelect: bootSelect?.factory === 1 ? singleBits(bootSelect)[0] : undefined,
    writeProtection: entry.writeProtection?.(bitsOf) ?? protectionAreas(fields),
    protectsByCommand,
  };
}

interface PlacedWord {
  readonly offset: number;
  readonly factory: number;
  readonly factoryKnown: boolean;
  readonly fields: Fields;
  readonly fixed?: string;
}

function placeWords({ address, words, fixed: areaFixed }: Area, start: number): PlacedWord[] {
  return Object.entries(words).map(([lastByte, [factory, fields = {}, fixed = areaFixed]]) => ({
    offset: start + Number(lastByte) - (address % 0x100),
    factory: typeof factory === 'number' ? factory : factory.likely,
    factoryKnown: typeof factory === 'number',
    fields,
    fixed,
  }));
}

function fieldsOf({ offset, factory, factoryKnown, fields, fixed }: PlacedWord, entry: Entry): OptionField[] {
  const all = Object.entries(fields).map(([name, position]): OptionField => {
    const [bit, width] = typeof position === 'number' ? [position, 1] : position;
    return {
      name,
      offset: offset + (bit >> 3),
      bit: bit % 8,
      width,
      factory: (factory >>> bit) % 2 ** width,
      factoryKnown,
      fixed,
      notOn: entry.lacking?.names.test(name) ? entry.lacking.lines : [],
      values: entry.values?.[name],
      scale: Object.entries({ ...entry.scales, ...IN_PAGES }).find(([names]) => nameFits(names, name))?.[1],
    };
  });
  return all.sort((a, b) => a.offset - b.offset || a.bit - b.bit);
}

/** A word that is not listed is all ones in flash, and zero in a register. */
function factoryBytes(sizeBytes: number, words: readonly PlacedWord[], entry: Entry): Uint8Array {
  const { complementBytes = 0, mirrored, paired } = entry;
  const valueBytes = complementBytes || 4;
  const bytes = new Uint8Array(sizeBytes);
  const put = (offset: number, values: number[]): void => {
    const all = values.flatMap((value) => [0, 8, 16, 24].slice(0, valueBytes).map((shift) => value >>> shift));
    bytes.set(all.slice(0, sizeBytes - offset), offset);
  };
  for (let offset = 0; complementBytes > 0 && offset < sizeBytes; offset += 2 * complementBytes) put(offset, [~0, 0]);
  for (const { offset, factory } of words) {
    const shown = complementBytes > 0 ? [factory, ~factory] : [factory];
    put(offset, mirrored || paired ? [...shown, ...shown] : shown);
  }
  return bytes;
}

function singleBits({ offset, bit, width }: OptionField): OptionBit[] {
  return Array.from({ length: width }, (_, i) => ({ offset: offset + ((bit + i) >> 3), mask: 1 << ((bit + i) % 8) }));
}

function protectionAreas(fields: readonly OptionField[]): ProtectionAreas {
  const areas = fields
    .filter(({ name }) => /^WRP[12][AB]_STRT$/.test(name))
    .map(({ name, offset, width }): ProtectionAreas['areas'][number] => {
      const mask = 2 ** width - 1;
      return { bank: name.startsWith('WRP1') ? 1 : 2, start: { offset, mask }, end: { offset: offset + 2, mask } };
    });
  return { kind: 'areas', areas };
}
