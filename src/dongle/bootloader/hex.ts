/** Two lower-case digits a byte. For a few bytes only: it takes the dongle 100 µs each. */
export function hexOf(bytes: Uint8Array): string {
  let hex = '';
  for (let i = 0; i < bytes.length; i++) hex += (0x100 | bytes[i]).toString(16).slice(1);
  return hex;
}

export function bytesOfHex(hex: string): Uint8Array {
  return new Uint8Array(hex.length / 2).map((_, i) => parseInt(hex.slice(2 * i, 2 * i + 2), 16));
}
