/** The [units] table of a recipe: a CSV file with one row for each board. */
import { NOWHERE } from '../../dongle/contract/manifest.js';
import { toLatin1 } from '../bytes.js';
import { totalBytes } from '../ranges.js';
import { byteSize, plural } from '../format.js';
import type { Warn } from '../input-error.js';
import { AS_TEXT, bytesOfCell, type Cell, type Fault, firstRounded, unwrap } from './cells.js';
import { readColumns } from './csv.js';
import { isIdentity, isWritten, offsetsOf } from './identity.js';
import { readings } from './placeholder.js';
import type { UnitField, UnitTable } from './recipe.js';
import type { UnitKeys } from './schema.js';
import { badTable, MAX_SHEET_BYTES, tooLarge } from './sheet-lines.js';
import { decodeSaved } from './text.js';

const CODE_PAGE: Fault = {
  fault: 'is in a legacy code page, so its accented letters are ambiguous',
  hint: 'Save the file as CSV UTF-8, or name the code page under [units], as in encoding = "windows-1252".',
};
const ROUNDED: Fault = {
  fault: 'has only zeros after 15 digits, as when a spreadsheet has rounded it',
  hint: `${AS_TEXT} If it is right, put an apostrophe before it.`,
};

/** One column of the file, and how to speak of it. */
interface Column extends UnitField {
  readonly cells: readonly Cell[];
  readonly lines: readonly number[];
}

/** By rising address, and then those that are only logged. */
export function fieldsOf(columns: UnitKeys['columns']): UnitField[] {
  const fields = Object.entries(columns).map(([column, { address, size, form, secret, unique, placeholder }]) => {
    const order = form.endsWith('little') ? 'little' : 'big';
    return {
      address: address ?? NOWHERE,
      sizeBytes: size,
      column,
      form,
      secret,
      unique,
      placeholder: readings(placeholder, size, order),
    };
  });
  return [
    ...fields.filter(isWritten).sort((a, b) => a.address - b.address),
    ...fields.filter((field) => !isWritten(field)),
  ];
}

export function readUnitTable(bytes: Uint8Array, name: string, keys: UnitKeys, warn: Warn): UnitTable {
  const { text, guessed } = decodeSaved(bytes, keys.encoding);
  const fields = fieldsOf(keys.columns);
  const titles = fields.map(({ column }) => column);
  const table = readColumns(text, name, titles, warn);
  if (table.length === 0) throw badTable(`${name} has no rows below its header`);
  const rowBytes = totalBytes(fields);
  if (table.length * rowBytes > MAX_SHEET_BYTES) {
    throw tooLarge(`the rows of ${name} would take more than ${byteSize(MAX_SHEET_BYTES)} of flash in all`);
  }

  const lines = table.map((row) => row.line);
  const all = new Uint8Array(table.length * rowBytes);
  const rows = lines.map((_, index) => all.subarray(index * rowBytes, (index + 1) * rowBytes));
  // A cell that has slipped into the wrong column could be the secret one.
  const mayQuote = !fields.some((field) => field.secret);
  const oddities: string[] = [];
  offsetsOf(fields).forEach((offset, index) => {
    const column: Column = { ...fields[index], lines, cells: table.map((row) => unwrap(row.cells[index])) };
    const values = valuesOf(column, name, guessed, mayQuote);
    values.forEach((value, row) => rows[row].set(value, offset));
    oddities.push(...checkRepeats(column, values, name), ...checkZeros(column, name));
  });

  const [repeat] = repeats(rows);
  if (repeat) {
    const [first, again] = repeat.map((index) => lines[index]);
    throw badTable(`${name} line ${again} repeats line ${first}, so two boards would get the same data`);
  }
  for (const oddity of oddities) warn(oddity);
  return { path: name, fields, rows };
}

function valuesOf(column: Column, name: string, guessed: boolean, mayQuote: boolean): Uint8Array[] {
  const { column: title, cells, lines } = column;
  const rounded = firstRounded(cells);
  return cells.map((cell, index) => {
    const isAmbiguous = guessed && /[^ -~]/.test(cell.value);
    const result = isAmbiguous ? CODE_PAGE : index === rounded ? ROUNDED : bytesOfCell(cell, column);
    if (result instanceof Uint8Array) return result;
    const quoted = mayQuote && cell.value ? ` ${JSON.stringify(cell.value.slice(0, 48))}` : '';
    throw badTable(`${name} line ${lines[index]}, column "${title}": the value${quoted} ${result.fault}`, result.hint);
  });
}

/** Refuses a repeat in a column that is declared unique. Gives a warning for one that may be meant to be. */
function checkRepeats(column: Column, values: readonly Uint8Array[], name: string): string[] {
  const { column: title, lines, unique } = column;
  const repeated = unique === false ? [] : repeats(values);
  if (repeated.length === 0) return [];
  const [first, again] = repeated[0].map((index) => lines[index]);
  const where = `line ${again} has the same as line ${first}`;
  if (unique)
    throw badTable(`${name}: "${title}" must be unique, but ${where}`, 'Correct or delete one of the two rows.');
  const advice = 'say unique = true or false for that column';
  if (repeated.length < values.length / 2)
    return [`${name}: most values of "${title}" are unique, but ${where}; ${advice}`];
  if (!isIdentity(column)) return [];
  return [
    `${name}: "${title}" looks like an identity, but has ${plural(repeated.length, 'repeat')}: ${where}; ${advice}`,
  ];
}

function checkZeros({ column: title, cells, lines, form, sizeBytes }: Column, name: string): string[] {
  const isNumber = ({ value, guarded }: Cell): boolean => !guarded && /^[1-9]\d*$/.test(value);
  const short = cells.findIndex(({ value }) => value.length < sizeBytes - 1);
  if (form !== 'text' || short < 0 || !cells.every(isNumber)) return [];
  return [
    `${name} line ${lines[short]}: "${title}" is a short number, so a spreadsheet may have dropped leading zeros`,
  ];
}

/** The index of each value that came before, and the index where it comes again. */
function repeats(values: readonly Uint8Array[]): [first: number, again: number][] {
  const seen = new Map<string, number>();
  return values.flatMap((value, index): [number, number][] => {
    const key = toLatin1(value);
    const first = seen.get(key);
    if (first === undefined) seen.set(key, index);
    return first === undefined ? [] : [[first, index]];
  });
}
