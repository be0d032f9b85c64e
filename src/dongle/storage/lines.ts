import { textOf } from '../runtime/bytes.js';
import type { Files } from '../runtime/platform.js';

/** A file is read so much at a time, since all of it might not fit the heap. */
const PIECE_BYTES = 256;

/** Visits the lines of a text file, and returns its size. */
export function forEachLine(files: Files, name: string, visit: (line: string) => void): number {
  const sizeBytes = files.sizeOf(name);
  const source = files.open(name);
  let piece = new Uint8Array(PIECE_BYTES);
  let rest = '';
  for (let position = 0; position < sizeBytes; position += PIECE_BYTES) {
    if (sizeBytes - position < PIECE_BYTES) piece = new Uint8Array(sizeBytes - position);
    source.read(position, piece);
    rest += textOf(piece);
    // A string is freed at once, but one in an array, as `split` gives, only when garbage is next collected.
    for (let end = rest.indexOf('\n'); end >= 0; end = rest.indexOf('\n')) {
      visit(rest.slice(0, end));
      rest = rest.slice(end + 1);
    }
  }
  return sizeBytes;
}
