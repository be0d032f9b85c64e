/** Where each board gets bytes of its own. */
import type { Range } from '../devices/index.js';
import { InputError } from '../input-error.js';
import type { UnitPlan } from '../../dongle/job/manifest.js';
import { requireInFlash } from './memory.js';
import { alignUp, overlap, rangeText, totalBytes } from '../devices/ranges.js';
import type { Recipe } from '../recipe/recipe.js';

/** The running CRC that each row begins with. */
export const ROW_CRC_BYTES = 4;

export function unitPlanFor(recipe: Recipe): UnitPlan | undefined {
  const { serial, units } = recipe;
  if (!serial && !units) return undefined;
  const fields = units?.fields ?? [];
  const taken = recipe.keep.map((range) => ({ range, what: 'the kept range' }));
  const wanted: typeof taken = fields.map((field) => ({ range: field, what: `column "${field.column}" at` }));
  if (serial) wanted.unshift({ range: serial, what: 'the serial number at' });
  for (const { range, what } of wanted) {
    requireInFlash(recipe.part, range, what);
    const other = taken.find((each) => overlap(each.range, range));
    if (other) {
      throw new InputError('overlap', `${what} ${rangeText(range)} overlaps ${other.what} ${rangeText(other.range)}`);
    }
    taken.push({ range, what });
  }
  return {
    ...(serial && { serial }),
    fields: fields.map(({ address, sizeBytes, secret, column }) => [address, sizeBytes, secret, column]),
    rowCount: units?.rows.length ?? 0,
    rowBytes: ROW_CRC_BYTES + alignUp(totalBytes(fields), 4),
  };
}

export function perUnitRanges(unit: UnitPlan | undefined): Range[] {
  const fields = unit?.fields.map(([address, sizeBytes]) => ({ address, sizeBytes })) ?? [];
  return unit?.serial ? [unit.serial, ...fields] : fields;
}
