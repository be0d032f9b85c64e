import type { I3cScripts } from './script-layout.js';

/** What kind of message the buffer holds. With the size in bytes added, it is a `shape`. */
export const enum Shape {
  /** One that is not used twice. */
  None = 0,
  Write = 0x1000,
  Compare = 0x2000,
  Capture = 0x3000,
}

type Piece = ArrayLike<number>;

/**
 * Puts one message after another together in the same buffer, which leaves no garbage to speak of. `put` sends the
 * whole of a buffer, so a message lies at its end and the script starts by skipping to there.
 */
export class Composer {
  /** The kind and size of the message that is there now. The next one of the same shape needs only its data. */
  shape: number = Shape.None;
  /** Two views of the room for data. */
  words!: Uint32Array;
  bytes!: Uint8Array;

  constructor(
    readonly script: Uint32Array,
    private readonly skip: I3cScripts['skip'],
  ) {}

  /** A message is two pieces, room for so many bytes, and a third. */
  compose(shape: number, opening: Piece, action: Piece, sizeBytes: number, ending: Piece): void {
    const { script, skip } = this;
    const count = (sizeBytes + 3) >> 2;
    const dataStart = script.length - ending.length - count;
    const start = dataStart - action.length - opening.length;
    script[0] = skip[0] + ((start - skip.length - 1) << 16);
    script[1] = skip[1];
    script.set(opening, start);
    script.set(action, start + opening.length);
    script.set(ending, dataStart + count);
    this.shape = shape;
    if (count === 0) return;
    this.words = new Uint32Array(script.buffer, 4 * dataStart, count);
    this.bytes = new Uint8Array(script.buffer, 4 * dataStart, 4 * count);
  }
}
