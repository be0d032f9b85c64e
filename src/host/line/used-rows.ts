/** Finds the rows that a dongle gave out with no register. Its counter has only their number and their CRC. */
import type { UnitPlan } from '../../dongle/contract/manifest.js';
import type { Unbooked } from '../../dongle/contract/messages.js';
import { fromHex, toHex, uint32At } from '../bytes.js';
import { totalBytes } from '../ranges.js';
import type { Connected } from '../link/dongle.js';
import { readLog } from '../link/log.js';
import { ROW_CRC_BYTES } from '../plan/units.js';
import { isIdentity, offsetsOf } from '../recipe/identity.js';
import type { UnitField, UnitTable } from '../recipe/recipe.js';
import type { Line } from './line.js';
import { isSameName } from './register.js';

/**
 * From the top of the sheet, from a job on the dongle, or from its log. Undefined if none of them shows them all.
 * @param names Those under which the log may have them.
 */
export async function findUsedRows(
  line: Line,
  connected: Connected,
  used: Unbooked,
  names: readonly string[],
): Promise<UnitTable[] | undefined> {
  const { sheet = { fields: [], rows: [] } } = line.job;
  if (used.rows === 0) return [];
  if (line.rowCrcs.at(used.rows - 1) === used.rowsChecksum) return [{ ...sheet, rows: sheet.rows.slice(0, used.rows) }];
  return (await fromJobs(sheet, connected, used)) ?? (await fromLog(sheet, connected, used.rows, names));
}

async function fromJobs(
  sheet: UnitTable,
  { dongle, status }: Connected,
  { rows: count, rowsChecksum }: Unbooked,
): Promise<UnitTable[] | undefined> {
  const described = ([address, sizeBytes, secret, column]: UnitPlan['fields'][number]): UnitField => {
    const known = sheet.fields.find((each) => isSameName(each.column, column));
    return { form: 'hex', ...known, address, sizeBytes, secret, column };
  };
  for (const { key } of status.jobs.filter(({ counter, lots }) => counter !== undefined && !lots)) {
    const { fields, records: last } = await dongle.call('rows', { key, first: count - 1 });
    if (last.length === 0 || uint32At(fromHex(last[0]), 0) !== rowsChecksum) continue;
    const records: string[] = [];
    while (records.length < count) records.push(...(await dongle.call('rows', { key, first: records.length })).records);
    const rows = records.slice(0, count).map((record) => fromHex(record).subarray(ROW_CRC_BYTES));
    return [{ fields: fields.map(described), rows }];
  }
  return undefined;
}

/** The log has no secrets, so this takes an identity column that is not one. */
async function fromLog(
  sheet: UnitTable,
  { dongle }: Connected,
  count: number,
  names: readonly string[],
): Promise<UnitTable[] | undefined> {
  const fields = sheet.fields.filter(({ secret }) => !secret);
  if (!fields.some(isIdentity)) return undefined;
  const { records } = await readLog(dongle);
  const own = records.filter(({ row, job }) => row !== null && names.some((name) => isSameName(name, job ?? '')));
  const logged = new Set(own.map(({ values }) => values?.replaceAll(' ', '') ?? ''));
  if (logged.size < count || [...logged].some((hex) => hex.length !== 2 * totalBytes(fields))) return undefined;

  const offsets = offsetsOf(sheet.fields);
  const asLogged = (row: Uint8Array): string =>
    sheet.fields
      .map(({ secret, sizeBytes }, i) => (secret ? '' : toHex(row.subarray(offsets[i], offsets[i] + sizeBytes))))
      .join('');
  const inSheet = sheet.rows.filter((row) => logged.delete(asLogged(row)));
  return [
    { ...sheet, rows: inSheet },
    { fields, rows: [...logged].map(fromHex) },
  ];
}
