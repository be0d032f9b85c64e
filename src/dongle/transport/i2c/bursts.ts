import type { ShortFrame } from '../short-frame.js';

/** What follows a burst's frames, each of which has a one-byte read of the target's status after it. */
export const enum BurstKind {
  /** One to three frames, and nothing more. */
  Command,
  /** Three frames, and a read. */
  Read,
  /** Two frames, and a write of data. */
  Write,
}

export const enum BurstEnd {
  /** Every transaction went as planned. */
  Whole,
  /** The same, but what was read is not what was expected. */
  Different,
  /** The target was not ready, so nothing was written. */
  NotReady,
  /** An address was not acknowledged, or a status was not the one to proceed on. */
  Halted,
}

/** A burst that ended early. */
export interface ShortBurst {
  readonly end: BurstEnd.NotReady | BurstEnd.Halted;
  /** How many of the staged transactions, writes and reads alike, went as planned. */
  readonly done: number;
  /** The status that ended it. Absent if an address was not acknowledged. */
  readonly status?: number;
}

export type Burst = { readonly end: BurstEnd.Whole } | ShortBurst;
/** It comes with the bytes that were expected, since a chore may have overwritten the caller's. */
export type ComparedBurst = Burst | { readonly end: BurstEnd.Different; readonly expected: Uint8Array };

/** What an I2C controller can add to keep JavaScript out from between the transactions of a command. */
export interface I2cBursts {
  /** Allocates now what the next plain write of this size needs. */
  reserve(sizeBytes: number): void;

  /**
   * Prepares a burst, which stays staged until the next. Each kind has its own way to be played.
   * @param proceed The status on which the burst goes on.
   */
  stage(address: number, proceed: number, kind: BurstKind, frames: readonly ShortFrame[]): void;

  /** Replaces one of the staged frames. */
  restage(index: number, frame: ShortFrame): void;

  playCommand(): Burst;

  /** Fills `into`, of up to 256 bytes. */
  playRead(into: Uint8Array): Burst;

  /**
   * Reads as many bytes as are expected, up to 256, and compares them as they arrive.
   * @param chores Done in turn meanwhile, if the read is reached. They may restage, but not play.
   */
  playCompare(expected: Uint8Array, chores: readonly (() => void)[]): ComparedBurst;

  /**
   * Writes `first`, up to 256 bytes and `last` as the data, and leaves their status to be read.
   * @param statusFirst Starts by reading the status that an earlier write has left, through any stretch.
   */
  playWrite(first: number, bytes: Uint8Array, last: number, statusFirst: boolean): Burst;
}
