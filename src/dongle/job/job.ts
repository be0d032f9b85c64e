import { Failure } from '../contract/failure.js';
import type { Manifest } from '../contract/manifest.js';
import type { ByteSource } from '../runtime/platform.js';
import type { Allocate } from '../runtime/port.js';
import { Region } from './format.js';

export const REGION_BYTES = Region.Words * 4;
const REGIONS_PER_READ = 32;

export function damaged(note: string): Failure {
  return new Failure('bad-job', { note });
}

/** The records of pages or of spans, read a few at a time. */
export class RegionTable {
  words: Uint32Array;
  /** The index of the first record in `words`, once they hold any. */
  private first?: number;

  constructor(
    private readonly source: ByteSource,
    private readonly position: number,
    readonly count: number,
  ) {
    this.words = new Uint32Array(Region.Words * Math.min(count, REGIONS_PER_READ));
  }

  /** For a job that stays open. */
  leaveHeap(allocate: Allocate): void {
    this.words = new Uint32Array(allocate(this.words.byteLength).buffer);
    this.first = undefined;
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

/** A job, read a piece at a time. open-job.ts makes one. */
export interface Job {
  readonly source: ByteSource;
  readonly manifest: Manifest;
  readonly sizeBytes: number;
  /** The job's checksum, as text. */
  readonly id: string;
  readonly pages: RegionTable;
  readonly spans: RegionTable;
  readonly blocksPosition: number;
  readonly rowsPosition: number;
}
