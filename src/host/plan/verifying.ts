/** The plan that compares a board with an image, whether that comes from a recipe or from a packed job. */
import type { Manifest } from '../../dongle/contract/manifest.js';
import { flashOf, type Part, type Range } from '../devices/index.js';
import type { Image } from '../firmware/index.js';
import { InputError, type Warn } from '../input-error.js';
import { endOf, join, overlap, subtract, widen } from '../ranges.js';
import { hostNotes, unchangedFlash } from './manifest-parts.js';
import type { Plan, PlanManifest } from './plan.js';
import { chained, verifyingTables } from './tables.js';

export interface Comparison {
  readonly part: Part;
  readonly image: Image;
  /** Whole words. Where the image has no data, they must be blank. */
  readonly ranges: readonly Range[];
  /** Where each board has bytes of its own. */
  readonly perUnit: readonly Range[];
}

/** It never unlocks, and counts no boards. */
export function verifyingPlan(
  { part, image, ranges, perUnit }: Comparison,
  given: Pick<Manifest, 'name' | 'version' | 'counter' | 'start' | 'startAddress' | 'target'>,
  warn: Warn,
): Plan {
  if (perUnit.length > 0) warn('the words that hold per-unit data differ from board to board, and are not compared');
  const perUnitWords = perUnit.map((range) => widen(range, 4));
  const compared = subtract(join(ranges), perUnitWords);
  if (compared.length === 0) throw new InputError('no-data', 'there is nothing to compare');

  const { name, version, counter, start, startAddress, target } = given;
  const tables = verifyingTables({ part, image, bus: target.bus }, compared);
  const flash = flashOf(part);
  const top = tables.spans.findLast((span) => flash.some((range) => overlap(range, span)));
  const manifest: PlanManifest = {
    name,
    version,
    target: { ...target, topAddress: top ? endOf(top) - 4 : part.device.flashBase, wrongKib: [], layout: [] },
    flash: unchangedFlash(part, tables),
    unlock: false,
    steps: [],
    start,
    startAddress,
    counter,
    logFull: 'drop-oldest',
    host: hostNotes(part, []),
  };
  return { manifest, pages: [], spans: tables.spans, blocks: chained(tables.blocks), rows: [] };
}
