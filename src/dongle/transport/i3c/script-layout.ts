/** What the builder of the I3C scripts (pio-scripts.ts) and their player must agree on. */

/** The first word that a script pushes. All are small enough for Kaluma to keep as integers. */
export const enum Result {
  NoTargets,
  Refused,
  Sent,
  /** From here up: the inverse of an interrupting target's address byte, its data byte and its T bit. */
  Interrupt = 0x800,
  /** The top byte of what is captured, which then follows byte by byte. */
  Captured = 0x01000000,
}

/** Where the pieces have the words that change. A count is of bytes, less one, and is the high half of its word. */
export const enum Word {
  /** After the header: the address's top bit, as the lowest of this word, and how far on the next is. */
  AddressBit = 5,
  AddressBitStride = 3,
  WriteCount = 0,
  CompareCount = 2,
  TakeOverCount = 1,
  /** After `beginWrite`, a frame has `write` and two words of bytes. */
  FrameEnd = 4,
}

/** A capture is so many words, and then so many for each byte. Its last word is left out. */
export const enum CaptureWords {
  Start = 3,
  Byte = 18,
}

/** The places in `frameBytes`. A word is sent from its top byte down. */
export const enum FrameByte {
  Count = 2,
  First = 11,
  Second = 10,
  Third = 9,
  Fourth = 8,
  Fifth = 15,
}

export interface I3cScripts {
  /** These are whole messages: a write of up to five bytes, a header for an interrupt to win, and a round of ENTDAA. */
  readonly frame: Uint32Array;
  readonly poll: Uint32Array;
  readonly assign: Uint32Array;
  /** The part of `frame` after its address. */
  readonly frameBytes: Uint8Array;
  /** Where `assign` has the bits of the address that it gives, and the words for a 0 and for a 1. */
  readonly assignedBits: { readonly start: number; readonly stride: number; readonly words: readonly number[] };

  /** Room for any other message, which is put together from the pieces below. */
  readonly long: Uint32Array;
  /** These two words pass over as many more as the first one's count says. */
  readonly skip: readonly [count: number, jump: number];
  /** START and 0x7E. The other two go on to the target's address. */
  readonly header: Uint32Array;
  readonly beginWrite: Uint32Array;
  readonly beginRead: Uint32Array;
  /** Writes the bytes that follow it in the script, the first of each four in the top of its word. */
  readonly write: number[];
  readonly endWrite: Uint32Array;
  /** Reads bytes, and compares them with those that follow it in the script, as they lie in memory. */
  readonly compare: number[];
  /** A second word follows its result: what the comparison left, and the last T bit. */
  readonly endCompare: Uint32Array;
  /** Pushes the bytes of a read, and then 0x80 if the target had more. The end's last word is one of `paddings`. */
  readonly capture: Uint32Array;
  readonly endCapture: Uint32Array;
  /** By the number of bytes that are over from whole words. */
  readonly paddings: readonly number[];
  /** Passes a read on to the slow reader, whose own two scripts follow. Its end pushes the last T bit. */
  readonly handOn: number[];
  readonly takeOver: Uint32Array;
  readonly endTakeOver: Uint32Array;

  /** `drive`, `free` and `low` act on whichever pin is the machine's own. */
  readonly instructions: Readonly<{
    next: number;
    drive: number;
    free: number;
    low: number;
    sclHigh: number;
    pull: number;
  }>;
}

/** Changes the count that is in this word of a piece. */
export function setCount(piece: number[] | Uint32Array, word: Word, sizeBytes: number): void {
  piece[word] = (piece[word] & 0xffff) | ((sizeBytes - 1) << 16);
}
