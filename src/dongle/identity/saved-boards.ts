import { Failure } from '../contract/failure.js';
import type { Extent } from '../contract/manifest.js';
import type { Outcome } from '../contract/outcome.js';
import type { Held } from '../programmer/write-back.js';
import { DATA_BYTES_PER_BLOCK, freeBlocks, sizesOf } from '../storage/file-system.js';
import type { Files } from '../runtime/platform.js';

const PREFIX = 'board-';
const FORMAT = 1;
/** The format, and the number of extents. */
const HEADER_WORDS = 2;

/** A board's own serial number and row, as they lie in its flash. */
export interface KeptIdentity {
  readonly held: Held[];
  readonly serial?: bigint;
}

/** What one run has made safe. */
export interface Rescue {
  readonly uid: string;
  /** Whether an earlier run had saved it. */
  readonly wasSaved: boolean;
  readonly identity?: KeptIdentity;
}

/**
 * What was read from boards whose runs have not passed yet: a file for each, by its unique ID
 * (docs/internals/storage.md).
 */
export class SavedBoards {
  constructor(private readonly files: Files) {}

  /** An empty file is what a cut leaves of one that was never finished, before anything was erased. */
  uids(): string[] {
    const names = this.files.list().filter((name) => name.startsWith(PREFIX) && this.files.sizeOf(name) > 0);
    return names.map((name) => name.slice(PREFIX.length));
  }

  /** None if nothing is saved. */
  read(uid: string): Held[] {
    if (!this.uids().includes(uid)) return [];
    const source = this.files.open(PREFIX + uid);
    let position = 0;
    const next = (sizeBytes: number): Uint8Array => {
      const bytes = new Uint8Array(sizeBytes);
      source.read(position, bytes);
      position += sizeBytes;
      return bytes;
    };
    const [format, count] = new Uint32Array(next(4 * HEADER_WORDS).buffer);
    if (format !== FORMAT) throw new Failure('bad-settings', { note: PREFIX + uid });
    const extents = new Uint32Array(next(8 * count).buffer);
    return Array.from({ length: count }, (_, i) => ({ address: extents[2 * i], bytes: next(extents[2 * i + 1]) }));
  }

  /** It is in flash when this returns. */
  write(uid: string, held: readonly Held[]): void {
    const { files } = this;
    const extents = held.map(({ address, bytes }): Extent => [address, bytes.length]);
    const header = Uint32Array.from([FORMAT, held.length].concat(...extents));
    const sizeBytes = held.reduce((sum, { bytes }) => sum + bytes.length, header.byteLength);
    if (freeBlocks(sizesOf(files)) * DATA_BYTES_PER_BLOCK < sizeBytes) throw new Failure('storage-full');
    try {
      files.create(PREFIX + uid, (write) => {
        write(new Uint8Array(header.buffer));
        for (const { bytes } of held) write(bytes);
      });
    } catch {
      throw new Failure('storage-full');
    }
  }

  /** Drops the copy once the board is known to hold it: after a pass, or if no run has touched it. */
  release({ uid, wasSaved }: Rescue, { ok, changed }: Outcome): void {
    try {
      if (ok || (!changed && !wasSaved)) this.remove(uid);
    } catch {
      // The copy stays, and the board's next run writes the same bytes back.
    }
  }

  remove(uid: string): void {
    if (this.files.list().includes(PREFIX + uid)) this.files.remove(PREFIX + uid);
  }
}
