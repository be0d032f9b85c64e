/** Finds named columns in a CSV file as spreadsheets save it. No message quotes a row: any cell could be a key. */
import { CsvError, type Info, parse } from 'csv-parse/browser/esm/sync';
import { InputError } from '../input-error.js';
import { nearestTo } from '../suggest.js';

export interface Row {
  readonly line: number;
  readonly cells: readonly string[];
}

const DELIMITERS = [',', ';', '\t', '|'];
/** How far down a title and notes may push the header. */
const HEADER_WITHIN_ROWS = 50;

/** The rows below the header, each with just the cells of these columns. */
export function readColumns(text: string, name: string, columns: readonly string[]): Row[] {
  const declared = /^"?sep=(.)/i.exec(text)?.[1];
  const isHeader = (row: Row): boolean => columns.every((column) => placesOf(column, row).length > 0);
  const tries = (declared ? [declared] : DELIMITERS).map((delimiter) => ({ delimiter, top: topRows(text, delimiter) }));
  const [found] = tries
    .flatMap(({ delimiter, top }) => top.filter(isHeader).map((header) => ({ delimiter, header })))
    .sort((a, b) => b.header.cells.length - a.header.cells.length);
  if (!found)
    throw noHeader(
      name,
      columns,
      tries.flatMap(({ top }) => top),
    );

  const { delimiter, header } = found;
  const places = columns.map((column) => {
    const [place, again] = placesOf(column, header);
    if (again !== undefined) throw badTable(`${name} line ${header.line}: two columns are called "${column}"`);
    return place;
  });
  // Files that were joined repeat their header.
  const rows = allRows(text, name, delimiter).filter((row) => row.line > header.line && !isHeader(row));
  return rows.map(({ line, cells }) => {
    if (cells.slice(header.cells.length).some(Boolean)) {
      const hint = 'Put a value in quotes if it holds the separator. A number that a spreadsheet has reformatted may.';
      throw badTable(`${name} line ${line} has more cells than the header on line ${header.line}`, hint);
    }
    return { line, cells: places.map((place) => cells[place] ?? '') };
  });
}

export function badTable(message: string, hint?: string): InputError {
  return new InputError('bad-units', message, hint);
}

/** Without the blank ones. A row that cannot be parsed is an error, or with `lenient` is passed over. */
function rowsOf(text: string, delimiter: string, lenient: boolean): Row[] {
  const options = { delimiter, record_delimiter: '\n', info: true, relax_column_count: true, relax_quotes: true };
  const limits = lenient ? { to: HEADER_WITHIN_ROWS, skip_records_with_error: true } : {};
  // The browser build's own encoder would take longer than all of its parsing.
  const bytes = new TextEncoder().encode(text);
  const records = parse(bytes, { ...options, ...limits }) as unknown as { record: string[]; info: Info }[];
  return records
    .map(({ record, info }) => ({ line: info.lines, cells: record.map(trimmed) }))
    .filter(({ cells }) => cells.some(Boolean));
}

/** In `a, "b"` the parser leaves the quotes on, since they do not come first. */
function trimmed(cell: string): string {
  return cell.replace(/^\s+"([^"]*)"\s*$/, '$1').replace(/^[\s\u200b]+|[\s\u200b]+$/g, '');
}

function topRows(text: string, delimiter: string): Row[] {
  return rowsOf(text, delimiter, true);
}

function allRows(text: string, name: string, delimiter: string): Row[] {
  try {
    return rowsOf(text, delimiter, false);
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    const line = text.split('\n').findIndex((each) => each.split('"').length % 2 === 0) + 1 || Number(error.lines);
    throw badTable(`${name} line ${line} has a quote that is never closed`);
  }
}

function placesOf(column: string, { cells }: Row): number[] {
  const plain = (text: string): string => text.normalize().replace(/\s+/g, ' ').trim().toLowerCase();
  return cells.flatMap((cell, place) => (plain(cell) === plain(column) ? [place] : []));
}

function noHeader(name: string, columns: readonly string[], rows: readonly Row[]): InputError {
  const missingFrom = (row: Row): string[] => columns.filter((column) => placesOf(column, row).length === 0);
  const best = rows.toSorted((a, b) => missingFrom(a).length - missingFrom(b).length).at(0);
  const [missing] = best ? missingFrom(best) : columns;
  // Only a cell that is nearly the name is shown, which a secret is not.
  const similar = rows
    .flatMap((row) => row.cells)
    .filter((cell) => cell.length <= missing.length + 2 && !/\d\d/.test(cell));
  const meant = nearestTo(missing, similar);
  return badTable(
    `${name} has no column called "${missing}"`,
    meant ? `Did you mean "${meant}"?` : 'The file needs a header row with each name that is under [units.columns].',
  );
}
