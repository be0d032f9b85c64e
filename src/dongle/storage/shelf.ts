import { Failure } from '../contract/failure.js';
import { type Area, Offset, PAGE_BYTES } from '../contract/flash-map.js';
import { Checksum } from '../job/checksum.js';
import { textOf } from '../runtime/bytes.js';
import type { ByteSource, Flash } from '../runtime/platform.js';
import type { Catalogue } from '../contract/records.js';
import type { Settings } from '../contract/settings.js';
import { scattered } from './scattered.js';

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

/** The dongle's view of its shelf. */
export class Shelf {
  /** Absent if there is no shelf, or it is not whole. */
  readonly settings?: Settings;
  /** Each job's areas, in JSON, which takes a quarter of the heap that arrays do. */
  readonly jobs: readonly string[];

  constructor(private readonly flash: Flash) {
    const catalogue = readCatalogue(flash, Offset.ShelfHead, SHELF_VERSION) as Catalogue | undefined;
    this.settings = catalogue?.settings;
    this.jobs = catalogue?.jobs.map((areas) => JSON.stringify(areas)) ?? [];
  }

  /** Whether a UF2 has been dropped on the Pico since `markSeen`. */
  get isNew(): boolean {
    return readWords(this.flash, Offset.ShelfHead, 4)[0] !== 0;
  }

  markSeen(): void {
    this.flash.zeroPage(Offset.ShelfHead);
  }

  /** The job with this index in the catalogue. */
  open(index: number): ByteSource {
    const areas = JSON.parse(this.jobs[index] ?? '[]') as Area[];
    const neededBytes = Math.max(...areas.map(([offset, sizeBytes]) => offset + sizeBytes));
    for (let chipBytes = Offset.End; chipBytes < neededBytes; chipBytes *= 2) {
      // A chip shows its contents again from where it ends.
      if (!readCatalogue(this.flash, chipBytes + Offset.ShelfHead, SHELF_VERSION)) continue;
      throw new Failure('flash-too-small', { expected: neededBytes, actual: chipBytes });
    }
    return scattered(this.flash, areas);
  }
}
