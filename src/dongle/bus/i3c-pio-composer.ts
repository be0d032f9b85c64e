import { skip } from './i3c-pio-scripts.js';

/** Those of the skip that every script starts with. */
const SKIP_WORDS = 2;

/**
 * Puts one message after another together in the same buffer, which leaves no garbage to speak of. `put` sends the whole
 * of a buffer, so a message lies at its end and the script starts by skipping to there.
 */
export class Composer {
  readonly script: Uint32Array;
  /** Two views of the room for data. */
  words!: Uint32Array;
  bytes!: Uint8Array;
  /** The caller's name for what is there now, or 0: one of the same shape needs only its data. */
  shape = 0;

  constructor(sizeWords: number) {
    this.script = new Uint32Array(sizeWords);
  }

  compose(head: ArrayLike<number>[], sizeBytes: number, tail: ArrayLike<number>[], shape = 0): void {
    const { script } = this;
    const count = (sizeBytes + 3) >> 2;
    let start = prepend(script, script.length, tail);
    this.shape = shape;
    if (count) {
      this.words = script.subarray((start -= count), start + count);
      this.bytes = new Uint8Array(script.buffer, 4 * start, 4 * count);
    }
    script.set(skip(prepend(script, start, head) - SKIP_WORDS));
  }
}

/** Puts the pieces just before `end`, and returns where they start. */
function prepend(script: Uint32Array, end: number, pieces: ArrayLike<number>[]): number {
  for (let i = pieces.length; i--;) script.set(pieces[i], (end -= pieces[i].length));
  return end;
}
