/** What the bytes of a record add up to, its checksum included. */
export const enum RecordSum {
  IntelHex = 0x00,
  SRecord = 0xff,
}

/** What a record's last byte should be. Its present value is ignored. */
export function lastByteFor(bytes: Uint8Array, sizeBytes: number, sum: RecordSum): number {
  let last: number = sum;
  for (let index = 0; index < sizeBytes - 1; index++) last -= bytes[index];
  return last & 0xff;
}
