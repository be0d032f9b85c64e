/** Which columns tell one board from another. */
import { NOWHERE } from '../../dongle/contract/manifest.js';
import type { UnitField } from './recipe.js';

const IDENTITY_TITLE = /(^|[^a-z])(mac|(dev)?eui|uuid|guid|imei|iccid|serial|s\/?n|u?id|bd_?addr)([^a-z]|$)/i;
/** A MAC address has so many. */
export const IDENTITY_BYTES = 6;

/** As the recipe declares; or else by its title, or by being hexadecimal and long enough. */
export function isIdentity({ column, form, sizeBytes, unique }: UnitField): boolean {
  const words = column.replace(/(?<=[a-z])(?=[A-Z])/g, ' ');
  return unique ?? (IDENTITY_TITLE.test(words) || (form === 'hex' && sizeBytes >= IDENTITY_BYTES));
}

/** A column with no address is only logged. */
export function isWritten({ address }: { address: number }): boolean {
  return address !== NOWHERE;
}

/** Where each field starts in a row. */
export function offsetsOf(fields: readonly Pick<UnitField, 'sizeBytes'>[]): number[] {
  return fields.map((_, index) => fields.slice(0, index).reduce((sum, { sizeBytes }) => sum + sizeBytes, 0));
}
