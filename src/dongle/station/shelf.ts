import { Checksum } from '../job/checksum.js';
import { type JobSource, textOf } from '../job/job.js';
import type { ScriptArea } from './platform.js';
import type { Catalogue } from './records.js';

/**
 * What a UF2 puts after the script (docs/storage.md): a page that the dongle zeroes once it has seen the shelf, then a
 * header, the catalogue in JSON, and the jobs.
 */
export const SHELF_POSITION = 0x10000;
export const SHELF_HEADER_POSITION = SHELF_POSITION + 256;
export const SHELF_MAGIC = 0x666c6873; // "shlf"
export const SHELF_VERSION = 1;

export const enum ShelfHeader {
  Magic,
  Version,
  CatalogueBytes,
  Sum,
  SumOfSums,
  Words,
}

export class Shelf {
  /** Absent if there is no shelf, or it is not whole. */
  readonly catalogue?: Catalogue;

  constructor(private readonly area: ScriptArea) {
    const header = this.readWords(SHELF_HEADER_POSITION, ShelfHeader.Words * 4);
    const sizeBytes = header[ShelfHeader.CatalogueBytes];
    if (header[ShelfHeader.Magic] !== SHELF_MAGIC || header[ShelfHeader.Version] !== SHELF_VERSION) return;
    const words = this.readWords(SHELF_HEADER_POSITION + header.byteLength, sizeBytes & 0xffc);
    const [sum, sumOfSums] = new Checksum().add(words).words;
    if (sum !== header[ShelfHeader.Sum] || sumOfSums !== header[ShelfHeader.SumOfSums]) return;
    this.catalogue = JSON.parse(textOf(new Uint8Array(words.buffer))) as Catalogue;
  }

  /** Whether a UF2 has been dropped on the Pico since `markSeen`. */
  get isNew(): boolean {
    return this.readWords(SHELF_POSITION, 4)[0] !== 0;
  }

  markSeen(): void {
    this.area.zeroPage(SHELF_POSITION);
  }

  open(position: number): JobSource {
    return { quick: true, read: (offset, into) => this.area.read(position + offset, into) };
  }

  private readWords(position: number, sizeBytes: number): Uint32Array {
    const words = new Uint32Array(sizeBytes / 4);
    this.area.read(position, new Uint8Array(words.buffer));
    return words;
  }
}
