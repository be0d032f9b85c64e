/** What lies where in the Pico's flash (docs/internals/storage.md). Offsets count from its first byte. */

export type Area = readonly [offset: number, sizeBytes: number];

/** Where the processor sees flash. */
export const XIP_BASE = 0x10000000;
/** The least that can be programmed, and the least that can be erased. */
export const PAGE_BYTES = 256;
export const SECTOR_BYTES = 4096;
/** The most that an RP2040 can address. */
export const LARGEST_FLASH_BYTES = 0x1000000;

/** The start of each part of flash. */
export const enum Offset {
  /** Kaluma's build for the Pico fills about 510 KiB of these 576. */
  Kaluma = 0,
  /** The rest of what Kaluma sets aside for itself. It takes the jobs that the shelf has no room for. */
  Annex = 0x90000,
  /** One sector, in which an upgrade keeps the shelf's new head until its place is free. */
  PendingHead = 0xfb000,
  /** Kaluma's `storage` module, which is left alone. Its `flash` module counts sectors from here. */
  Storage = 0xfc000,
  /** The bundle. Kaluma's own uploader erases everything from here to the file system. */
  Script = 0x100000,
  /** Inside the script's room: where a dongle of release 0.1 has its shelf's head, with the jobs after it. */
  Format1Head = 0x110000,
  /** One sector, which lists the jobs that came in a UF2. */
  ShelfHead = 0x128000,
  Shelf = 0x129000,
  /** Kaluma's littlefs. */
  Files = 0x180000,
  /** The end of a Pico's flash. What a larger chip has from here on takes more jobs. */
  End = 0x200000,
}

/** In sectors, which are littlefs's blocks. */
export const FILE_BLOCK_COUNT = (Offset.End - Offset.Files) / SECTOR_BYTES;

/** The number by which Kaluma's `flash` module knows the sector at this offset. It is negative below `Storage`. */
export function kalumaSector(offset: number): number {
  return (offset - Offset.Storage) / SECTOR_BYTES;
}
