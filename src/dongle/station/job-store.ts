import { Failure } from '../bus/failure.js';
import { damaged, Job, JobCheck, type JobSource } from '../job/job.js';
import { DATA_BYTES_PER_BLOCK, freeBlocks, numbered, sizesOf } from './file-system.js';
import { CHUNK_BYTES, type JobSummary } from './messages.js';
import type { Files, Platform } from './platform.js';
import type { State } from './records.js';
import { DEFAULT_SETTINGS, type Settings } from './settings.js';
import { Shelf } from './shelf.js';
import { Stored } from './stored.js';

const FILE_PREFIX = 'job-';
const SHELF_PREFIX = 'uf2-';
const UPLOAD = 'upload';
/** A job never takes the last of the room that the log needs to go on. */
const LOG_BLOCKS = 4;

/** The largest job that can be stored beside files of these sizes. */
export function roomForJob(fileSizes: readonly number[]): number {
  return Math.max(0, freeBlocks(fileSizes) - LOG_BLOCKS) * DATA_BYTES_PER_BLOCK;
}

export function summaryOf(key: string, { id, manifest, sizeBytes }: Job): JobSummary {
  const { name, version, target } = manifest;
  return { key, id, name, version, part: target.part, bus: target.bus, sizeBytes };
}

/** The dongle's jobs, from a UF2's shelf and from the file system; which one is selected; and its settings. */
export class JobStore {
  private readonly files: Files;
  private readonly shelf: Shelf;
  private readonly state: Stored<State>;
  /** The selected job, once opened, and its check until that has ended. */
  private job?: Job;
  private check?: JobCheck;
  private fault?: Failure;

  constructor(platform: Platform) {
    this.files = platform.files;
    this.shelf = new Shelf(platform.flash);
    this.state = new Stored<State>(this.files, 'state', { settings: DEFAULT_SETTINGS, selected: null, hidden: [] });
  }

  /** Clears up after a cut upload, and takes on the wiring and first job of a UF2 that was just dropped. */
  start(): void {
    const { shelf, files } = this;
    if (files.list().includes(UPLOAD)) files.remove(UPLOAD);
    if (shelf.catalogue && shelf.isNew) {
      const selected = shelf.catalogue.jobs.length > 0 ? `${SHELF_PREFIX}1` : this.selected;
      this.state.update({ settings: shelf.catalogue.settings, selected, hidden: [] });
      shelf.markSeen();
    }
  }

  get settings(): Settings {
    return this.state.get().settings;
  }

  get selected(): string | null {
    return this.state.get().selected;
  }

  get freeBytes(): number {
    return roomForJob(sizesOf(this.files));
  }

  configure(settings: Settings): void {
    this.state.update({ settings });
  }

  keys(): string[] {
    const onShelf = (this.shelf.catalogue?.jobs ?? []).map((_, i) => SHELF_PREFIX + (i + 1));
    const inFiles = numbered(this.files, FILE_PREFIX).map((number) => FILE_PREFIX + number);
    return onShelf.filter((key) => !this.state.get().hidden.includes(key)).concat(inFiles);
  }

  summaries(): JobSummary[] {
    return this.keys().map((key) => {
      try {
        return summaryOf(key, this.open(key));
      } catch {
        return { key };
      }
    });
  }

  select(key: string): void {
    this.requireKey(key);
    if (key !== this.selected) this.state.update({ selected: key });
    this.forget();
  }

  /** Removes a job, or hides one on the shelf. No other job takes the place of the selected one unasked. */
  remove(key: string): void {
    this.requireKey(key);
    const { hidden, selected } = this.state.get();
    const onShelf = key.startsWith(SHELF_PREFIX);
    this.forget();
    this.state.update({ selected: key === selected ? null : selected, hidden: onShelf ? hidden.concat(key) : hidden });
    if (!onShelf) this.files.remove(key);
  }

  /** Stores and selects a job, and returns its key. Until the rename nothing that was there has changed, and by then the copy has been checked. */
  store(source: JobSource, sizeBytes: number, replace: string | undefined, keepAlive: () => void): string {
    const { files } = this;
    const key = replace?.startsWith(FILE_PREFIX) ? replace : this.newKey();
    if (replace) this.requireKey(replace);
    if (sizeBytes > this.freeBytes) throw new Failure('storage-full', { expected: sizeBytes, actual: this.freeBytes });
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
    this.forget();
    files.rename(UPLOAD, key);
    const { hidden } = this.state.get();
    this.state.update({ selected: key, hidden: replace && replace !== key ? hidden.concat(replace) : hidden });
    this.job = this.open(key);
    return key;
  }

  /** Does a little of the work of opening and checking the selected job. Returns true if there is none left. */
  prepare(): boolean {
    if (this.fault || (this.job && !this.check)) return true;
    try {
      if (!this.job) {
        this.job = this.open(this.requireKey(this.selected));
        this.check = new JobCheck(this.job);
      } else if (this.check?.step()) {
        this.check = undefined;
      }
    } catch (error) {
      this.fault = error instanceof Failure ? error : damaged('it cannot be read');
    }
    return false;
  }

  /** The selected job, which has been checked whole since power-up. */
  current(keepAlive: () => void): Job {
    while (!this.prepare()) keepAlive();
    if (this.fault || !this.job) throw this.fault ?? new Failure('no-job');
    return this.job;
  }

  private newKey(): string {
    return FILE_PREFIX + (Math.max(0, ...numbered(this.files, FILE_PREFIX)) + 1);
  }

  private open(key: string): Job {
    if (!key.startsWith(SHELF_PREFIX)) return new Job(this.files.open(key));
    return new Job(this.shelf.open(Number(key.slice(SHELF_PREFIX.length)) - 1));
  }

  private requireKey(key: string | null): string {
    if (key === null || !this.keys().includes(key)) throw new Failure('no-job');
    return key;
  }

  private forget(): void {
    this.job = undefined;
    this.check = undefined;
    this.fault = undefined;
  }
}
