import { Failure } from '../bus/failure.js';
import { Job, JobCheck, type JobSource } from '../job/job.js';
import { DATA_BYTES_PER_BLOCK, freeBlocks, numbered, sizesOf } from './file-system.js';
import { FILE_PREFIX, type JobStore, SHELF_PREFIX, summaryOf, UPLOAD } from './job-store.js';
import { CHUNK_BYTES, type JobSummary } from './messages.js';
import type { Files } from './platform.js';

/** A job never takes the last of the room that the log needs to go on. */
const LOG_BLOCKS = 4;

/** The largest job that can be stored beside files of these sizes. */
export function roomForJob(fileSizes: readonly number[]): number {
  return Math.max(0, freeBlocks(fileSizes) - LOG_BLOCKS) * DATA_BYTES_PER_BLOCK;
}

/** What only a computer does with the dongle's jobs: listing, adding and removing them. */
export class JobEditor {
  constructor(
    private readonly store: JobStore,
    private readonly files: Files,
  ) {}

  get freeBytes(): number {
    return roomForJob(sizesOf(this.files));
  }

  summaries(): JobSummary[] {
    return this.store.keys().map((key) => {
      try {
        return summaryOf(key, this.store.open(key));
      } catch {
        return { key };
      }
    });
  }

  /** Removes a job, or hides one on the shelf. No other job takes the place of the selected one unasked. */
  remove(key: string): void {
    const { store } = this;
    store.requireKey(key);
    const { hidden, selected } = store.state.get();
    const onShelf = key.startsWith(SHELF_PREFIX);
    store.forget();
    store.state.update({ selected: key === selected ? null : selected, hidden: onShelf ? hidden.concat(key) : hidden });
    if (!onShelf) this.files.remove(key);
  }

  /** Stores and selects a job, and returns its key. Nothing that was there changes until the copy has been checked. */
  add(source: JobSource, sizeBytes: number, replace: string | undefined, keepAlive: () => void): string {
    const { store } = this;
    const key = replace?.startsWith(FILE_PREFIX) ? replace : this.newKey();
    if (replace) store.requireKey(replace);
    if (sizeBytes > this.freeBytes) throw new Failure('storage-full', { expected: sizeBytes, actual: this.freeBytes });
    this.upload(source, sizeBytes, keepAlive);
    store.forget();
    this.files.rename(UPLOAD, key);
    const { hidden } = store.state.get();
    store.state.update({ selected: key, hidden: replace && replace !== key ? hidden.concat(replace) : hidden });
    store.trustSelected();
    return key;
  }

  private upload(source: JobSource, sizeBytes: number, keepAlive: () => void): void {
    const { files } = this;
    try {
      files.create(UPLOAD, (write) => {
        let chunk = new Uint8Array(CHUNK_BYTES);
        for (let position = 0; position < sizeBytes; position += CHUNK_BYTES) {
          if (sizeBytes - position < CHUNK_BYTES) chunk = new Uint8Array(sizeBytes - position);
          source.read(position, chunk);
          write(chunk);
        }
      });
      const check = new JobCheck(new Job(files.open(UPLOAD)));
      while (!check.step()) keepAlive();
    } catch (error) {
      files.remove(UPLOAD);
      throw error instanceof Failure ? error : new Failure('storage-full');
    }
  }

  private newKey(): string {
    return FILE_PREFIX + (Math.max(0, ...numbered(this.files, FILE_PREFIX)) + 1);
  }
}
