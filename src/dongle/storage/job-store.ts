import { Failure } from '../contract/failure.js';
import type { JobSummary } from '../contract/messages.js';
import type { State } from '../contract/records.js';
import { DEFAULT_SETTINGS } from '../contract/settings.js';
import type { Job } from '../job/job.js';
import type { Files } from '../runtime/platform.js';
import { numbered } from './file-system.js';
import { Stored } from './stored.js';

export const FILE_PREFIX = 'job-';
export const SHELF_PREFIX = 'uf2-';
/** The file that a job is in until it has been checked. */
export const UPLOAD = 'upload';

/** Where the shelf's jobs lie, those that are hidden too. */
export interface ShelfIndex {
  readonly count: number;
  /** For each job, the index of its first area here, and the index of the end; then each area's offset and size. */
  readonly words: Uint32Array;
  /** The size of the flash chip, as far as the jobs reach. */
  readonly chipBytes: number;
}

export function summaryOf(key: string, { id, manifest, sizeBytes }: Job): JobSummary {
  const { name, version, firmware, target, logFull, unit } = manifest;
  const { part, bus } = target;
  const { unique, columns } = unit ?? {};
  return { key, id, name, version, firmware, part, bus, sizeBytes, stop: logFull === 'stop', unique, columns };
}

/** Which jobs the dongle has, on a UF2's shelf and in the file system; which one is selected; and its settings. */
export class JobStore {
  readonly state: Stored<State>;
  /** It is read at start-up. */
  shelf?: ShelfIndex;
  /** The selected job, once it has been opened. Whatever changes that job clears this. */
  opened?: Job;

  constructor(private readonly files: Files) {
    this.state = new Stored<State>(files, 'state', { settings: DEFAULT_SETTINGS, selected: null, hidden: [] });
  }

  get selected(): string | null {
    return this.state.get().selected;
  }

  keys(): string[] {
    const { hidden } = this.state.get();
    const onShelf = Array.from({ length: this.shelf?.count ?? 0 }, (_, i) => SHELF_PREFIX + (i + 1));
    const inFiles = numbered(this.files, FILE_PREFIX).map((number) => FILE_PREFIX + number);
    return onShelf.filter((key) => !hidden.includes(key)).concat(inFiles);
  }

  select(key: string): void {
    if (this.requireKey(key) !== this.selected) this.state.update({ selected: key });
    this.opened = undefined;
  }

  requireKey(key: string | null): string {
    if (key === null || !this.keys().includes(key)) throw new Failure('no-job');
    return key;
  }
}
