import { Offset, PAGE_BYTES } from '../contract/flash-map.js';
import { Checksum } from '../job/checksum.js';
import { textOf } from '../runtime/bytes.js';
import type { Flash } from '../runtime/platform.js';
import type { Catalogue } from '../contract/records.js';
import type { Allocate } from '../runtime/port.js';
import type { ShelfIndex } from './job-store.js';

/**
 * The shelf holds the jobs that came in a UF2 (docs/internals/storage.md). Its head is one sector: a page that the
 * dongle zeroes once it has seen the shelf, then a header, and the catalogue in JSON.
 */
export const SHELF_MAGIC = 0x666c6873; // "shlf"
export const SHELF_VERSION = 2;
export const SHELF_HEADER_POSITION = PAGE_BYTES;

export const enum ShelfHeader {
  Magic,
  Version,
  CatalogueBytes,
  Sum,
  SumOfSums,
  Words,
}

/** Keeps a damaged header's size to whole words, and to less than a sector. */
const CATALOGUE_BYTES_MASK = 0xffc;

/** The catalogue in the head at this offset, if that is whole and of this version. */
export function readCatalogue(flash: Pick<Flash, 'read'>, offset: number, version: number): unknown {
  const header = readWords(flash, offset + SHELF_HEADER_POSITION, ShelfHeader.Words * 4);
  if (header[ShelfHeader.Magic] !== SHELF_MAGIC || header[ShelfHeader.Version] !== version) return undefined;
  const sizeBytes = header[ShelfHeader.CatalogueBytes] & CATALOGUE_BYTES_MASK;
  const words = readWords(flash, offset + SHELF_HEADER_POSITION + header.byteLength, sizeBytes);
  const [sum, sumOfSums] = new Checksum().add(words).words;
  if (sum !== header[ShelfHeader.Sum] || sumOfSums !== header[ShelfHeader.SumOfSums]) return undefined;
  return JSON.parse(textOf(new Uint8Array(words.buffer)));
}

function readWords(flash: Pick<Flash, 'read'>, offset: number, sizeBytes: number): Uint32Array {
  const words = new Uint32Array(sizeBytes / 4);
  flash.read(offset, new Uint8Array(words.buffer));
  return words;
}

/** The dongle's view of its shelf, at start-up. */
export class Shelf {
  /** Absent if there is no shelf, or it is not whole. */
  readonly catalogue?: Catalogue;

  constructor(private readonly flash: Flash) {
    this.catalogue = readCatalogue(flash, Offset.ShelfHead, SHELF_VERSION) as Catalogue | undefined;
  }

  /** Whether a UF2 has been dropped on the Pico since `markSeen`. */
  get isNew(): boolean {
    return readWords(this.flash, Offset.ShelfHead, 4)[0] !== 0;
  }

  markSeen(): void {
    this.flash.zeroPage(Offset.ShelfHead);
  }

  /** What is kept of the catalogue. As arrays, that of a full shelf would take 7 KB of the heap. */
  index(allocate: Allocate): ShelfIndex {
    const jobs = this.catalogue?.jobs ?? [];
    const numbers = [jobs.length + 1];
    jobs.forEach((areas, i) => numbers.push(numbers[i] + 2 * areas.length));
    let neededBytes = 0;
    for (const areas of jobs) {
      for (const [offset, sizeBytes] of areas) {
        numbers.push(offset, sizeBytes);
        neededBytes = Math.max(neededBytes, offset + sizeBytes);
      }
    }
    const words = new Uint32Array(allocate(4 * numbers.length).buffer);
    words.set(numbers);
    // A chip shows its contents again from where it ends.
    let chipBytes: number = Offset.End;
    while (chipBytes < neededBytes && !readCatalogue(this.flash, chipBytes + Offset.ShelfHead, SHELF_VERSION))
      chipBytes *= 2;
    return { count: jobs.length, words, chipBytes };
  }
}
