/** What stands for a row in the log, where all that tells it from other rows is secret. */
import { sha256 } from '@noble/hashes/sha2';
import { concatBytes, fromLatin1 } from '../bytes.js';
import { uniqueValuesOf } from '../plan/units.js';
import { isIdentity, offsetsOf } from '../recipe/identity.js';
import type { UnitTable } from '../recipe/recipe.js';

export const ROW_ID_BYTES = 6;

export function needsRowIds(sheet: UnitTable): boolean {
  return sheet.fields.some(({ secret }) => secret) && uniqueValuesOf({ ...sheet, scanned: [] }).length === 0;
}

/**
 * For each row, a digest of its secret identity, or else of all its secrets. It is salted by the register, so a log alone
 * does not let a short secret be guessed.
 */
export function rowIdsOf({ fields, rows }: Pick<UnitTable, 'fields' | 'rows'>, salt: string): Uint8Array[] {
  const offsets = offsetsOf(fields);
  const secrets = fields.map((field, index) => ({ field, offset: offsets[index] })).filter(({ field }) => field.secret);
  const identities = secrets.filter(({ field }) => isIdentity(field));
  const telling = identities.length > 0 ? identities : secrets;
  const seed = fromLatin1(`row ${salt}`);
  return rows.map((row) => {
    const values = telling.map(({ field, offset }) => row.subarray(offset, offset + field.sizeBytes));
    return sha256(concatBytes([seed, ...values])).subarray(0, ROW_ID_BYTES);
  });
}
