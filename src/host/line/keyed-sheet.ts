/** A sheet's rows as the register knows them: by their values, and with no secret in the clear. */
import { sha256 } from '@noble/hashes/sha2';
import { concatBytes, fromLatin1, toHex } from '../bytes.js';
import { isIdentity, offsetsOf } from '../recipe/identity.js';
import type { UnitField, UnitTable } from '../recipe/recipe.js';

/** A longer value is written as its digest, as a secret is. */
const LONGEST_PLAIN_BYTES = 32;
const DIGEST_BYTES = 12;
/** A shorter secret could be found by trying every value against its digest. */
const SAFE_SECRET_BYTES = 12;

function valuesOf(row: Uint8Array, fields: readonly UnitField[], offsets: readonly number[], salt: string): string[] {
  return fields.map(({ sizeBytes, form, secret }, index) => {
    const whole = row.subarray(offsets[index], offsets[index] + sizeBytes);
    // Text is the same value in a field of any size.
    const bytes = form === 'text' ? whole.subarray(0, whole.findLastIndex(Boolean) + 1) : whole;
    if (!secret && bytes.length <= LONGEST_PLAIN_BYTES) return toHex(bytes);
    return `#${toHex(sha256(concatBytes([fromLatin1(salt), bytes])).subarray(0, DIGEST_BYTES))}`;
  });
}

/** The same for a row whose columns have moved. */
const canonical = (values: readonly string[]): string => values.toSorted().join(' ');

export class KeyedSheet {
  /** What the register is to hold for each row. */
  readonly keys: string[];
  /** A row's index, by its values; and by those that are safe to write down. */
  private readonly byValues = new Map<string, number>();
  /** The same by one value of an identity column, unless the sheet repeats that value. */
  private readonly byIdentity = new Map<string, number | undefined>();
  /** Rows that the register could not tell from an earlier one. */
  private readonly twins = new Set<number>();

  constructor({ fields, rows }: UnitTable, salt: string) {
    const offsets = offsetsOf(fields);
    const identities = fields.map(isIdentity);
    const isGuessable = fields.map(
      ({ secret, sizeBytes, unique }) => secret && sizeBytes < SAFE_SECRET_BYTES && !unique,
    );
    const needsGuessable = !identities.some((identity, i) => identity && !isGuessable[i]);
    this.keys = rows.map((row, index) => {
      const values = valuesOf(row, fields, offsets, salt);
      const written = needsGuessable ? values : values.filter((_, i) => !isGuessable[i]);
      if (this.byValues.has(canonical(written))) this.twins.add(index);
      else for (const each of [values, written]) this.byValues.set(canonical(each), index);
      for (const value of new Set(values.filter((_, i) => identities[i]))) {
        this.byIdentity.set(value, this.byIdentity.has(value) ? undefined : index);
      }
      return written.join(' ');
    });
  }

  /** Where the sheet has this very row. */
  indexOf(key: string): number | undefined {
    return this.byValues.get(canonical(key.split(' ')));
  }

  /** The rows that are among these; and the others that share an identity with one, or with an earlier row. */
  among(keys: Iterable<string>): { same: Set<number>; alike: Set<number> } {
    const same = new Set<number>();
    const alike = new Set(this.twins);
    for (const key of keys) {
      const index = this.indexOf(key);
      if (index !== undefined) same.add(index);
      for (const value of key.split(' ')) {
        const other = this.byIdentity.get(value);
        if (other !== undefined && other !== index) alike.add(other);
      }
    }
    for (const index of same) alike.delete(index);
    return { same, alike };
  }
}
