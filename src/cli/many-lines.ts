/** Output of more lines than one string should hold. */
import { writeOutput } from '../node/output-file.js';

const LINES_AT_ONCE = 1000;

/** @param lineEnd Ends in LF. */
export function printLines(lines: Iterable<string>, lineEnd: string): void {
  for (const text of batchesOf(lines, lineEnd)) console.log(text.slice(0, -1));
}

export function writeLines(path: string, lines: Iterable<string>, lineEnd: string): void {
  writeOutput(path, Buffer.concat(Array.from(batchesOf(lines, lineEnd), (text) => Buffer.from(text))));
}

function* batchesOf(lines: Iterable<string>, lineEnd: string): Generator<string> {
  let batch: string[] = [];
  for (const line of lines) {
    if (batch.push(line + lineEnd) < LINES_AT_ONCE) continue;
    yield batch.join('');
    batch = [];
  }
  if (batch.length > 0) yield batch.join('');
}
