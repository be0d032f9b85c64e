/** A part's memory map. */
import type { Device, Part, Range, Region, RegionKind } from './device.js';
import { pagesOf } from './layout.js';
import { lineOf } from './lines.js';
import { contains, join } from '../ranges.js';

/** One range, or two where there is a gap between the banks. */
export function flashOf(part: Part): Range[] {
  return join(pagesOf(part));
}

export function eepromOf(part: Part): Range | undefined {
  const { eeprom, smallEeprom } = part.device;
  const sizeBytes = lineOf(part)?.eepromBytes;
  if (eeprom && sizeBytes) return { ...eeprom, sizeBytes };
  return smallEeprom?.flashBytes === part.flashBytes ? smallEeprom : eeprom;
}

/** By rising address. */
export function regionsOf(part: Part): Region[] {
  const { alias, flashBase, otp, options, rom, ram, otherMemory } = part.device;
  const named = (kind: RegionKind, name: string, ranges: readonly (Range | undefined)[]): Region[] =>
    ranges.flatMap((range) => (range ? [{ kind, name, address: range.address, sizeBytes: range.sizeBytes }] : []));
  const flash = flashOf(part);
  const atAlias = flash.map((range) => alias && { ...range, address: range.address - flashBase + alias.address });
  const regions = [
    ...named('flash', 'flash', flash),
    ...named('alias', alias?.name ?? '', atAlias),
    ...named('eeprom', 'EEPROM', [eepromOf(part)]),
    ...named('otp', 'OTP', [otp]),
    ...named('options', 'option bytes', options.areas),
    ...named('system', 'system memory', [rom.systemMemory]),
    ...named('ram', 'RAM', ram),
    ...otherMemory,
  ];
  return regions.sort((a, b) => a.address - b.address);
}

/** Where the bootloader has what the processor sees at this address. */
export function unaliased({ alias, flashBase, maxFlashBytes }: Device, address: number): number {
  const isAlias = alias && contains({ address: alias.address, sizeBytes: maxFlashBytes }, address);
  return isAlias ? address - alias.address + flashBase : address;
}
