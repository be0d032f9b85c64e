/** From pages to what the Write Protect command takes, and from option bytes back to pages. */
import type { OptionBit, Page, Part, ProtectionAreas, ProtectionBits, Range } from './device.js';
import { pagesOf } from './layout.js';
import { optionPatch, type OptionPatch, type OptionSetting } from './options.js';

export interface WriteProtection {
  /** The codes to send, rising. */
  readonly sectors: number[];
  /** What is then protected, which can be more than was asked for. */
  readonly covers: Range[];
  /** What the option bytes then read, where that is known. */
  readonly expect?: OptionPatch;
}

/** A code is one byte. */
const MAX_CODE = 0xff;

/** Undefined when the command cannot express it, as for no pages at all. */
export function writeProtection(part: Part, pages: readonly Page[]): WriteProtection | undefined {
  const scheme = part.device.options.writeProtection;
  const addresses = new Set(pages.map((page) => page.address));
  const all = pagesOf(part);
  const wanted = all.filter((page) => addresses.has(page.address));
  if (wanted.length === 0) return undefined;

  const protection =
    scheme.kind === 'bits'
      ? byBits(part, scheme, all, wanted)
      : scheme.kind === 'areas'
        ? byAreas(part, scheme, all, wanted)
        : byGroups(scheme.groupPages, all, wanted);
  return protection?.sectors.every((code) => code <= MAX_CODE) ? protection : undefined;
}

/** The flash that these option bytes write-protect, in the bank mode that they select; undefined if they do not tell. */
export function writeProtectedRanges(part: Part, optionBytes: Uint8Array): Range[] | undefined {
  const layout = part.device.layouts.find(
    ({ flashBytes, conditions }) =>
      flashBytes === part.flashBytes &&
      conditions.every(({ offset, mask, value }) => (optionBytes[offset] & mask) === value),
  );
  if (!layout) return undefined;
  const scheme = part.device.options.writeProtection;
  const pages = pagesOf({ ...part, bankMode: layout.bankMode });
  const valueOf = ({ offset, mask }: OptionBit): number => (optionBytes[offset] & mask) / (mask & -mask);

  if (scheme.kind === 'areas') {
    const isCovered = (page: Page): boolean => {
      const index = (page.address - pages.find(({ bank }) => bank === page.bank)!.address) / page.sizeBytes;
      return scheme.areas.some(
        ({ bank, start, end }) => bank === page.bank && valueOf(start) <= index && index <= valueOf(end),
      );
    };
    return join(pages.filter(isCovered));
  }
  if (scheme.kind === 'unseen' || (scheme.singleBankOnly && layout.bankMode === 'dual')) return undefined;

  const bitOf = (page: Page): OptionBit | undefined => scheme.bits.at(sectorCode(part, scheme, page));
  return pages.every(bitOf) ? join(pages.filter((page) => valueOf(bitOf(page)!) === scheme.protectedWhen)) : undefined;
}

/** Whether bank 2's areas are among option bytes of its own, which `writeProtectedRanges` is not given. */
export function hidesBank2Protection(part: Part): boolean {
  const scheme = part.device.options.writeProtection;
  return scheme.kind === 'areas' && part.bankMode === 'dual' && scheme.areas.every(({ bank }) => bank === 1);
}

function sectorCode({ device }: Part, { bits, sectorBytes, lastCoversRest }: ProtectionBits, page: Page): number {
  const code = sectorBytes ? Math.floor((page.address - device.flashBase) / sectorBytes) : page.number;
  return lastCoversRest ? Math.min(code, bits.length - 1) : code;
}

function byBits(part: Part, scheme: ProtectionBits, all: readonly Page[], wanted: Page[]): WriteProtection | undefined {
  const { bits, protectedWhen } = scheme;
  if (scheme.singleBankOnly && part.bankMode === 'dual') return undefined;
  const codeOf = (page: Page): number => sectorCode(part, scheme, page);
  const sectors = [...new Set(wanted.map(codeOf))];
  const covers = join(all.filter((page) => sectors.includes(codeOf(page))));
  if (sectors.some((code) => code >= bits.length)) return { sectors, covers };

  // The command replaces the previous set, so the bit of every other sector is known too.
  const settings = [...new Set(all.map(codeOf))]
    .filter((code) => code < bits.length)
    .map((code) => setting(bits[code], sectors.includes(code) ? protectedWhen : 1 - protectedWhen));
  return { sectors, covers, expect: optionPatch(part.device, settings) };
}

/** Each run of pages takes the next of its bank's areas. */
function byAreas(
  part: Part,
  scheme: ProtectionAreas,
  all: readonly Page[],
  wanted: Page[],
): WriteProtection | undefined {
  const settings: OptionSetting[] = [];
  for (const bank of [1, 2]) {
    const areas = scheme.areas.filter((area) => area.bank === bank);
    const runs = join(wanted.filter((page) => page.bank === bank));
    if (runs.length > areas.length) return undefined;
    const firstPage = all.find((page) => page.bank === bank)!;
    for (const [index, { address, sizeBytes }] of runs.entries()) {
      const start = (address - firstPage.address) / firstPage.sizeBytes;
      const end = start + sizeBytes / firstPage.sizeBytes - 1;
      if (end > areas[index].end.mask) return undefined;
      settings.push(setting(areas[index].start, start), setting(areas[index].end, end));
    }
  }
  return {
    sectors: wanted.map((page) => page.number),
    covers: join(wanted),
    expect: optionPatch(part.device, settings),
  };
}

function byGroups(groupPages: number, all: readonly Page[], wanted: Page[]): WriteProtection {
  const groupOf = (page: Page): number => Math.floor(page.number / groupPages);
  const groups = new Set(wanted.map(groupOf));
  const covered = all.filter((page) => groups.has(groupOf(page)));
  return { sectors: covered.map((page) => page.number), covers: join(covered) };
}

function setting({ offset, mask }: OptionBit, value: number): OptionSetting {
  const bit = Math.log2(mask & -mask);
  return { offset, bit, width: 32 - Math.clz32(mask) - bit, value };
}

/** Joins pages that touch. They come by rising address. */
function join(pages: readonly Page[]): Range[] {
  const runs: { address: number; sizeBytes: number }[] = [];
  for (const { address, sizeBytes } of pages) {
    const last = runs.at(-1);
    if (last && last.address + last.sizeBytes === address) last.sizeBytes += sizeBytes;
    else runs.push({ address, sizeBytes });
  }
  return runs;
}
