import type { Manifest } from '../contract/manifest.js';
import type { Job } from '../job/job.js';
import { openJob } from '../job/open-job.js';
import type { Platform } from '../runtime/platform.js';
import { type JobStore, SHELF_PREFIX } from './job-store.js';
import { Shelf } from './shelf.js';

/** Opens stored jobs. It holds the shelf's catalogue, which grows with the jobs, so it is made for one task and dropped. */
export class JobOpener {
  private shelf?: Shelf;

  constructor(
    private readonly platform: Platform,
    private readonly store: JobStore,
  ) {}

  /** The selected job is not opened twice: a large manifest needs stretches of heap that its runs may not leave. */
  open(key: string): Job {
    const { platform, store } = this;
    platform.feedWatchdog();
    if (store.opened && key === store.selected) return store.opened;
    if (!key.startsWith(SHELF_PREFIX)) return openJob(platform.files.open(key));
    this.shelf ??= new Shelf(platform.flash);
    return openJob(this.shelf.open(Number(key.slice(SHELF_PREFIX.length)) - 1));
  }

  /** Absent if the job is damaged. */
  manifestOf(key: string): Manifest | undefined {
    try {
      return this.open(key).manifest;
    } catch {
      return undefined;
    }
  }
}
