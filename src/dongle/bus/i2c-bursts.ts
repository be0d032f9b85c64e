import type { Comparison } from './comparison.js';

export const enum BurstEnd {
  /** Every transaction went as planned. */
  Whole,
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

/**
 * What an I2C controller can add to keep JavaScript out from between the transactions of a command. A burst is up to
 * three frames, with a one-byte read of the target's status between each and the next.
 */
export interface I2cBursts {
  /** Does now what the first `stage` for this target would have to do. */
  select(address: number, proceed: number): void;

  /**
   * Prepares a burst, which stays staged until the next `stage` or `write`.
   * @param proceed The status on which the burst goes on.
   */
  stage(address: number, frames: readonly Uint8Array[], proceed: number): void;

  /** Takes up a change to the bytes of one of the staged frames. */
  restage(index: number): void;

  /**
   * Sends the staged burst.
   * @param confirm Adds a read of the status after the last frame too.
   */
  play(confirm: boolean): Burst;

  /**
   * Reads the status a few times while it is `busy`, and plays the burst, unconfirmed, the moment that it may proceed.
   */
  playWhenReady(busy: number): Burst;

  /**
   * Reads as many bytes as are expected, and compares them as they arrive.
   * @param chores Done in turn meanwhile. They may stage, but not play.
   */
  readMatches(address: number, expected: Uint8Array, chores?: readonly (() => void)[]): Comparison;
}
