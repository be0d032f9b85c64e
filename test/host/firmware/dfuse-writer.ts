import { gzipSync } from 'node:zlib';

type Element = { address: number; bytes: Uint8Array };

export function words(...values: number[]) {
  const bytes = Buffer.alloc(4 * values.length);
  values.forEach((value, index) => bytes.writeUInt32LE(value, 4 * index));
  return bytes;
}

/** Appends a DFU suffix. Its CRC is taken from a gzip trailer, so it owes nothing to the reader's. */
export function withDfuSuffix(body: Uint8Array, bcdDfu = 0x0100) {
  const ids = Buffer.from(Uint16Array.of(0xffff, 0xdf11, 0x0483, bcdDfu).buffer);
  const covered = Buffer.concat([body, ids, Buffer.from('UFD\x10')]);
  const gzip = gzipSync(covered, { level: 0 });
  return Buffer.concat([covered, words(~gzip.readUInt32LE(gzip.length - 8) >>> 0)]);
}

/** A DfuSe file with these targets, each a list of elements. */
export function dfuSe(targets: readonly (readonly Element[])[], { sizeCountsSuffix = false } = {}) {
  const images = Buffer.concat(
    targets.flatMap((elements, alternate) => {
      const data = Buffer.concat(elements.flatMap(({ address, bytes }) => [words(address, bytes.length), bytes]));
      const name = Buffer.from('Internal Flash'.padEnd(255, '\0'));
      return [Buffer.from('Target'), Buffer.of(alternate), words(1), name, words(data.length, elements.length), data];
    }),
  );
  const size = words(11 + images.length + (sizeCountsSuffix ? 16 : 0));
  return withDfuSuffix(Buffer.concat([Buffer.from('DfuSe\x01'), size, Buffer.of(targets.length), images]), 0x011a);
}
