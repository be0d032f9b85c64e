/** Work on a few bytes. Each byte takes the dongle 16 to 100 µs, so none of this is for a fast path. */

const DIGITS = '0123456789abcdef';

export function xorOf(bytes: ArrayLike<number>): number {
  let xor = 0;
  for (let i = 0; i < bytes.length; i++) xor ^= bytes[i];
  return xor;
}

export function sameBytes(a: Uint8Array, b: Uint8Array): boolean {
  let same = 0;
  while (same < a.length && a[same] === b[same]) same++;
  return same === b.length;
}

/** Two lower-case digits a byte. */
export function hexOf(bytes: Uint8Array): string {
  let hex = '';
  for (let i = 0; i < bytes.length; i++) hex += DIGITS[bytes[i] >> 4] + DIGITS[bytes[i] & 0xf];
  return hex;
}

export function bytesOfHex(hex: string): Uint8Array {
  return new Uint8Array(hex.length / 2).map((_, i) => parseInt(hex.slice(2 * i, 2 * i + 2), 16));
}

export function isErased(bytes: Uint8Array, erasedValue: number, start = 0, end = bytes.length): boolean {
  let at = start;
  while (at < end && bytes[at] === erasedValue) at++;
  return at === end;
}
