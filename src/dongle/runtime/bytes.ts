/**
 * Work on a few bytes. A loop takes the dongle 20 to 100 µs a byte, so none of this is for a fast path. Asking a typed
 * array for its length takes 30 µs, so loops ask once.
 */

const DIGITS = '0123456789abcdef';
/** How many bytes are passed to one call as its arguments, which need four times as many in one stretch of the heap. */
const TEXT_PIECE_BYTES = 128;

export function xorOf(bytes: ArrayLike<number>): number {
  let xor = 0;
  for (let i = bytes.length - 1; i >= 0; i--) xor ^= bytes[i];
  return xor;
}

/** A character for each byte. This has no loop over them, and takes 8 µs a byte. */
export function textOf(bytes: Uint8Array): string {
  if (bytes.length <= TEXT_PIECE_BYTES) return String.fromCharCode.apply(null, bytes as unknown as number[]);
  let text = '';
  for (let i = 0; i < bytes.length; i += TEXT_PIECE_BYTES) text += textOf(bytes.subarray(i, i + TEXT_PIECE_BYTES));
  return text;
}

/** Long arrays are compared in halves, since their text would take twice their size of the heap, in one stretch. */
export function sameBytes(a: Uint8Array, b: Uint8Array): boolean {
  const half = a.length >> 1;
  if (half <= TEXT_PIECE_BYTES) return textOf(a) === textOf(b);
  return sameBytes(a.subarray(0, half), b.subarray(0, half)) && sameBytes(a.subarray(half), b.subarray(half));
}

/** Two lower-case digits a byte. */
export function hexOf(bytes: Uint8Array): string {
  let hex = '';
  for (let i = bytes.length - 1; i >= 0; i--) hex = DIGITS[bytes[i] >> 4] + DIGITS[bytes[i] & 0xf] + hex;
  return hex;
}

export function bytesOfHex(hex: string): Uint8Array {
  return new Uint8Array(hex.length / 2).map((_, i) => parseInt(hex.slice(2 * i, 2 * i + 2), 16));
}

export function isErased(bytes: Uint8Array, erasedValue: number): boolean {
  return bytes[0] === erasedValue && sameBytes(bytes.subarray(1), bytes.subarray(0, -1)); // each is as the next
}
