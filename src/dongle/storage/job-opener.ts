import { Failure } from '../contract/failure.js';
import type { Area } from '../contract/flash-map.js';
import type { Manifest } from '../contract/manifest.js';
import type { Job } from '../job/job.js';
import { openJob } from '../job/open-job.js';
import type { Platform } from '../runtime/platform.js';
import { type JobStore, SHELF_PREFIX, type ShelfIndex } from './job-store.js';
import { scattered } from './scattered.js';

/** Opens stored jobs. */
export class JobOpener {
  constructor(
    private readonly platform: Platform,
    private readonly store: JobStore,
  ) {}

  /** The selected job is not opened twice: a large manifest needs stretches of heap that its runs may not leave. */
  open(key: string): Job {
    const { platform, store } = this;
    platform.feedWatchdog();
    if (store.opened && key === store.selected) return store.opened;
    if (!key.startsWith(SHELF_PREFIX) || !store.shelf) return openJob(platform.files.open(key));
    return openJob(scattered(platform.flash, areasOf(store.shelf, Number(key.slice(SHELF_PREFIX.length)) - 1)));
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

function areasOf({ words, chipBytes }: ShelfIndex, index: number): Area[] {
  const areas: Area[] = [];
  for (let at = words[index]; at < words[index + 1]; at += 2) areas.push([words[at], words[at + 1]]);
  const neededBytes = Math.max(...areas.map(([offset, sizeBytes]) => offset + sizeBytes));
  if (neededBytes > chipBytes) throw new Failure('flash-too-small', { expected: neededBytes, actual: chipBytes });
  return areas;
}
