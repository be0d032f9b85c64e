/** From pages to what the Write Protect command takes, and from option bytes back to pages. */
import type { OptionBit, Page, Part, ProtectionAreas, ProtectionBits, ProtectionGroups, Range } from './device.js';
import { pagesOf, partUnder } from './layout.js';
import { optionPatch, type OptionPatch, type OptionSetting } from './options.js';
import { join } from '../ranges.js';

/** What the option bytes show when some pages are protected, and no others. */
export interface ProtectionState {
  readonly expect: OptionPatch;
  /** The areas that are not in use. Any start above its end will do for those. */
  readonly off: ProtectionAreas['areas'];
}

export interface WriteProtection extends ProtectionState {
  /**
   * What to send. AN4221 has it be a list of sectors, but ST's Open Bootloader reads it otherwise on some families.
   * There the list in its form comes first.
   */
  readonly lists: number[][];
  /** What is then protected, which can be more than was asked for. */
  readonly covers: Range[];
}

/** A code is one byte. */
const MAX_CODE = 0xff;
/** In Open Bootloader for the H5, the code of bank 2's first group. */
const FIRST_GROUP_OF_BANK_2 = 128;

/** Undefined when the part cannot express it, as for no pages at all. */
export function writeProtection(part: Part, pages: readonly Page[]): WriteProtection | undefined {
  const scheme = part.device.options.writeProtection;
  const addresses = new Set(pages.map((page) => page.address));
  const wanted = pagesOf(part).filter((page) => addresses.has(page.address));
  if (wanted.length === 0) return undefined;
  const protection = scheme.kind === 'areas' ? byAreas(part, scheme, wanted) : byBits(part, scheme, wanted);
  const sendable = protection?.lists.filter((list) => list.every((code) => code <= MAX_CODE)) ?? [];
  return protection && { ...protection, lists: [...new Map(sendable.map((list) => [list.join(), list])).values()] };
}

/** Undefined where the option bytes do not tell. */
export function noWriteProtection(part: Part): ProtectionState | undefined {
  const scheme = part.device.options.writeProtection;
  return scheme.kind === 'areas' ? byAreas(part, scheme, []) : byBits(part, scheme, []);
}

/**
 * The flash that is write-protected, in the bank mode that the option bytes select; undefined if they do not tell.
 * @param optionBytes All the areas, end to end.
 */
export function writeProtectedRanges(part: Part, optionBytes: Uint8Array): Range[] | undefined {
  const actual = partUnder(part, optionBytes);
  if (!actual) return undefined;
  const scheme = part.device.options.writeProtection;
  const pages = pagesOf(actual);
  const valueOf = ({ offset, mask }: OptionBit): number => (optionBytes[offset] & mask) / (mask & -mask);

  if (scheme.kind === 'areas') {
    const indexOf = indexInBank(pages);
    const isCovered = (page: Page): boolean =>
      scheme.areas.some(
        ({ bank, start, end }) =>
          bank === page.bank && valueOf(start) <= indexOf(page) && indexOf(page) <= valueOf(end),
      );
    return join(pages.filter(isCovered));
  }
  const guards = guardsOf(actual, scheme);
  return guards && join(pages.filter((page) => valueOf(guards.bitOf(page)) === guards.protectedWhen));
}

/** Which bit guards each page, and the code that stands for that bit. */
interface Guards {
  readonly protectedWhen: 0 | 1;
  readonly codeOf: (page: Page) => number;
  readonly bitOf: (page: Page) => OptionBit;
}

function guardsOf(part: Part, scheme: ProtectionBits | ProtectionGroups): Guards | undefined {
  if (scheme.kind === 'groups') {
    const indexOf = indexInBank(pagesOf(part));
    const groupOf = (page: Page): number => Math.floor(indexOf(page) / scheme.groupPages);
    return {
      protectedWhen: 0,
      codeOf: (page) => groupOf(page) + (page.bank === 2 ? FIRST_GROUP_OF_BANK_2 : 0),
      bitOf: (page) => scheme.banks[page.bank - 1][groupOf(page)],
    };
  }
  const { bits, protectedWhen, sectorBytes, lastCoversRest, singleBankOnly } = scheme;
  if (singleBankOnly && part.bankMode === 'dual') return undefined;
  const codeOf = (page: Page): number => {
    const code = sectorBytes ? Math.floor((page.address - part.device.flashBase) / sectorBytes) : page.number;
    return lastCoversRest ? Math.min(code, bits.length - 1) : code;
  };
  return { protectedWhen, codeOf, bitOf: (page) => bits[codeOf(page)] };
}

function byBits(part: Part, scheme: ProtectionBits | ProtectionGroups, wanted: Page[]): WriteProtection | undefined {
  const guards = guardsOf(part, scheme);
  if (!guards) return undefined;
  const { protectedWhen, codeOf, bitOf } = guards;
  const all = pagesOf(part);
  const codes = new Set(wanted.map(codeOf));
  const covered = all.filter((page) => codes.has(codeOf(page)));
  // The new set replaces the old, so the bit of every other page is known too.
  const settings = all.map((page) => setting(bitOf(page), codes.has(codeOf(page)) ? protectedWhen : 1 - protectedWhen));
  return {
    lists: scheme.kind === 'groups' ? [[...codes], covered.map((page) => page.number)] : [[...codes]],
    covers: join(covered),
    expect: optionPatch(part.device, settings),
    off: [],
  };
}

/**
 * Each run of pages takes the next of its bank's areas. Open Bootloader takes a first and a last page for each area.
 */
function byAreas(part: Part, { areas }: ProtectionAreas, wanted: Page[]): WriteProtection | undefined {
  const indexOf = indexInBank(pagesOf(part));
  const runsLeft = [1, 2].map((bank) => {
    const indexes = wanted.filter((page) => page.bank === bank).map(indexOf);
    const ends = indexes.filter((index) => !indexes.includes(index + 1));
    return indexes.filter((index) => !indexes.includes(index - 1)).map((first, run) => [first, ends[run]]);
  });
  const runs = areas.map(({ bank }) => runsLeft[bank - 1].shift());
  if (runsLeft.flat().length > 0 || runs.some((run, i) => run && run[1] > areas[i].end.mask)) return undefined;
  const settings = areas.flatMap(({ start, end }, i) => {
    const run = runs[i];
    return run ? [setting(start, run[0]), setting(end, run[1])] : [];
  });
  return {
    lists: [areas.flatMap(({ start }, i) => runs[i] ?? [start.mask, 0]), wanted.map((page) => page.number)],
    covers: join(wanted),
    expect: optionPatch(part.device, settings),
    off: areas.filter((_, i) => !runs[i]),
  };
}

/** Counts a page from the start of its bank. */
function indexInBank(pages: readonly Page[]): (page: Page) => number {
  const firstOfBank2 = pages.find(({ bank }) => bank === 2)?.number ?? 0;
  return ({ bank, number }) => (bank === 2 ? number - firstOfBank2 : number);
}

function setting({ offset, mask }: OptionBit, value: number): OptionSetting {
  const bit = Math.log2(mask & -mask);
  return { offset, bit, width: 32 - Math.clz32(mask) - bit, value };
}
