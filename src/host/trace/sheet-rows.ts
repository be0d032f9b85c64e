/** Which row of a recipe's present sheet a board has. That names its secrets without showing one. */
import { shortened } from '../../dongle/identity/long-values.js';
import { toHex } from '../bytes.js';
import { rowIdsOf } from '../line/row-ids.js';
import { isIdentity, offsetsOf } from '../recipe/identity.js';
import type { UnitTable } from '../recipe/recipe.js';
import { hexKey } from '../spelling.js';
import type { RowFinder } from './duplicates.js';

/** Stands for a key that several rows have. */
const SEVERAL = 0;

/**
 * A row is found by its ID or by an identity. In a sheet with no secrets, all of its values together will also do.
 * @param changed The indexes of rows whose identity went out with other values, so that no board has those rows.
 */
export function rowFinder(sheet: UnitTable, salt: string, changed: readonly number[]): RowFinder {
  const { fields, rows } = sheet;
  const offsets = offsetsOf(fields);
  const identities = fields.map(isIdentity);
  const hasSecrets = fields.some(({ secret }) => secret);
  const ids = hasSecrets ? rowIdsOf(sheet, salt) : [];
  const numbers = new Map<string, number>();
  const note = (key: string, number: number): void =>
    void numbers.set(key, (numbers.get(key) ?? number) === number ? number : SEVERAL);
  for (const [index, row] of rows.entries()) {
    const cells = fields.map(({ sizeBytes }, place) => row.subarray(offsets[place], offsets[place] + sizeBytes));
    if (hasSecrets) note(`id ${hexKey(toHex(ids[index]))}`, index + 1);
    for (const spell of [toHex, shortened]) {
      const values = cells.map((cell) => hexKey(spell(cell)));
      // A column that is secret now may not have been when the board was made.
      for (const value of values.filter((_, place) => identities[place])) note(`value ${value}`, index + 1);
      if (!hasSecrets) note(`values ${values.join(' ')}`, index + 1);
    }
  }

  const isGone = new Set(changed.map((index) => index + 1));
  return ({ rowId, unique, values }) => {
    const logged = values?.split(' ').map(hexKey) ?? [];
    const own = unique?.map(hexKey) ?? logged;
    const keys = rowId === null ? own.map((value) => `value ${value}`) : [`id ${hexKey(rowId)}`];
    keys.push(`values ${logged.slice(0, fields.length).join(' ')}`); // scanned values come after the sheet's
    const found = new Set(keys.map((key) => numbers.get(key) ?? SEVERAL).filter((number) => number !== SEVERAL));
    const [number] = found;
    return found.size === 1 && !isGone.has(number) ? number : null;
  };
}
