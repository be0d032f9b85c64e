import { uint32At } from '../bytes.js';
import type { Image } from '../firmware/index.js';

/** The aligned addresses at which an image holds this little-endian word. Rising. */
export function findWord(image: Image, word: number): number[] {
  const found: number[] = [];
  const firstByte = word & 0xff;
  for (const { address, bytes } of image) {
    for (let at = bytes.indexOf(firstByte); at >= 0 && at + 4 <= bytes.length; at = bytes.indexOf(firstByte, at + 1)) {
      if ((address + at) % 4 === 0 && uint32At(bytes, at) === word) found.push(address + at);
    }
  }
  return found;
}
