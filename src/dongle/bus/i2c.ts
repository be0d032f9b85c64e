/**
 * An I2C controller that moves whole transactions, each from START to STOP, and waits out a stretched clock.
 * Addresses have seven bits. Only `write` and `read` are required.
 */
export interface I2cBus {
  /** Returns false if the address is not acknowledged. Throws if a later byte is not, or the transfer cannot end. */
  write(address: number, bytes: Uint8Array): boolean;

  /** Fills `into`, and does not acknowledge its last byte. Returns false if the address is not acknowledged. */
  read(address: number, into: Uint8Array): boolean;

  /** Reads a byte N and then, in the same transaction, N + 1 more, which it returns. */
  readCounted?(address: number): Uint8Array | undefined;

  /** From now until the next call, targets may hold the clock for this long in all. */
  setDeadline?(timeoutMs: number): void;

  /** Brings the bus back to idle, or throws the reason why it cannot be used. */
  clear?(): void;
}

/** What a controller can add to keep JavaScript out from between the transactions of a command. */
export interface BurstI2cBus extends I2cBus {
  /** Does now what the first `stage` for this target would have to do. */
  select(address: number, proceed: number): void;

  /**
   * Prepares to write up to three frames, with a one-byte read between each and the next that must give `proceed`.
   * They stay staged until the next `stage` or `write`.
   */
  stage(address: number, frames: readonly Uint8Array[], proceed: number): void;

  /** After a change to the bytes of one of those frames. */
  restage(index: number): void;

  /**
   * Returns how many of the staged transactions, writes and reads alike, went as planned.
   * @param confirm Adds a read after the last frame too.
   * @param busy A read comes first, and is repeated a few times while it gives this byte. If it does not end in `proceed`,
   * the result is -1.
   */
  play(confirm?: boolean, busy?: number): number;

  /** The byte that stopped the last `play`, or -1 if an address was not acknowledged. */
  readonly stoppedBy: number;

  /**
   * Like `read`, but compares as it goes. Returns undefined if the address is not acknowledged.
   * @param chores Done in turn while the bytes arrive. They may stage, but not play.
   */
  readMatches(address: number, expected: Uint8Array, chores?: readonly (() => void)[]): boolean | undefined;
}
