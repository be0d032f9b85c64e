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
