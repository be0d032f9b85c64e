/** Plain helpers for bytes, which every runtime can run. Numbers are little-endian. */

/** How many arguments one call may safely be given. */
const CHUNK_BYTES = 8192;
const HEX_PAIRS = Array.from({ length: 256 }, (_, byte) => byte.toString(16).padStart(2, '0'));

/** The same memory, for reading and writing its fields. */
export function viewOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
}

export function uint16At(bytes: Uint8Array, offset: number): number {
  return viewOf(bytes).getUint16(offset, true);
}

export function uint32At(bytes: Uint8Array, offset: number): number {
  return viewOf(bytes).getUint32(offset, true);
}

/** Writes 32-bit words, one after the other. */
export function putWords(view: DataView, offset: number, words: readonly number[]): void {
  words.forEach((word, index) => view.setUint32(offset + 4 * index, word, true));
}

export function concatBytes(pieces: readonly Uint8Array[]): Uint8Array {
  const whole = new Uint8Array(pieces.reduce((total, piece) => total + piece.length, 0));
  let offset = 0;
  for (const piece of pieces) {
    whole.set(piece, offset);
    offset += piece.length;
  }
  return whole;
}

export function sameBytes(a: Uint8Array, b: Uint8Array): boolean {
  if (a.length !== b.length) return false;
  for (let index = 0; index < a.length; index++) if (a[index] !== b[index]) return false;
  return true;
}

/** Whether these bytes, one to a character of `signature`, stand at the offset. */
export function hasSignature(bytes: Uint8Array, signature: string, offset = 0): boolean {
  return offset >= 0 && toLatin1(bytes.subarray(offset, offset + signature.length)) === signature;
}

/** One character a byte, with the byte's value as its code. TextDecoder's "latin1" is windows-1252, which differs. */
export function toLatin1(bytes: Uint8Array): string {
  if (bytes.length <= CHUNK_BYTES) return Reflect.apply(String.fromCharCode, undefined, bytes) as string;
  let text = '';
  for (let offset = 0; offset < bytes.length; offset += CHUNK_BYTES) {
    text += toLatin1(bytes.subarray(offset, offset + CHUNK_BYTES));
  }
  return text;
}

/** One byte a character. */
export function fromLatin1(text: string): Uint8Array {
  const bytes = new Uint8Array(text.length);
  for (let index = 0; index < text.length; index++) bytes[index] = text.charCodeAt(index);
  return bytes;
}

/** Two lower-case digits a byte. */
export function toHex(bytes: Uint8Array): string {
  return bytes.reduce((text, byte) => text + HEX_PAIRS[byte], '');
}

/** The bytes for pairs of digits, which the caller has checked. */
export function fromHex(digits: string): Uint8Array {
  return new Uint8Array(digits.length / 2).map((_, index) => parseInt(digits.slice(2 * index, 2 * index + 2), 16));
}

export function toBase64(bytes: Uint8Array): string {
  return btoa(toLatin1(bytes));
}

/** The bytes for the digits before any padding. Text that was damaged on its way gives wrong bytes, and no error. */
export function fromBase64(text: string): Uint8Array {
  const digits = text.split('=', 1)[0].replace(/[^A-Za-z\d+/]/g, '');
  // One digit alone is less than a byte.
  return fromLatin1(atob(digits.length % 4 === 1 ? digits.slice(0, -1) : digits));
}
