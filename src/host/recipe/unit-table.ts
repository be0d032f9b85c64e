/** The [units] table of a recipe: a CSV file with one row for each board. */
import { concatBytes, toLatin1 } from '../bytes.js';
import type { Warn } from '../input-error.js';
import { AS_TEXT, bytesOfCell, type Cell, type Fault, firstRounded, unwrap } from './cells.js';
import { badTable, readColumns } from './csv.js';
import { readings } from './placeholder.js';
import type { UnitTable } from './recipe.js';
import type { ColumnKeys, UnitKeys } from './schema.js';
import { readSavedText } from './text.js';

const CODE_PAGE: Fault = {
  fault: 'is in a legacy code page, so its accented letters are ambiguous',
  hint: 'Save the file as CSV UTF-8, or name the code page under [units], as in encoding = "windows-1252".',
};
const ROUNDED: Fault = {
  fault: 'has only zeros after 15 digits, as when a spreadsheet has rounded it',
  hint: `${AS_TEXT} If it is right, put an apostrophe before it.`,
};

/** One column of the file, and how to speak of it. */
interface Column extends ColumnKeys {
  readonly title: string;
  readonly cells: readonly Cell[];
  readonly lines: readonly number[];
}

export function readUnitTable(bytes: Uint8Array, name: string, keys: UnitKeys, warn: Warn): UnitTable {
  const saved = readSavedText(bytes, keys.encoding);
  if (saved.strayLine) {
    const hint = 'If it is a workbook, use Save As and choose CSV UTF-8.';
    throw badTable(`${name} is not a CSV file: line ${saved.strayLine} holds a byte that is not text`, hint);
  }
  const wanted = Object.entries(keys.columns).sort(([, a], [, b]) => a.address - b.address);
  const titles = wanted.map(([title]) => title);
  const table = readColumns(saved.text, name, titles);
  if (table.length === 0) throw badTable(`${name} has no rows below its header`);

  const lines = table.map((row) => row.line);
  const columns = wanted.map(([title, column], index): Column => {
    return { ...column, title, lines, cells: table.map((row) => unwrap(row.cells[index])) };
  });
  // A cell that has slipped into the wrong column could be the secret one.
  const mayQuote = !columns.some((column) => column.secret);
  const values = columns.map((column) => valuesOf(column, name, saved.guessed, mayQuote));
  const rows = lines.map((_, index) => concatBytes(values.map((column) => column[index])));

  const [repeat] = repeats(rows);
  if (repeat) {
    const [first, again] = repeat.map((index) => lines[index]);
    throw badTable(`${name} line ${again} repeats line ${first}, so two boards would get the same data`);
  }
  columns.forEach((column, index) => warnOfOddities(column, values[index], name, warn));
  return {
    path: name,
    fields: columns.map(({ address, size, form, title, secret, placeholder }) => ({
      address,
      sizeBytes: size,
      column: title,
      secret,
      placeholder: readings(placeholder, size, form === 'little' ? 'little' : 'big'),
    })),
    rows,
  };
}

function valuesOf(column: Column, name: string, guessed: boolean, mayQuote: boolean): Uint8Array[] {
  const { title, cells, lines } = column;
  const rounded = firstRounded(cells);
  return cells.map((cell, index) => {
    const isAmbiguous = guessed && /[^ -~]/.test(cell.value);
    const result = isAmbiguous ? CODE_PAGE : index === rounded ? ROUNDED : bytesOfCell(cell, column);
    if (result instanceof Uint8Array) return result;
    const quoted = mayQuote && cell.value ? ` ${JSON.stringify(cell.value.slice(0, 48))}` : '';
    throw badTable(`${name} line ${lines[index]}, column "${title}": the value${quoted} ${result.fault}`, result.hint);
  });
}

/** Either could be meant, so neither is refused. */
function warnOfOddities(column: Column, values: readonly Uint8Array[], name: string, warn: Warn): void {
  const { title, cells, lines, form, size } = column;
  const repeated = repeats(values);
  if (repeated.length > 0 && repeated.length < values.length / 2) {
    const [first, again] = repeated[0].map((index) => lines[index]);
    warn(`${name}: most values of "${title}" are unique, but line ${again} has the same as line ${first}`);
  }
  const isNumber = ({ value, guarded }: Cell): boolean => !guarded && /^[1-9]\d*$/.test(value);
  const short = cells.findIndex(({ value }) => value.length < size - 1);
  if (form === 'text' && cells.every(isNumber) && short >= 0) {
    warn(`${name} line ${lines[short]}: "${title}" is a short number, so a spreadsheet may have dropped leading zeros`);
  }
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
