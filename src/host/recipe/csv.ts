/** Finds named columns in a CSV file as spreadsheets save it. No message quotes a row: any cell could be a key. */
import { CsvError, type Info, parse } from 'csv-parse/browser/esm/sync';
import { plural } from '../format.js';
import type { InputError, Warn } from '../input-error.js';
import { nearestTo } from '../suggest.js';
import { FORMULA_ERROR } from './cells.js';
import { badTable, MAX_SHEET_ROWS, type SheetLines, sheetLines, tooManyRows } from './sheet-lines.js';

export interface Row {
  readonly line: number;
  readonly cells: readonly string[];
}

export interface Header {
  readonly delimiter: string;
  readonly header: Row;
}

interface NoHeader {
  /** A title that the likeliest row lacks, and a cell that is nearly that. */
  readonly missing: string;
  readonly meant?: string;
}

const DELIMITERS = [',', ';', '\t', '|'];
/** How far down a title and notes may push the header. */
export const HEADER_WITHIN_LINES = 50;
const COMMENT = /^(#|\/\/|;)/;

/** The rows below the header, each with just the cells of these columns. */
export function readColumns(text: string, name: string, columns: readonly string[], warn: Warn): Row[] {
  const sheet = sheetLines(text, name);
  const found = findHeader(sheet, columns);
  if ('missing' in found) throw noHeader(name, found);
  const { delimiter, header } = found;
  if (sheet.numbers.length - sheet.numbers.indexOf(header.line) - 1 > MAX_SHEET_ROWS) throw tooManyRows(name);
  const places = columns.map((column) => {
    const [place, again] = placesOf(column, header);
    if (again !== undefined) throw badTable(`${name} line ${header.line}: two columns are called "${column}"`);
    return place;
  });

  const rows: (Row & { isComment: boolean; isTooWide: boolean })[] = [];
  forEachRow(sheet, name, delimiter, ({ line, cells }) => {
    const wanted = places.map((place) => cells[place] ?? '');
    // Files that were joined repeat their header.
    if (line <= header.line || wanted.every((cell, index) => plain(cell) === plain(columns[index]))) return;
    const first = cells.find(Boolean) ?? '';
    const isComment = COMMENT.test(first) && !(first.length > 1 && FORMULA_ERROR.test(first));
    rows.push({ line, cells: wanted, isComment, isTooWide: cells.slice(header.cells.length).some(Boolean) });
  });

  const units = withoutComments(rows, name, warn);
  const wide = units.find((row) => row.isTooWide);
  if (!wide) return units;
  const hint = 'Put a value in quotes if it holds the separator. A number that a spreadsheet has reformatted may.';
  throw badTable(`${name} line ${wide.line} has more cells than the header on line ${header.line}`, hint);
}

/** Where every row starts like a comment, that is how the sheet writes its first column. */
function withoutComments<R extends Row & { isComment: boolean }>(rows: R[], name: string, warn: Warn): R[] {
  const comments = rows.filter((row) => row.isComment);
  if (comments.length === 0) return rows;
  const advice = 'put an apostrophe before a value that starts so';
  if (comments.length === rows.length) {
    warn(`every row of ${name} starts like a comment, and each is taken as a unit; to be rid of this, ${advice}`);
    return rows;
  }
  const others =
    comments.length > 1 ? `, as ${comments.length > 2 ? 'are' : 'is'} ${plural(comments.length - 1, 'other')}` : '';
  warn(`${name} line ${comments[0].line} looks commented out and is left out${others}; if it is a unit, ${advice}`);
  return rows.filter((row) => !row.isComment);
}

/** The row near the top that has all of these titles, under whichever separator splits it best. */
export function findHeader(sheet: SheetLines, columns: readonly string[]): Header | NoHeader {
  const declared = /^"?sep=(.)/i.exec(sheet.text)?.[1];
  const isHeader = (row: Row): boolean => columns.every((column) => placesOf(column, row).length > 0);
  const tries = (declared ? [declared] : DELIMITERS).map((delimiter) => ({
    delimiter,
    top: topRows(sheet, delimiter),
  }));
  const [found] = tries
    .flatMap(({ delimiter, top }) => top.filter(isHeader).map((header) => ({ delimiter, header })))
    .sort((a, b) => b.header.cells.length - a.header.cells.length);
  if (found) return found;
  const seen = tries.flatMap(({ top }) => top);
  return whatIsMissing(columns, seen);
}

/** A row that cannot be parsed is passed over. */
function topRows({ text, numbers }: SheetLines, delimiter: string): Row[] {
  const rows: Row[] = [];
  const top = { text: text.split('\n', HEADER_WITHIN_LINES).join('\n'), numbers };
  parseRows(top, { delimiter, skip_records_with_error: true }, (row) => rows.push(row));
  return rows;
}

function forEachRow(sheet: SheetLines, name: string, delimiter: string, visit: (row: Row) => void): void {
  try {
    parseRows({ ...sheet, text: withoutEmptyEnds(sheet.text, delimiter) }, { delimiter }, visit);
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    const odd = sheet.text.split('\n').findIndex((line) => line.split('"').length % 2 === 0);
    const line = sheet.numbers.at(odd < 0 ? Number(error.lines) - 1 : odd) ?? sheet.numbers.at(-1);
    throw badTable(`${name} line ${line} has a quote that is never closed`);
  }
}

/**
 * A spreadsheet pads each row with every column that was ever formatted, and the parser takes as long over an empty
 * cell.
 */
function withoutEmptyEnds(text: string, delimiter: string): string {
  const bare = (line: string): string => {
    let end = line.length;
    while (line[end - 1] === delimiter) end--;
    return line.slice(0, end);
  };
  return text.split('\n').map(bare).join('\n');
}

/** Visits each row that holds anything as it is parsed, so that only the wanted cells need be kept. */
function parseRows({ text, numbers }: SheetLines, options: object, visit: (row: Row) => void): void {
  const on_record = (record: string[], { lines }: Info): null => {
    const cells = record.map(trimmed);
    if (cells.some(Boolean)) visit({ line: numbers[lines - 1], cells });
    return null;
  };
  const lenient = { record_delimiter: '\n', relax_column_count: true, relax_quotes: true };
  // The browser build's own encoder would take longer than all of its parsing.
  parse(new TextEncoder().encode(text), { ...lenient, ...options, on_record });
}

/** In `a, "b"` the parser leaves the quotes on, since they do not come first. */
export function trimmed(cell: string): string {
  const isSolid = (code: number): boolean => code > 0x20 && code < 0x7f;
  if (cell === '' || (isSolid(cell.charCodeAt(0)) && isSolid(cell.charCodeAt(cell.length - 1)))) return cell;
  const bare = cell.includes('"') ? cell.replace(/^\s+"([^"]*)"\s*$/, '$1') : cell;
  return bare.includes('\u200b') ? bare.replace(/^[\s\u200b]+|(?<![\s\u200b])[\s\u200b]+$/g, '') : bare.trim();
}

function plain(text: string): string {
  return text.normalize().replace(/\s+/g, ' ').trim().toLowerCase();
}

export function placesOf(column: string, { cells }: Row): number[] {
  return cells.flatMap((cell, place) => (plain(cell) === plain(column) ? [place] : []));
}

function whatIsMissing(columns: readonly string[], rows: readonly Row[]): NoHeader {
  const missingFrom = (row: Row): string[] => columns.filter((column) => placesOf(column, row).length === 0);
  const best = rows.toSorted((a, b) => missingFrom(a).length - missingFrom(b).length).at(0);
  const [missing] = best ? missingFrom(best) : columns;
  // Only a cell that is nearly the name is shown, which a secret is not.
  const similar = rows
    .flatMap((row) => row.cells)
    .filter((cell) => cell.length <= missing.length + 2 && !/\d\d/.test(cell));
  return { missing, meant: nearestTo(missing, similar) };
}

function noHeader(name: string, { missing, meant }: NoHeader): InputError {
  return badTable(
    `${name} has no column called "${missing}"`,
    meant ? `Did you mean "${meant}"?` : 'The file needs a header row with each name that is under [units.columns].',
  );
}
