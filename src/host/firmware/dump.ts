/** A board's memory as a file. */
import { between, endOf, rangeOf } from '../ranges.js';
import { kindPromisedBy } from '../file-names.js';
import { flatten, type Image } from './image.js';
import { toIntelHex } from './intel-hex.js';
import { toSRecords } from './s-record.js';

export const DUMP_FORMATS = ['bin', 'hex', 'srec'] as const;
export type DumpFormat = (typeof DUMP_FORMATS)[number];

/** The one that the name promises, or else raw binary. */
export function dumpFormatFor(path: string): DumpFormat {
  return DUMP_FORMATS.find((format) => format === kindPromisedBy(path)) ?? 'bin';
}

/** @param fill What a raw binary holds in the image's gaps. */
export function dump(image: Image, format: DumpFormat, fill: number): string | Uint8Array {
  if (format !== 'bin') return format === 'hex' ? toIntelHex(image) : toSRecords(image);
  const { address, sizeBytes } = between(image[0].address, endOf(rangeOf(image[image.length - 1])));
  return flatten(image, address, sizeBytes, fill);
}
