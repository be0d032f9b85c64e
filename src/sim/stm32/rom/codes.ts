/** The bytes of AN3155, AN4221 and AN5927, and the sums that guard them. */

export const ACK = 0x79;
export const NACK = 0x1f;
export const BUSY = 0x76;

export const GET = 0x00;
export const GET_VERSION = 0x01;
export const GET_ID = 0x02;
export const READ_MEMORY = 0x11;
export const GO = 0x21;
export const WRITE_MEMORY = 0x31;
export const ERASE = 0x44;
export const SPECIAL = 0x50;
export const EXTENDED_SPECIAL = 0x51;
export const WRITE_PROTECT = 0x63;
export const WRITE_UNPROTECT = 0x73;
export const READOUT_PROTECT = 0x82;
export const READOUT_UNPROTECT = 0x92;
export const GET_CHECKSUM = 0xa1;

/** Each No-Stretch opcode, with the plain one that does the same. */
export const NO_STRETCH: ReadonlyMap<number, number> = new Map([
  [0x32, WRITE_MEMORY],
  [0x45, ERASE],
  [0x64, WRITE_PROTECT],
  [0x74, WRITE_UNPROTECT],
  [0x83, READOUT_PROTECT],
  [0x93, READOUT_UNPROTECT],
  [GET_CHECKSUM, GET_CHECKSUM],
]);

/** Erase counts from here up are special erases, most of them reserved. */
export const FIRST_SPECIAL_ERASE = 0xfff0;

export function xorOf(bytes: Iterable<number>): number {
  let sum = 0;
  for (const byte of bytes) sum ^= byte;
  return sum;
}

export function fromBigEndian(bytes: Uint8Array): number {
  return bytes.reduce((value, byte) => value * 256 + byte, 0);
}

export function toBigEndian(value: number, sizeBytes: number): number[] {
  return Array.from({ length: sizeBytes }, (_, i) => (value >>> (8 * (sizeBytes - 1 - i))) & 0xff);
}

export function halfWordsOf(bytes: Uint8Array): number[] {
  return Array.from({ length: bytes.length >> 1 }, (_, i) => (bytes[2 * i] << 8) | bytes[2 * i + 1]);
}

/** What so many clocks of the CRC unit's shift register make of a value. */
function shifted(value: number, clocks: number): number {
  return clocks === 0 ? value : shifted((value << 1) ^ ((value >> 31) & 0x04c11db7), clocks - 1);
}

/** For each byte of a word, from the lowest: what 32 clocks make of each of its values. */
const [LOW, SECOND, THIRD, HIGH] = [0, 8, 16, 24].map((shift) =>
  Int32Array.from({ length: 256 }, (_, byte) => shifted(byte << shift, 32)),
);

/** The STM32's CRC unit as it leaves reset, fed little-endian words. */
export function crcOf(memory: Uint8Array): number {
  const words = new DataView(memory.buffer, memory.byteOffset, memory.length);
  let crc = ~0;
  for (let offset = 0; offset < memory.length; offset += 4) {
    crc ^= words.getInt32(offset, true);
    crc = LOW[crc & 0xff] ^ SECOND[(crc >> 8) & 0xff] ^ THIRD[(crc >> 16) & 0xff] ^ HIGH[crc >>> 24];
  }
  return crc >>> 0;
}
