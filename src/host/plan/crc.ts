const POLYNOMIAL = 0x04c11db7;

const TABLE = Int32Array.from({ length: 256 }, (_, byte) => {
  let crc = byte << 24;
  for (let bit = 0; bit < 8; bit++) crc = (crc << 1) ^ (crc < 0 ? POLYNOMIAL : 0);
  return crc;
});

/**
 * What Get Checksum gives: CRC-32/MPEG-2 over little-endian words, each from its top bit down.
 * @param before The CRC of the words that come before these.
 */
export function stm32Crc(bytes: Uint8Array, before = 0xffffffff): number {
  let crc = before | 0;
  for (let at = 0; at < bytes.length; at++) crc = (crc << 8) ^ TABLE[(crc >>> 24) ^ bytes[at ^ 3]];
  return crc >>> 0;
}

/** The same for so much erased flash. */
export function blankCrc(sizeBytes: number, erasedValue: number): number {
  return stm32Crc(new Uint8Array(sizeBytes).fill(erasedValue));
}
