import { Flag, Region } from './format.js';
import type { Job } from './job.js';

/** What is the same in every run of a job, and takes a pass over its pages to find out. */
export interface Survey {
  /** The indexes of the pages with a vector table. */
  readonly vectorPages: number[];
  /** Whether any page's number is inferred. */
  readonly hasUnconfirmed: boolean;
}

export function surveyOf({ pages }: Job): Survey {
  const vectorPages: number[] = [];
  let hasUnconfirmed = false;
  for (let page = 0; page < pages.count; page++) {
    const flags = pages.get(page, Region.Flags);
    if (flags & Flag.Vectors) vectorPages.push(page);
    if (flags & Flag.Unconfirmed) hasUnconfirmed = true;
  }
  return { vectorPages, hasUnconfirmed };
}
