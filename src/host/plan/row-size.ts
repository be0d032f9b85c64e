/** How much of its own a board can be given. The dongle holds all of it in its heap during a run. */
import { toAsciiJson } from '../../dongle/contract/messages.js';
import { byteSize, grouped } from '../format.js';
import { InputError } from '../input-error.js';
import { totalBytes } from '../ranges.js';
import type { UnitTable } from '../recipe/recipe.js';

export const MOST_ROW_BYTES = 6 * 1024;
/** What the log is to say of a board must fit in the dongle's ledger of 8 KiB, beside its counter and its job's name. */
const MOST_LOGGED_BYTES = 5500;
/** The most that is logged whole, and the most that one value takes there otherwise. */
const WHOLE_ROW_BYTES = 1024;
const VALUE_BYTES = 33;
/** Of the scanned values of one run, with their columns' names, as JSON. */
export const MOST_VALUES_BYTES = 950;

export function checkRowSize({ fields, scanned = [] }: UnitTable): void {
  const rowBytes = totalBytes([...fields, ...scanned]);
  if (rowBytes > MOST_ROW_BYTES) {
    throw new InputError(
      'row-too-large',
      `the columns take ${grouped(rowBytes)} bytes on each board, and the dongle holds ${byteSize(MOST_ROW_BYTES)}`,
      "Use fewer or smaller columns. What is the same on every board, such as a root certificate, can be one of the recipe's files.",
    );
  }
  const logged = [...fields, ...scanned].filter(({ secret }) => !secret);
  const valueBytes = totalBytes(logged) > WHOLE_ROW_BYTES ? VALUE_BYTES * logged.length : 2 * totalBytes(logged);
  if (toAsciiJson(logged.map(({ column, form }) => [column, form])).length + valueBytes > MOST_LOGGED_BYTES) {
    throw new InputError(
      'row-too-large',
      `the dongle has no room to log the names and values of these ${logged.length} columns`,
      'Join neighbouring columns into one, or give them shorter names.',
    );
  }
  const shortest = scanned.map(({ column, form, sizeBytes }) => [
    column,
    '0'.repeat(form === 'hex' ? 2 * sizeBytes : 1),
  ]);
  if (toAsciiJson(Object.fromEntries(shortest)).length > MOST_VALUES_BYTES) {
    throw new InputError(
      'row-too-large',
      `the scanned columns need more than the ${MOST_VALUES_BYTES} characters that the values of one run may take`,
      'Put long values in a sheet, and take scanned = true off their columns.',
    );
  }
}
