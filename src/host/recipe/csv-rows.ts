/**
 * The rows of a CSV file one at a time, for a table that is too large to hold. Lines, headers and cells follow the rules
 * of a units sheet. But the file may be several that were joined, each with a header and separator of its own.
 */
import { findHeader, type Header, HEADER_WITHIN_LINES, type Row, trimmed } from './csv.js';
import { badTable, filledLines, type Line } from './sheet-lines.js';
import { savedPieces } from './text.js';

/** A note in a cell may have line breaks. More than so many come of a quote that is never closed. */
const MOST_LINES_IN_A_ROW = 100;

export interface HeadedRow extends Row {
  /** The same object for all the rows below it. */
  readonly header: Row;
}

/** @param columns What a header must have. The first is a plain word. */
export function* rowsOf(bytes: Uint8Array, name: string, columns: readonly string[]): Generator<HeadedRow> {
  const mayBeHeader = new RegExp(columns[0], 'i');
  const top: Line[] = [];
  const headerIn = (lines: readonly Line[]): ReturnType<typeof findHeader> => {
    const text = lines.map((line) => `${line.text}\n`).join('');
    return findHeader({ text, numbers: lines.map(({ number }) => number) }, columns);
  };
  let current: Header | undefined;
  let open: Line | undefined;
  for (const next of filledLines(savedPieces(bytes), name)) {
    if (!current && top.push(next) > HEADER_WITHIN_LINES) break;
    if (!open && mayBeHeader.test(next.text)) {
      const found = headerIn(current ? [{ ...next, text: next.text.replace(/^\ufeff/, '') }] : top);
      if ('header' in found) {
        current = found;
        continue;
      }
    }
    if (!current) continue;
    const line: Line = open ? { text: `${open.text}\n${next.text}`, number: open.number } : next;
    const cells = splitCells(line.text, current.delimiter);
    open = cells ? undefined : line;
    if (cells) yield { line: line.number, cells: cells.map(trimmed), header: current.header };
    else if (next.number - line.number > MOST_LINES_IN_A_ROW) break;
  }
  if (open) throw badTable(`${name} line ${open.number} has a quote that is never closed`);
  const found = current ?? headerIn(top);
  if ('missing' in found) throw badTable(`${name} has no column called "${found.missing}"`);
}

/**
 * The cells of a row as RFC 4180 has them, or undefined if it ends inside quotes. A quote that does not begin its cell
 * is text. csv-parse goes byte by byte, which adds over ten seconds for a million records.
 */
export function splitCells(row: string, delimiter: string): string[] | undefined {
  const cells: string[] = [];
  for (let at = 0; at <= row.length;) {
    let quoted = '';
    while (row[at] === '"') {
      const close = row.indexOf('"', at + 1);
      if (close < 0) return undefined;
      quoted += row.slice(at + 1, row[close + 1] === '"' ? close + 1 : close);
      at = close + 1;
    }
    const found = row.indexOf(delimiter, at);
    const end = found < 0 ? row.length : found;
    cells.push(quoted + row.slice(at, end));
    at = end + 1;
  }
  return cells;
}
