import { Failure } from '../contract/failure.js';
import { textOf } from '../runtime/bytes.js';
import type { ByteSource } from '../runtime/platform.js';
import { checksumText } from './checksum.js';
import {
  BLOCK_HEADER_BYTES,
  CHECKSUM_BYTES,
  FORMAT_VERSION,
  Header,
  MAGIC,
  MAX_MANIFEST_BYTES,
  Region,
} from './format.js';
import type { Manifest } from '../contract/manifest.js';

const REGION_BYTES = Region.Words * 4;
const REGIONS_PER_READ = 32;

export function damaged(note: string): Failure {
  return new Failure('bad-job', { note });
}

/** The records of pages or of spans, read a few at a time. */
export class RegionTable {
  readonly words: Uint32Array;
  /** The index of the first record in `words`, once they hold any. */
  private first?: number;

  constructor(
    private readonly source: ByteSource,
    private readonly position: number,
    readonly count: number,
  ) {
    this.words = new Uint32Array(Region.Words * Math.min(count, REGIONS_PER_READ));
  }

  get(index: number, field: Region): number {
    return this.words[this.locate(index) + field];
  }

  /** Where a record starts in `words`, until the next call. For several fields, that is quicker than `get`. */
  locate(index: number): number {
    const offset = index % REGIONS_PER_READ;
    const first = index - offset;
    if (first !== this.first) {
      const sizeBytes = Math.min(REGIONS_PER_READ, this.count - first) * REGION_BYTES;
      this.first = undefined; // in case the read fails halfway
      this.source.read(this.position + first * REGION_BYTES, new Uint8Array(this.words.buffer, 0, sizeBytes));
      this.first = first;
    }
    return offset * Region.Words;
  }
}

/** A job, read a piece at a time. Opening it checks its outline; `JobCheck` checks every byte. */
export class Job {
  readonly manifest: Manifest;
  readonly sizeBytes: number;
  /** The job's checksum, as text. */
  readonly id: string;
  readonly pages: RegionTable;
  readonly spans: RegionTable;
  readonly blocksPosition: number;
  readonly rowsPosition: number;

  constructor(readonly source: ByteSource) {
    const header = this.readWords(0, Header.Words * 4);
    const manifestBytes = header[Header.ManifestBytes];
    this.sizeBytes = header[Header.SizeBytes];
    if (textOf(new Uint8Array(header.buffer, 0, MAGIC.length)) !== MAGIC) throw damaged('it is not a job');
    const format = header[Header.Version];
    if (format < 1 || format > FORMAT_VERSION) throw damaged(`its format, ${format}, is unknown`);
    const inWholeWords = manifestBytes % 4 === 0 && this.sizeBytes % 4 === 0;
    if (manifestBytes > MAX_MANIFEST_BYTES || this.sizeBytes < manifestBytes || !inWholeWords) {
      throw damaged('its header is damaged');
    }
    this.id = checksumText(this.readWords(this.sizeBytes - CHECKSUM_BYTES, CHECKSUM_BYTES));

    const text = new Uint8Array(this.readWords(header.byteLength, manifestBytes).buffer);
    try {
      this.manifest = JSON.parse(textOf(text)) as Manifest;
      const { pageCount, spanCount, blockCount, blockBytes } = this.manifest.flash;
      const pagesPosition = header.byteLength + manifestBytes;
      this.pages = new RegionTable(source, pagesPosition, pageCount);
      this.spans = new RegionTable(source, pagesPosition + pageCount * REGION_BYTES, spanCount);
      this.blocksPosition = pagesPosition + (pageCount + spanCount) * REGION_BYTES;
      this.rowsPosition = this.blocksPosition + blockCount * (BLOCK_HEADER_BYTES + blockBytes);
    } catch {
      throw damaged('its manifest is damaged');
    }
  }

  private readWords(position: number, sizeBytes: number): Uint32Array {
    const words = new Uint32Array(sizeBytes / 4);
    this.source.read(position, new Uint8Array(words.buffer));
    return words;
  }
}
