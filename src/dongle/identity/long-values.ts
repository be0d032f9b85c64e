/** Shortens the values of a long row, such as one with certificates, which neither the heap nor the log has room for. */
import { Checksum, checksumText } from '../job/checksum.js';
import { hexOf } from '../runtime/bytes.js';

/** A value that is no longer than this is shown whole even then. */
const SHORT_BYTES = 16;

/** In hex if it is short. Otherwise "#" and the checksum of its bytes, padded with zeros to whole words. */
export function shortened(bytes: Uint8Array): string {
  if (bytes.length <= SHORT_BYTES) return hexOf(bytes);
  const words = new Uint32Array(Math.ceil(bytes.length / 4));
  new Uint8Array(words.buffer).set(bytes);
  return `#${checksumText(new Checksum().add(words).words)}`;
}
