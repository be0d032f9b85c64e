/**
 * A job file, all little-endian (docs/internals/job-format.md):
 *
 *     header, manifest, pages, spans, blocks, rows, checksum
 */

export const MAGIC = 'TAPFLASH';
/** The latest. A job has the lowest format whose readers can all be trusted with it. */
export const FORMAT_VERSION = 3;

/** Words of the header, after the two of the magic. */
export const enum Header {
  Version = 2,
  SizeBytes,
  ManifestBytes,
  Words,
}

export const CHECKSUM_BYTES = 8;
/** The dongle parses the manifest whole. */
export const MAX_MANIFEST_BYTES = 8192;

/** Words of a region's record. A page is what is erased; a span is what is verified in one go. */
export const enum Region {
  Address,
  SizeBytes,
  /** As Get Checksum gives it, once programmed. */
  Crc,
  /** The blocks that lie inside it. */
  FirstBlock,
  BlockCount,
  Flags,
  /** Pages only, from here on: the number that Erase takes, its longest time, and the CRC when blank. */
  PageNumber,
  EraseMs,
  BlankCrc,
  Words,
}

export const enum Flag {
  /** Is, or holds, a vector table: erased first and written last. */
  Vectors = 1,
  /** Holds per-unit data, so its CRC and XOR are not known beforehand. */
  PerUnit = 2,
  /** A page whose number is inferred. */
  Unconfirmed = 4,
  Bank2 = 8,
  /** A block whose successor in the file starts where it ends, and is written with it. */
  Continued = 16,
}

/** A block is its address, a word of size, XOR and flags, then room for `blockBytes` of data. */
export const BLOCK_HEADER_BYTES = 8;
export const enum BlockWord {
  SizeMask = 0xfff,
  XorShift = 12,
  FlagsShift = 20,
}
