/** The checksummed frames that commands are made of, on either bus. */
import type { ShortFrame } from './short-frame.js';
import { xorOf } from '../runtime/bytes.js';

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

/** A byte and its complement. */
export function loneByte(value: number): ShortFrame {
  return { sizeBytes: 1, value, check: value ^ 0xff };
}

/** Two bytes and their XOR. */
export function halfWord(value: number, seed = 0): ShortFrame {
  return { sizeBytes: 2, value, check: ((value >> 8) ^ value ^ seed) & 0xff };
}

/** Room for an address or a size, which `setWord` fills. It is used again, since garbage costs 2 ms a KiB. */
export function wordFrame(): ShortFrame {
  return { sizeBytes: 4, value: 0, check: 0 };
}

export function setWord(target: ShortFrame, value: number): ShortFrame {
  const halves = (value >>> 16) ^ (value & 0xffff);
  target.value = value;
  target.check = (halves >> 8) ^ (halves & 0xff);
  return target;
}

/** The frame as it goes over the wire. */
export function bytesOfFrame({ sizeBytes, value, check }: ShortFrame): Uint8Array {
  const bytes = new Uint8Array(sizeBytes + 1);
  for (let i = 0; i < sizeBytes; i++) bytes[i] = value >>> (8 * (sizeBytes - 1 - i));
  bytes[sizeBytes] = check;
  return bytes;
}
