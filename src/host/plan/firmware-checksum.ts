import { sha256 } from '@noble/hashes/sha2';
import { toHex } from '../bytes.js';
import { flatten, type Image } from '../firmware/index.js';
import { endOf, rangeOf } from '../ranges.js';

const CHECKSUM_BYTES = 8;

/** The start of the SHA-256 of the image as one binary, with 0xFF in its gaps. Absent if it is empty. */
export function firmwareChecksum(flash: Image): string | undefined {
  if (flash.length === 0) return undefined;
  const { address } = flash[0];
  const binary = flatten(flash, address, endOf(rangeOf(flash[flash.length - 1])) - address, 0xff);
  return toHex(sha256(binary).subarray(0, CHECKSUM_BYTES));
}
