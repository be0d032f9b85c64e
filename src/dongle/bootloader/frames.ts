/** The checksummed frames that commands are made of, on either bus. */
import { xorOf } from './bytes.js';

/** The bytes, then their XOR. */
export function frame(bytes: readonly number[], seed = 0): Uint8Array {
  const { length } = bytes;
  const framed = new Uint8Array(length + 1);
  framed.set(bytes);
  framed[length] = xorOf(bytes) ^ seed;
  return framed;
}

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

/** A Special command's data: its length in two bytes, itself, and the XOR of both. */
export function packetOf(bytes: Uint8Array): Uint8Array {
  return frame([bytes.length >> 8, bytes.length & 0xff].concat(Array.from(bytes)));
}

/** Fills a two-byte frame with a byte and its complement. */
export function setLoneByte(target: Uint8Array, byte: number): Uint8Array {
  target[0] = byte;
  target[1] = ~byte;
  return target;
}

/** Fills a five-byte frame with an address or size, and its XOR. */
export function setWord(target: Uint8Array, value: number): Uint8Array {
  const high = value >>> 16;
  const low = value & 0xffff;
  const halves = high ^ low;
  target[0] = high >> 8;
  target[1] = high;
  target[2] = low >> 8;
  target[3] = low;
  target[4] = (halves >> 8) ^ halves;
  return target;
}
