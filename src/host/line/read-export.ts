/** Reads back what `tapflash log` has exported: either kind of CSV, or its JSON. */
import { parse } from 'csv-parse/browser/esm/sync';
import { z } from 'zod';
import { InputError } from '../input-error.js';
import { isJsonTooDeep, NESTED_TOO_DEEPLY } from '../input-limits.js';
import { decodeSaved } from '../recipe/text.js';
import { NO_VALUES } from '../report/log-csv.js';
import type { Export, Traced } from './merge.js';

const text = z.string().nullable().default(null);
const whole = z.int().min(0);
const RECORD: z.ZodType<Traced> = z.object({
  dongle: z.string().default(''),
  sequence: whole,
  boot: whole,
  uptimeS: whole,
  job: text,
  uid: text,
  serial: text,
  row: whole.nullable().default(null),
  values: text,
  unique: z.array(z.string()).nullable().default(null),
  kept: z.boolean().default(false),
  result: z.string(),
});
const COLUMNS = ['sequence', 'boot', 'uptime_s', 'uid', 'serial', 'values', 'result'];
/** What a spreadsheet makes of a long number, once the export has been opened and saved again. */
const MANGLED = /^\d([.,]\d+)?E\+\d+$/;

export function readExport(bytes: Uint8Array, name: string): Export {
  const saved = decodeSaved(bytes).text;
  const rows = saved.trimStart().startsWith('{') ? jsonRows(saved, name) : csvRows(saved, name);
  const records = rows.map((row, index) => {
    const { data, error } = RECORD.safeParse(row);
    if (!data) throw notAnExport(name, `record ${index + 1} has a bad ${error.issues[0].path.join('.') || 'shape'}`);
    if ([data.uid, data.serial, data.values].some((value) => MANGLED.test(value ?? ''))) {
      throw notAnExport(name, `a spreadsheet has dropped digits from record ${index + 1}`);
    }
    return data;
  });
  return { name, records };
}

function jsonRows(saved: string, name: string): unknown[] {
  if (isJsonTooDeep(saved)) throw notAnExport(name, `it ${NESTED_TOO_DEEPLY}`);
  try {
    return z.object({ records: z.array(z.unknown()) }).parse(JSON.parse(saved)).records;
  } catch {
    throw notAnExport(name, 'it is not JSON with records');
  }
}

function csvRows(saved: string, name: string): unknown[] {
  const delimiter = /^"?sequence"?(.)/.exec(saved)?.[1];
  if (!delimiter) throw notAnExport(name, 'its first column is not "sequence"');
  let table: string[][];
  try {
    const options = { delimiter, record_delimiter: ['\r\n', '\n'], skip_empty_lines: true, relax_column_count: true };
    table = parse(new TextEncoder().encode(saved), options);
  } catch {
    throw notAnExport(name, 'its quotes do not match');
  }
  let [header] = table;
  const missing = COLUMNS.find((column) => !header.includes(column));
  if (missing) throw notAnExport(name, `it has no column "${missing}"`);
  return table.flatMap((cells): unknown[] => {
    if (cells[0].endsWith('sequence')) header = ['sequence', ...cells.slice(1)]; // exports that were joined
    const cell = (column: string): string | undefined => unguarded(cells[header.indexOf(column)] ?? '') || undefined;
    if (cells[0].endsWith('sequence') || cell('result') === 'dropped' || !cells.some(Boolean)) return [];
    const [sequence, boot, uptimeS, row] = ['sequence', 'boot', 'uptime_s', 'row'].map(
      (column) => cell(column) && Number(cell(column)),
    );
    const unique = cell('unique') === NO_VALUES ? [] : cell('unique')?.split(' ');
    const [dongle, job, uid, serial, values, result] = ['dongle', 'job', 'uid', 'serial', 'values', 'result'].map(cell);
    return [
      { dongle, sequence, boot, uptimeS, job, uid, serial, row, values, unique, kept: cell('kept') === '1', result },
    ];
  });
}

/** The text of a formula such as `="a"&"b"`, in which the CSV for spreadsheets has it. */
function unguarded(cell: string): string {
  if (!/^="(?:[^"]|""|"&")*"$/.test(cell)) return cell;
  return [...cell.matchAll(/"((?:[^"]|"")*)"/g)].map(([, piece]) => piece.replaceAll('""', '"')).join('');
}

function notAnExport(name: string, cause: string): InputError {
  const hint = 'Give files as `tapflash log --csv FILE` or `tapflash log --json` wrote them.';
  return new InputError('bad-export', `${name} cannot be read as a log: ${cause}`, hint);
}
