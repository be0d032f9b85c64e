import { SKIP, SKIP_COUNT } from './pio-scripts.js';

/** The length of the skip that every script starts with. */
const SKIP_WORDS = 2;

/** What kind of message the buffer holds. With the size in bytes added, it is a `shape`. */
export const enum Shape {
  /** One that is not used twice. */
  None = 0,
  Write = 0x1000,
  Compare = 0x2000,
  Capture = 0x3000,
}

/**
 * Puts one message after another together in the same buffer, which leaves no garbage to speak of. `put` sends the
 * whole of a buffer, so a message lies at its end and the script starts by skipping to there.
 */
export class Composer {
  readonly script: Uint32Array;
  /** Two views of the room for data. */
  words!: Uint32Array;
  bytes!: Uint8Array;
  /** The kind and size of the message that is there now. The next one of the same shape needs only its data. */
  shape: number = Shape.None;

  constructor(sizeWords: number) {
    this.script = new Uint32Array(sizeWords);
  }

  compose(head: ArrayLike<number>[], sizeBytes: number, tail: ArrayLike<number>[], shape: number = Shape.None): void {
    const { script } = this;
    const count = (sizeBytes + 3) >> 2;
    const start = prepend(script, script.length, tail) - count;
    this.shape = shape;
    if (count > 0) {
      this.words = script.subarray(start, start + count);
      this.bytes = new Uint8Array(script.buffer, 4 * start, 4 * count);
    }
    script[0] = SKIP_COUNT + ((prepend(script, start, head) - SKIP_WORDS - 1) << 16);
    script[1] = SKIP;
  }
}

/** Puts the pieces just before `end`, and returns where they start. */
function prepend(script: Uint32Array, end: number, pieces: ArrayLike<number>[]): number {
  let start = end;
  for (let i = pieces.length - 1; i >= 0; i--) {
    start -= pieces[i].length;
    script.set(pieces[i], start);
  }
  return start;
}
