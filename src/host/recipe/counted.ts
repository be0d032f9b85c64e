/** Columns that count from a `start` to a `last`, in place of coming from a sheet. */
import { concatBytes } from '../bytes.js';
import { grouped } from '../format.js';
import { bytesOfCell } from './cells.js';
import { isIdentity, offsetsOf } from './identity.js';
import { bytesOfNumber, type Encoding, numberIn } from './numbers.js';
import type { UnitField, UnitTable } from './recipe.js';
import type { ColumnKeys, UnitKeys } from './schema.js';
import type { RecipeToml } from './toml.js';
import { fieldsOf, inRowOrder } from './unit-table.js';

type Counts = Required<UnitField>['counts'];

const MAX_COUNTED_BYTES = 16;
/** A row's number is one word. */
const MAX_COUNT = 2 ** 32 - 1;
/** So many rows are made before any is booked, which is enough to try a job out. */
const FIRST_ROWS = 1000;
const MAY_REPEAT = 'Move them apart; or, if the two may have the same values, say unique = false for one.';

export function isCounting({ start, last }: ColumnKeys): boolean {
  return (start ?? last) !== undefined;
}

export function countedFields(columns: UnitKeys['columns'], toml: RecipeToml): UnitField[] {
  const counting = Object.fromEntries(Object.entries(columns).filter(([, keys]) => isCounting(keys)));
  return fieldsOf(counting).map((field) => ({ ...field, counts: countsOf(field, counting[field.column], toml) }));
}

function countsOf(field: UnitField, keys: ColumnKeys, toml: RecipeToml): Counts {
  const refuse = (key: keyof ColumnKeys, fault: string, hint?: string): Error =>
    toml.error(['units', 'columns', field.column, key], fault, hint);
  if (keys.scanned) throw refuse('scanned', 'cannot go with start and last', 'A column either counts or is scanned.');
  if (keys.secret)
    throw refuse('secret', 'cannot go with start and last, since anybody can count', 'Put keys in a sheet.');
  if (!['hex', 'little', 'big'].includes(field.form))
    throw refuse('form', 'must be "hex", "little" or "big" in a column that counts', 'For text, use [serial].');
  if (field.sizeBytes > MAX_COUNTED_BYTES)
    throw refuse('size', `is at most ${MAX_COUNTED_BYTES} in a column that counts`);

  const [first, last] = (['start', 'last'] as const).map((key) => {
    const given = keys[key];
    if (given === undefined) throw refuse(key, 'is missing', 'A column that counts needs both start and last.');
    // TOML has made a number of it, so 10 and 0x10 could no longer be told from 0x0A and 16.
    if (typeof given === 'bigint' && field.form === 'hex') throw refuse(key, 'must be hexadecimal, in quotes');
    const bytes = bytesOfCell({ value: String(given).trim(), guarded: true }, field);
    if (bytes instanceof Uint8Array) return numberIn(bytes, field);
    throw refuse(key, bytes.fault.replace(/: a spreadsheet.*/, ''));
  });
  if (last < first) throw refuse('last', 'is below start');
  if (last - first >= MAX_COUNT) {
    throw refuse('last', `makes more than ${grouped(MAX_COUNT)} values`, 'Lower it. It can be raised between batches.');
  }
  return { first: String(first), last: String(last) };
}

/** The table of a recipe that has these counted fields, and perhaps a sheet for its other ones. */
export function withCounted(sheet: UnitTable | undefined, counted: readonly UnitField[], toml: RecipeToml): UnitTable {
  requireApart(sheet, counted, toml);
  const table = {
    path: sheet?.path,
    fields: inRowOrder([...(sheet?.fields ?? []), ...counted]),
    rows: [],
    counting: { sheet },
  };
  const ends = table.fields.flatMap(({ counts }) => (counts ? [[BigInt(counts.first), BigInt(counts.last)]] : []));
  const length = Math.min(sheet?.rows.length ?? FIRST_ROWS, ...ends.map(([first, last]) => Number(last - first) + 1));
  const numbers = ends.map(([first]) => Array.from({ length }, (_, i) => first + BigInt(i)));
  return { ...table, rows: countedRows(table, numbers, [...Array(length).keys()]) };
}

/** The columns that come from a file. */
export function sheetOf(table: UnitTable): UnitTable | undefined {
  return table.counting ? table.counting.sheet : table;
}

/**
 * @param numbers For each counted field, its number in each row.
 * @param indexes For each row, the sheet's row that goes with it.
 */
export function countedRows(
  table: UnitTable,
  numbers: readonly bigint[][],
  indexes: readonly number[] = [],
): Uint8Array[] {
  const { fields = [], rows = [] } = table.counting?.sheet ?? {};
  const offsets = offsetsOf(fields);
  const counted = table.fields.filter(({ counts }) => counts);
  const cellOf = (field: UnitField, row: number): Uint8Array => {
    if (field.counts) return bytesOfNumber(numbers[counted.indexOf(field)][row], field) as Uint8Array;
    const offset = offsets[fields.findIndex(({ column }) => column === field.column)];
    return rows[indexes[row]].subarray(offset, offset + field.sizeBytes);
  };
  return numbers[0].map((_, row) => concatBytes(table.fields.map((field) => cellOf(field, row))));
}

/** A table's rows and, if it counts, the last that it could have: what they all start with, every row does. */
export function withLastCounts(table: UnitTable): readonly Uint8Array[] {
  const lasts = table.fields.flatMap(({ counts }) => (counts ? [[BigInt(counts.last)]] : []));
  return table.counting ? [...table.rows, ...countedRows(table, lasts, [0])] : table.rows;
}

export function countsText({ first, last }: Counts, { form, sizeBytes }: Encoding): string {
  const shown = (number: string): string =>
    form === 'hex'
      ? BigInt(number)
          .toString(16)
          .padStart(2 * sizeBytes, '0')
      : number;
  return `${shown(first)} to ${shown(last)}`;
}

/** An identity goes out once, whatever column it is in. */
function requireApart(sheet: UnitTable | undefined, counted: readonly UnitField[], toml: RecipeToml): void {
  const { fields = [], rows = [] } = sheet ?? {};
  const offsets = offsetsOf(fields);
  for (const field of counted.filter(isIdentity)) {
    const { first = 0, last = 0 } = field.counts ?? {};
    const [low, high] = [BigInt(first), BigInt(last)];
    const meets = ({ counts }: UnitField): boolean =>
      !!counts && BigInt(counts.first) <= high && low <= BigInt(counts.last);
    const holds = (other: UnitField, i: number): boolean =>
      other.form !== 'text' &&
      rows.some((row) => {
        const number = numberIn(row.subarray(offsets[i], offsets[i] + other.sizeBytes), other);
        return low <= number && number <= high;
      });
    const other =
      counted.find((each) => each !== field && isIdentity(each) && meets(each)) ??
      fields.find((each, i) => isIdentity(each) && holds(each, i));
    if (other)
      throw toml.error(['units', 'columns', field.column], `counts through values of "${other.column}"`, MAY_REPEAT);
  }
}
