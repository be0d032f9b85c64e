import { Failure } from '../contract/failure.js';
import type { JobCheck } from '../job/job-check.js';
import { damaged, Job } from '../job/job.js';
import { load } from '../load.js';
import { numbered } from './file-system.js';
import type { JobSummary } from '../contract/messages.js';
import type { Files, Platform } from '../runtime/platform.js';
import type { Catalogue, State } from '../contract/records.js';
import { DEFAULT_SETTINGS, type Settings } from '../contract/settings.js';
import type { Shelf } from './shelf.js';
import { Stored } from './stored.js';

export const FILE_PREFIX = 'job-';
export const SHELF_PREFIX = 'uf2-';
/** The file that a job is in until it has been checked. */
export const UPLOAD = 'upload';

export function summaryOf(key: string, { id, manifest, sizeBytes }: Job): JobSummary {
  const { name, version, target, logFull, unit } = manifest;
  const { part, bus } = target;
  return { key, id, name, version, part, bus, sizeBytes, stop: logFull === 'stop', unique: unit?.unique };
}

/** The dongle's jobs, from a UF2's shelf and from the file system; which one is selected; and its settings. */
export class JobStore {
  readonly state: Stored<State>;
  private readonly files: Files;
  private catalogue?: Catalogue;
  /** The selected job, once opened, and its check until that has ended. */
  private job?: Job;
  private check?: JobCheck;
  private fault?: Failure;

  constructor(private readonly platform: Platform) {
    this.files = platform.files;
    this.state = new Stored<State>(this.files, 'state', { settings: DEFAULT_SETTINGS, selected: null, hidden: [] });
  }

  /** Clears up after a cut upload, and takes on the wiring and jobs of a UF2 that was just dropped. */
  start(): void {
    const { files } = this;
    const shelf = this.shelf();
    this.catalogue = shelf.catalogue;
    if (files.list().includes(UPLOAD)) files.remove(UPLOAD);
    if (shelf.catalogue && shelf.isNew) {
      const selected = shelf.catalogue.jobs.length > 0 ? `${SHELF_PREFIX}1` : this.selected;
      this.state.update({ settings: shelf.catalogue.settings, selected, hidden: [] });
      const hasFiles = numbered(files, FILE_PREFIX).length > 0;
      if (hasFiles) new (load('jobEditor').JobEditor)(this, files).yieldToShelf(this.platform.about().boardId);
      shelf.markSeen();
    }
  }

  get settings(): Settings {
    return this.state.get().settings;
  }

  get selected(): string | null {
    return this.state.get().selected;
  }

  configure(settings: Settings): void {
    this.state.update({ settings });
  }

  keys(): string[] {
    const onShelf = (this.catalogue?.jobs ?? []).map((_, i) => SHELF_PREFIX + (i + 1));
    const inFiles = numbered(this.files, FILE_PREFIX).map((number) => FILE_PREFIX + number);
    return onShelf.filter((key) => !this.state.get().hidden.includes(key)).concat(inFiles);
  }

  select(key: string): void {
    this.requireKey(key);
    if (key !== this.selected) this.state.update({ selected: key });
    this.forget();
  }

  /** Opens the selected job, which has just been checked under another name. */
  trustSelected(): void {
    this.job = this.open(this.requireKey(this.selected));
  }

  /** Whether the selected job has been opened and checked, for better or worse. */
  get prepared(): boolean {
    return !!this.fault || (!!this.job && !this.check);
  }

  /** Does a little of the work of opening and checking the selected job. Returns true if there is none left. */
  prepare(): boolean {
    if (this.prepared) return true;
    try {
      if (!this.job) {
        this.job = this.open(this.requireKey(this.selected));
        this.check = new (load('jobCheck').JobCheck)(this.job);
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

  /** The selected job is not opened twice: a large manifest needs stretches of heap that its runs may not leave. */
  open(key: string): Job {
    if (this.job && key === this.selected) return this.job;
    if (!key.startsWith(SHELF_PREFIX)) return new Job(this.files.open(key));
    return new Job(this.shelf().open(Number(key.slice(SHELF_PREFIX.length)) - 1));
  }

  requireKey(key: string | null): string {
    if (key === null || !this.keys().includes(key)) throw new Failure('no-job');
    return key;
  }

  /** Called before the selected job changes. */
  forget(): void {
    this.job = undefined;
    this.check = undefined;
    this.fault = undefined;
  }

  private shelf(): Shelf {
    return new (load('shelf').Shelf)(this.platform.flash, this.catalogue);
  }
}
