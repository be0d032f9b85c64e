/** What AN4221 (I2C) and AN5927 (I3C) have in common: opcodes, status bytes and checksummed frames. */

/** On I2C, the commands that may take long have a No-Stretch form, whose opcode is one more. */
export const enum Opcode {
  Get = 0x00,
  GetVersion = 0x01,
  GetId = 0x02,
  ReadMemory = 0x11,
  Go = 0x21,
  WriteMemory = 0x31,
  Erase = 0x44,
  Special = 0x50,
  ExtendedSpecial = 0x51,
  WriteProtect = 0x63,
  WriteUnprotect = 0x73,
  ReadoutProtect = 0x82,
  ReadoutUnprotect = 0x92,
  GetChecksum = 0xa1,
}

export const enum Status {
  Ack = 0x79,
  Nack = 0x1f,
  Busy = 0x76,
}

/** Sent in place of a page count. */
export const enum EraseCode {
  Mass = 0xffff,
  Bank1 = 0xfffe,
  Bank2 = 0xfffd,
}

/** For a command that erases nothing, and twice what stm32flash allows a write. */
export const COMMAND_TIMEOUT_MS = 2000;
/** An F405's mass erase may take 32 s. */
export const ERASE_TIMEOUT_MS = 35_000;

export function xorOf(bytes: ArrayLike<number>): number {
  let xor = 0;
  for (let i = bytes.length; i--;) xor ^= bytes[i];
  return xor;
}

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
  for (let i = 0; i < count; i++) seed ^= (framed[2 * i] = values[i] >> 8) ^ (framed[2 * i + 1] = values[i]);
  framed[2 * count] = seed;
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
  target[4] = (target[0] = high >> 8) ^ (target[1] = high) ^ (target[2] = low >> 8) ^ (target[3] = low);
  return target;
}

export function sameBytes(a: Uint8Array, b: Uint8Array): boolean {
  let same = 0;
  while (same < a.length && a[same] === b[same]) same++;
  return same === b.length;
}
