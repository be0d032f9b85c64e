/** How much of its own a board can be given. The dongle holds all of it in its heap during a run. */
import { toAsciiJson } from '../../dongle/contract/messages.js';
import { byteSize, grouped } from '../format.js';
import { InputError } from '../input-error.js';
import { totalBytes } from '../ranges.js';
import type { UnitTable } from '../recipe/recipe.js';

export const MOST_ROW_BYTES = 6 * 1024;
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
