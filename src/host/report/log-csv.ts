/** The log as a CSV file that a spreadsheet neither runs nor reformats. */
import { PHASES } from '../../dongle/programmer/outcome.js';
import { hexAddress } from '../format.js';
import type { LogRecord, RunLog } from '../link/log.js';
import { printable } from './text.js';

/** Without it, Excel takes UTF-8 for its own code page. */
export const BYTE_ORDER_MARK = '\ufeff';

/** Begins with a letter, so it is no number and no formula, and has nothing that any locale splits cells at. */
const PLAIN = /^[A-Za-z][\w .+-]*$/;
/** But these are still converted: truth values, and what could be a month in some language with its day or year. */
const CONVERTED = /^(true|false|[a-z]{3,}[ .-]*\d{1,4}([ .-]+\d{1,4})?)$/i;
/** A string in a formula may have 255 characters. Where ; ends a cell, what follows one must not begin a formula. */
const PIECE = /[^;]{1,120};?|;/gu;

const COLUMNS: Record<string, (record: LogRecord) => string | number | null> = {
  sequence: (record) => record.sequence,
  date: (record) => record.date,
  boot: (record) => record.boot,
  uptime_s: (record) => record.uptimeS,
  job: (record) => asText(record.job),
  version: (record) => asText(record.version),
  checksum: (record) => asText(record.checksum),
  part: (record) => asText(record.part),
  uid: (record) => asText(record.uid),
  serial: (record) => asText(record.serial),
  row: (record) => record.row,
  values: (record) => asText(record.values),
  result: (record) => asText(record.result),
  step: (record) => asText(record.step),
  address: (record) => record.address && hexAddress(record.address),
  retries: (record) => record.retries,
  ...Object.fromEntries(PHASES.map((phase) => [`${phase}_ms`, (record: LogRecord) => record.phaseMs[phase]])),
  effect: (record) => asText(record.effect),
};

/** Whether an export has all that an earlier one holds. That may be from a release with fewer columns. */
export function supersedes(log: RunLog, earlier: string): boolean {
  const bare = (text: string): string => text.replace(BYTE_ORDER_MARK, '');
  const columnCount = bare(earlier).split('\n', 1)[0].split(',').length;
  return [Infinity, columnCount].some((count) => bare(logCsv(log, count)).startsWith(bare(earlier)));
}

/** Dropped records have one row between them, so that their count outlives the clearing of the log. */
export function logCsv({ records, cleared, dropped }: RunLog, columnCount = Infinity): string {
  const names = Object.keys(COLUMNS).slice(0, columnCount);
  const gone: Record<string, string> = { sequence: asText(`${cleared + 1}-${cleared + dropped}`), result: 'dropped' };
  const rows = [
    names,
    ...(dropped > 0 ? [names.map((name) => gone[name])] : []),
    ...records.map((record) => names.map((name) => COLUMNS[name](record))),
  ];
  const text = rows.map((row) => `${row.join(',')}\r\n`).join('');
  return /\P{ASCII}/u.test(text) ? BYTE_ORDER_MARK + text : text;
}

/** Quotes alone do not keep 007 or =1+1 as they are. A formula whose value is that string does. */
function asText(value: string | null): string {
  const text = printable(value ?? '');
  if (text === '' || (PLAIN.test(text) && !CONVERTED.test(text))) return text;
  return quoted(`=${(text.match(PIECE) ?? []).map(quoted).join('&')}`);
}

function quoted(text: string): string {
  return `"${text.replaceAll('"', '""')}"`;
}
