/** A board's values, from the dongle's one line of hex to their columns' names and forms. */
import type { Form } from '../../dongle/contract/manifest.js';
import { type JobSummary, type RunResult, UNKNOWN } from '../../dongle/contract/messages.js';
import { fromHex } from '../bytes.js';

export interface BoardValues {
  /** The row's fields that are not secret, in hex; or in a long row, their checksums. */
  readonly values: string | null;
  /** Those of `values` that no other board may have, if the job says which. */
  readonly unique: string[] | null;
  /** The same values by their columns' names: text as text, numbers in decimal, and the rest as in `values`. */
  readonly columns: Record<string, string> | null;
  /** Stands for a row that has secrets, and no other value that tells it from the rest. See `rowIdsOf`. */
  readonly rowId: string | null;
}

/** @param line As the dongle gives it. */
export function readValues(line = '', { unique, columns }: Pick<JobSummary, 'unique' | 'columns'> = {}): BoardValues {
  const all = (line === '' ? [] : line.split(' ')).map((hex, index) => ({ hex, index, column: columns?.at(index) }));
  const shown = all.filter(({ column }) => column?.[0] !== '');
  const known = shown.filter(({ hex }) => hex !== UNKNOWN);
  const named = known.flatMap(({ hex, column }) => (column ? [[column[0], textOf(hex, column[1])] as const] : []));
  return {
    values: shown.map(({ hex }) => hex).join(' ') || null,
    unique:
      unique && shown.length > 0 ? known.filter(({ index }) => unique.includes(index)).map(({ hex }) => hex) : null,
    columns: named.length > 0 ? Object.fromEntries(named) : null,
    rowId: all.find(({ hex, column }) => column?.[0] === '' && hex !== UNKNOWN)?.hex ?? null,
  };
}

/** What a run's result says of its board's values, for --json and the library. */
export function valuesOfRun({
  values,
  job,
}: RunResult): Pick<BoardValues, 'columns' | 'rowId'> & { values?: string; firmware: string | null } {
  const read = readValues(values, job);
  return {
    values: values && (read.values ?? ''),
    columns: read.columns,
    rowId: read.rowId,
    firmware: job?.firmware ?? null,
  };
}

function textOf(hex: string, form: Form): string {
  if (form === 'hex' || !/^([\da-f]{2})+$/.test(hex)) return hex;
  if (form === 'text') return new TextDecoder().decode(fromHex(hex)).replace(/\0+$/, '');
  const digits = form.endsWith('little') ? (hex.match(/../g) ?? []).reverse().join('') : hex;
  const number = BigInt(`0x${digits}`);
  return String(form.startsWith('signed') ? BigInt.asIntN(4 * digits.length, number) : number);
}
