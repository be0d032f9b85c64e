/** Where each board has bytes of its own. */
import type { Manifest, UnitPlan } from '../../dongle/contract/manifest.js';
import { sameBytes } from '../bytes.js';
import type { Part, Range } from '../devices/index.js';
import { alignUp, overlap, rangeText, totalBytes } from '../ranges.js';
import { InputError } from '../input-error.js';
import { isIdentity, isWritten, offsetsOf } from '../recipe/identity.js';
import type { Recipe, UnitTable } from '../recipe/recipe.js';
import { liesIn, memoryMap } from './memory.js';

/** The running CRC that each row begins with, and the number that a lot's row ends with. */
export const ROW_CRC_BYTES = 4;
export const ROW_NUMBER_BYTES = 4;

export const UNIT_MEMORIES = ['flash', 'otp', 'eeprom'] as const;

export function unitPlanFor(recipe: Recipe): UnitPlan | undefined {
  const { serial, units } = recipe;
  if (!serial && !units) return undefined;
  const { fields = [], scanned = [] } = units ?? {};
  const taken = [
    ...recipe.keep.map((range) => ({ range, what: 'the kept range' })),
    ...recipe.preserve.map((range) => ({ range, what: 'the preserved range' })),
  ];
  const columns = [...fields, ...scanned];
  const wanted: typeof taken = columns
    .filter(isWritten)
    .map((field) => ({ range: field, what: `column "${field.column}" at` }));
  if (serial) wanted.unshift({ range: serial, what: 'the serial number at' });
  for (const { range, what } of wanted) {
    requireWritable(recipe.part, range, what);
    const other = taken.find((each) => overlap(each.range, range));
    if (other) {
      throw new InputError('overlap', `${what} ${rangeText(range)} overlaps ${other.what} ${rangeText(other.range)}`);
    }
    taken.push({ range, what });
  }
  const plan: UnitPlan = {
    ...(serial && { serial }),
    fields: fields.map(({ address, sizeBytes, secret, column }) => [address, sizeBytes, secret, column]),
    rowCount: units?.rows.length ?? 0,
    rowBytes: ROW_CRC_BYTES + alignUp(totalBytes(fields), 4),
  };
  const logged = columns.filter(({ secret }) => !secret);
  if (logged.length > 0) plan.columns = logged.map(({ column, form }) => [column, form]);
  if (scanned.length > 0) {
    plan.scanned = scanned.map(({ address, sizeBytes, secret, column, form }) => [
      address,
      sizeBytes,
      secret,
      column,
      form,
    ]);
  }
  if (units && (plan.scanned || fields.some(({ unique }) => unique !== undefined))) plan.unique = uniqueValuesOf(units);
  return plan;
}

export function unitRangesOf({ serial, units }: Pick<Recipe, 'serial' | 'units'>): Range[] {
  return [...(serial ? [serial] : []), ...(units?.fields ?? []), ...(units?.scanned ?? [])].filter(isWritten);
}

function requireWritable(part: Part, range: Range, what: string): void {
  if (UNIT_MEMORIES.some((kind) => liesIn(part, range, kind))) return;
  const message = `${what} ${rangeText(range)} does not lie in the flash, OTP or EEPROM of ${part.name}`;
  throw new InputError('outside-flash', message, memoryMap(part, UNIT_MEMORIES));
}

/** Which of the logged values are identities. One that is the same in every row of a sheet is taken to be meant so. */
export function uniqueValuesOf({ fields, rows, scanned = [] }: UnitTable): number[] {
  const offsets = offsetsOf(fields);
  const isConstant = (index: number): boolean => {
    const valueIn = (row: Uint8Array): Uint8Array =>
      row.subarray(offsets[index], offsets[index] + fields[index].sizeBytes);
    return index < fields.length && rows.length > 1 && rows.every((row) => sameBytes(valueIn(row), valueIn(rows[0])));
  };
  const logged = [...fields, ...scanned].flatMap((field, index) =>
    field.secret ? [] : [isIdentity(field) && !isConstant(index)],
  );
  return logged.flatMap((isUnique, index) => (isUnique ? [index] : []));
}

export function perUnitRanges({ unit, preserve }: Pick<Manifest, 'unit' | 'preserve'>): Range[] {
  const extents = [...(unit?.fields ?? []), ...(unit?.scanned ?? []), ...(preserve?.extents ?? [])];
  const ranges = extents.map(([address, sizeBytes]) => ({ address, sizeBytes })).filter(isWritten);
  return unit?.serial ? [unit.serial, ...ranges] : ranges;
}
