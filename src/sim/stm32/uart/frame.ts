/** A frame is a number whose lowest bit is the first on the wire: start, eight of data, even parity, stop. */

export const FRAME_BITS = 11;
export const PARITY_BIT = 1 << 9;
export const STOP_BIT = 1 << 10;

export function frameOf(byte: number): number {
  let parity = 0;
  for (let rest = byte; rest !== 0; rest >>= 1) parity ^= rest & 1;
  return (byte << 1) | (parity * PARITY_BIT) | STOP_BIT;
}

export function byteOf(frame: number): number {
  return (frame >> 1) & 0xff;
}
