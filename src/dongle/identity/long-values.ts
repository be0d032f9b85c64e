/** Shortens the values of a long row, such as one with certificates, which neither the heap nor the log has room for. */
import { Checksum, checksumText } from '../job/checksum.js';
import { hexOf } from '../runtime/bytes.js';

/** A value that is no longer than this is shown whole even then. */
const SHORT_BYTES = 16;
const PIECE_BYTES = 256;

/** In hex if it is short. Otherwise "#" and the checksum of its bytes, padded with zeros to whole words. */
export function shortened(bytes: Uint8Array): string {
  if (bytes.length <= SHORT_BYTES) return hexOf(bytes);
  const checksum = new Checksum();
  const room = new Uint8Array(PIECE_BYTES);
  const words = new Uint32Array(room.buffer);
  for (let at = 0; at < bytes.length; at += PIECE_BYTES) {
    const piece = bytes.subarray(at, at + PIECE_BYTES);
    room.fill(0).set(piece);
    checksum.add(words, Math.ceil(piece.length / 4));
  }
  return `#${checksumText(checksum.words)}`;
}
