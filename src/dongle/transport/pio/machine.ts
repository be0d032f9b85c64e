import { jmp } from './assembly.js';
import type { StateMachine } from '../../runtime/port.js';

/** Starts a machine afresh at an address, with nothing left in its receive FIFO. */
export function startAt(machine: StateMachine, address: number): void {
  machine.enable(false);
  machine.restart();
  machine.exec(jmp(address));
  while (machine.rxLevel()) machine.get();
  machine.enable(true);
}

/**
 * Turns each word round, given two views of the same memory: a state machine shifts a word's top byte first, where
 * memory has it last. Two native reversals take 0.6 µs a byte, and a loop in JavaScript would take 16.
 */
export function swapBytes(bytes: Uint8Array, words: Uint32Array): void {
  bytes.reverse();
  words.reverse();
}

/**
 * The words as an array that `put` takes. This is five times quicker than the constructor, which would go through an
 * iterator.
 */
export function scriptOf(words: readonly number[]): Uint32Array {
  const script = new Uint32Array(words.length);
  script.set(words);
  return script;
}

/** A script with room for data in it, and two views of that room. */
export interface Carrier {
  readonly script: Uint32Array;
  readonly words: Uint32Array;
  readonly bytes: Uint8Array;
  /** The room's first word in the script. */
  readonly start: number;
}

export function carrier(head: ArrayLike<number>, sizeBytes: number, tail: ArrayLike<number>): Carrier {
  const count = (sizeBytes + 3) >> 2;
  const start = head.length;
  const script = new Uint32Array(start + count + tail.length);
  const words = script.subarray(start, start + count);
  script.set(head);
  script.set(tail, start + count);
  return { script, words, bytes: new Uint8Array(script.buffer, 4 * start, 4 * count), start };
}
