import { Cause, Failure } from '../contract/failure.js';
import { CHUNK_BYTES, MOST_JOBS } from '../contract/messages.js';
import { JobCheck } from '../job/job-check.js';
import { openJob } from '../job/open-job.js';
import type { ByteSource, Files } from '../runtime/platform.js';
import { numbered, roomForJob, sizesOf } from './file-system.js';
import { FILE_PREFIX, type JobStore, SHELF_PREFIX, UPLOAD } from './job-store.js';

/** Adds and removes the dongle's jobs. */
export class JobEditor {
  constructor(
    private readonly store: JobStore,
    private readonly files: Files,
  ) {}

  /** Removes a job, or hides one on the shelf. No other job takes the place of the selected one unasked. */
  remove(key: string): void {
    const { store } = this;
    store.requireKey(key);
    const { hidden, selected } = store.state.get();
    const onShelf = key.startsWith(SHELF_PREFIX);
    store.opened = undefined;
    store.state.update({ selected: key === selected ? null : selected, hidden: onShelf ? hidden.concat(key) : hidden });
    if (!onShelf) this.files.remove(key);
  }

  /** Stores and selects a job, and returns its key. Nothing that was there changes until the copy has been checked. */
  add(source: ByteSource, sizeBytes: number, replace: string | undefined, keepAlive: () => void): string {
    const { store } = this;
    const key = replace?.startsWith(FILE_PREFIX) ? replace : this.newKey();
    if (replace) store.requireKey(replace);
    else if (store.keys().length >= MOST_JOBS)
      throw new Failure('storage-full', { note: Cause.Jobs, expected: MOST_JOBS });
    const freeBytes = roomForJob(sizesOf(this.files));
    if (sizeBytes > freeBytes) throw new Failure('storage-full', { expected: sizeBytes, actual: freeBytes });
    this.upload(source, sizeBytes, keepAlive);
    store.opened = undefined;
    this.files.rename(UPLOAD, key);
    const { hidden } = store.state.get();
    store.state.update({ selected: key, hidden: replace && replace !== key ? hidden.concat(replace) : hidden });
    return key;
  }

  private upload(source: ByteSource, sizeBytes: number, keepAlive: () => void): void {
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
      const check = new JobCheck(openJob(files.open(UPLOAD)));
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
