/** How the register writes a row down: as its values, with no secret in the clear, beside the columns that they had. */
import { sha256 } from '@noble/hashes/sha2';
import { concatBytes, fromLatin1, toHex } from '../bytes.js';
import type { Encoding } from '../recipe/numbers.js';
import type { KeyColumn } from './register.js';

/** A longer value is written as its digest, as a secret is. */
export const LONGEST_PLAIN_BYTES = 32;
const DIGEST_BYTES = 12;

/** Rows that have gone out. Those that were booked in format 1 have no columns. */
export interface GivenRows {
  readonly rows?: readonly string[];
  readonly columns?: readonly KeyColumn[];
}

export const isDigest = (word: string): boolean => word.startsWith('#');

export function digestOf(bytes: Uint8Array, salt: string): string {
  return `#${toHex(sha256(concatBytes([fromLatin1(salt), bytes])).subarray(0, DIGEST_BYTES))}`;
}

/** The encodings that a word may be in. Where no column says, they are all that it is likely to have had. */
export function encodingsOf(word: string, column: Partial<Encoding> | undefined, likeBytes: number): Encoding[] {
  const { form, sizeBytes } = column ?? {};
  if (form && sizeBytes) return [{ form, sizeBytes }];
  const sizes = isDigest(word) ? [...new Set([1, 2, 4, 8, likeBytes])] : [word.length / 2];
  return [
    { form: 'text', sizeBytes: 1 },
    ...sizes.flatMap((size) => (['hex', 'big', 'little'] as const).map((each) => ({ form: each, sizeBytes: size }))),
  ];
}
