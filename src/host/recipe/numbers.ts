/** A column's bytes as a number, and back. Hexadecimal is read in the order written. */
import { fromHex, toHex } from '../bytes.js';
import type { UnitField } from './recipe.js';

export type Encoding = Pick<UnitField, 'form' | 'sizeBytes'>;

export function numberIn(bytes: Uint8Array, { form }: Encoding): bigint {
  const number = BigInt(`0x0${toHex(form.endsWith('little') ? bytes.toReversed() : bytes)}`);
  return form.startsWith('signed') ? BigInt.asIntN(8 * bytes.length, number) : number;
}

/** Undefined if it does not fit. */
export function bytesOfNumber(number: bigint, { form, sizeBytes }: Encoding): Uint8Array | undefined {
  const unsigned = BigInt.asUintN(8 * sizeBytes, number);
  if ((form.startsWith('signed') ? BigInt.asIntN(8 * sizeBytes, number) : unsigned) !== number) return undefined;
  const bytes = fromHex(unsigned.toString(16).padStart(2 * sizeBytes, '0'));
  return form.endsWith('little') ? bytes.reverse() : bytes;
}
