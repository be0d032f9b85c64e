import type { StateMachine } from '../../runtime/port.js';

/** Starts a machine afresh at an address, with nothing left in its receive FIFO. */
export function startAt(machine: StateMachine, address: number): void {
  machine.enable(false);
  machine.restart();
  machine.exec(address); // a plain jump is encoded as its address
  while (machine.rxLevel()) machine.get();
  machine.enable(true);
}

/** Two views of the words of a script that carry data. */
export interface Room {
  readonly words: Uint32Array;
  readonly bytes: Uint8Array;
}

export function roomIn({ buffer }: Uint32Array, start: number, count: number): Room {
  return { words: new Uint32Array(buffer, 4 * start, count), bytes: new Uint8Array(buffer, 4 * start, 4 * count) };
}

/**
 * Turns each word round: a state machine shifts a word's top byte first, where memory has it last. Two native reversals
 * take 0.6 µs a byte, and a loop in JavaScript would take 16.
 */
export function swapBytes(room: Room): void {
  room.bytes.reverse();
  room.words.reverse();
}
