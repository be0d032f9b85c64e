/** The pieces that the manifests of programming, verifying and the bench have in common. */
import type { FlashPlan } from '../../dongle/contract/manifest.js';
import type { Part, Range } from '../devices/index.js';
import { extentOf } from '../ranges.js';
import type { PlanManifest } from './plan.js';
import type { Tables } from './tables.js';

type Counts = Pick<FlashPlan, `${'page' | 'span' | 'block'}Count` | 'blockBytes' | 'unitBytes'>;

export function countsOf({ pages, spans, blocks, blockBytes, unitBytes }: Tables): Counts {
  const counts = { pageCount: pages.length, spanCount: spans.length, blockCount: blocks.length, blockBytes };
  return unitBytes ? { ...counts, unitBytes } : counts;
}

export function unchangedFlash(part: Part | undefined, tables: Tables): FlashPlan {
  const erasedValue = part?.device.erasedValue ?? 0xff;
  return { mode: 'verify', ...countsOf(tables), erasedValue, massErase: false, erase: [], guards: [] };
}

export function hostNotes(part: Part, keep: readonly Range[], excluded: readonly Range[] = []): PlanManifest['host'] {
  const { flashBytes, flashSizeKnown, bankMode } = part;
  const notes = { flashBytes, flashSizeKnown, bankMode, keep: keep.map(extentOf) };
  return excluded.length > 0 ? { ...notes, excluded: excluded.map(extentOf) } : notes;
}
