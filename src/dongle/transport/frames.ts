/** The checksummed frames that commands are made of, on every transport. */

/** Each value as two bytes, the high one first, and then their XOR. */
export function halfWordFrame(values: readonly number[], seed = 0): Uint8Array {
  const count = values.length;
  const framed = new Uint8Array(2 * count + 1);
  let xor = seed;
  for (let i = 0; i < count; i++) {
    const value = values[i];
    framed[2 * i] = value >> 8;
    framed[2 * i + 1] = value;
    xor ^= (value >> 8) ^ value;
  }
  framed[2 * count] = xor;
  return framed;
}

/** The XOR of a number's four bytes. */
export function xorOfWord(value: number): number {
  const halves = (value >>> 16) ^ (value & 0xffff);
  return (halves >> 8) ^ (halves & 0xff);
}
