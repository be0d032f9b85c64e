/** One pass over a sheet's text, which drops its blank rows and keeps it within limits before any of it is parsed. */
import { byteSize, grouped } from '../format.js';
import { InputError } from '../input-error.js';
import { LIMITS } from '../input-limits.js';
import { NOT_TEXT } from './text.js';

/** A dongle has room for a fifth as many of the shortest rows. */
export const MAX_SHEET_ROWS = 200_000;
export const MAX_SHEET_BYTES = 24 * 2 ** 20;
const MAX_LINE_BYTES = 64 * 1024;
/** For a title, notes and the header. */
const HEAD_LINES = 100;

const [LF, CR] = [0x0a, 0x0d];
/** Nothing but separators and empty quotes. */
const BLANK = /^(?:[\s,;|]|""(?!"))*$/;

export interface Line {
  readonly text: string;
  /** Where it is in the file, from 1. */
  readonly number: number;
}

export interface SheetLines {
  /** The lines that hold anything, each ended by LF. */
  readonly text: string;
  /** Where each was in the file, from 1. */
  readonly numbers: readonly number[];
}

export function badTable(message: string, hint?: string): InputError {
  return new InputError('bad-units', message, hint);
}

export function tooLarge(message: string): InputError {
  return new InputError('sheet-too-large', message, LIMITS.sheet.hint);
}

export function sheetLines(text: string, name: string): SheetLines {
  const lines: string[] = [];
  const numbers: number[] = [];
  let sizeBytes = 0;
  for (const { text: line, number } of filledLines([text], name)) {
    lines.push(line);
    numbers.push(number);
    sizeBytes += line.length;
    if (lines.length > MAX_SHEET_ROWS + HEAD_LINES) throw tooManyRows(name);
    if (sizeBytes > MAX_SHEET_BYTES) throw tooLarge(`${name} has more than ${byteSize(MAX_SHEET_BYTES)} in its rows`);
  }
  return { text: `${lines.join('\n')}\n`, numbers };
}

export function tooManyRows(name: string): InputError {
  return tooLarge(`${name} has more than ${grouped(MAX_SHEET_ROWS)} rows`);
}

/**
 * The lines that hold anything. One ends at CR or LF, or at CRs and an LF, as converting line ends twice leaves.
 * @param pieces The text, cut only after an LF.
 */
export function* filledLines(pieces: Iterable<string>, name: string): Generator<Line> {
  let number = 1;
  for (const text of pieces) {
    const lineEnd = /[\r\n]/g;
    for (let at = 0; at < text.length;) {
      lineEnd.lastIndex = at;
      const end = lineEnd.test(text) ? lineEnd.lastIndex - 1 : text.length;
      if (end > at && isFilled(text.slice(at, end), number, name)) yield { text: text.slice(at, end), number };
      at = end;
      while (text.charCodeAt(at) === CR) at++;
      const endsInLf = text.charCodeAt(at) === LF;
      number += endsInLf ? 1 : at - end;
      if (endsInLf) at++;
    }
  }
}

function isFilled(line: string, number: number, name: string): boolean {
  if (NOT_TEXT.test(line)) {
    const hint = 'If it is a workbook, use Save As and choose CSV UTF-8.';
    throw badTable(`${name} is not a CSV file: line ${number} holds a byte that is not text`, hint);
  }
  if (line.length > MAX_LINE_BYTES) throw badTable(`${name} line ${number} is longer than ${byteSize(MAX_LINE_BYTES)}`);
  return !BLANK.test(line);
}
