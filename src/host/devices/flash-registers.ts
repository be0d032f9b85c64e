/** Where each series has the registers of its flash interface, which hold the options. From ST's CMSIS headers. */
import type { Device, Range } from './device.js';

export interface FlashRegisters {
  /** With TrustZone's secure alias, where there is one. */
  readonly blocks: readonly Range[];
  /** The address of FLASH_OPTR, where that has the same bits as the first word of the option bytes. */
  readonly optionWord?: number;
}

const BLOCK_BYTES = 0x400;
const SECURE_OFFSET = 0x10000000;

const BY_SERIES: readonly { readonly lines: RegExp; readonly base: number; readonly optr?: number }[] = [
  { lines: /^(C0|G0|G4|L4)/, base: 0x40022000, optr: 0x20 },
  { lines: /^(C5|F0|F1|F3|H5|L0|L5|U0|U3|U5|WBA)/, base: 0x40022000 },
  { lines: /^(F2|F4|F7|L1)/, base: 0x40023c00 },
  { lines: /^H7/, base: 0x52002000 },
  { lines: /^(WB\d|WL)/, base: 0x58004000, optr: 0x20 },
];

export function flashRegistersOf({ name, lines, alias }: Device): FlashRegisters {
  const series = BY_SERIES.find((each) => each.lines.test(lines[0].name));
  if (!series) throw new RangeError(`the flash registers of ${name} are not listed`);
  const { base, optr } = series;
  const addresses = alias?.secure ? [base, base + SECURE_OFFSET] : [base];
  return {
    blocks: addresses.map((address) => ({ address, sizeBytes: BLOCK_BYTES })),
    optionWord: optr === undefined ? undefined : base + optr,
  };
}
