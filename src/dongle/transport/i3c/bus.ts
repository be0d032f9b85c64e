export interface I3cTarget {
  readonly address: number;
  /** The provisioned ID, then BCR and DCR. */
  readonly identity: Uint8Array;
}

/** A write that is ready to go. */
export type I3cMessage = Uint32Array;

/** How a read ended. */
export const enum ReadEnd {
  /** The target's data ended with the last byte. */
  Whole,
  /** The target had more, and was cut short. */
  Cut,
  /** The address was not acknowledged, so nothing was read. */
  NoAnswer,
}

/** How a read ended whose bytes were compared as they arrived. */
export const enum Comparison {
  Same,
  Different,
  /** The address was not acknowledged, so nothing was read. */
  NoAnswer,
}

/** The lowest address that a target may be given, and so the one that a lone target has. */
export const FIRST_ADDRESS = 0x08;
/** The most that a message carries, besides a `last` byte. */
export const I3C_CHUNK_BYTES = 2048;
/**
 * The most that `read` can fetch at full speed. Nothing may wait for JavaScript in a message, so it must fit the FIFO.
 */
export const I3C_READ_BYTES = 16;

/**
 * An I3C SDR controller that moves whole messages. A target's interrupt that wins arbitration against a message is
 * served and dropped, and the message sent again.
 */
export interface I3cBus {
  /** Starts driving SCL, or throws the reason why the bus cannot be used. */
  take(): void;
  release(): void;

  /** A common command code and its data, to every target. Returns false if there is none. */
  broadcast(bytes: Uint8Array): boolean;
  /** ENTDAA: gives each target that has no address one, counting from `firstAddress`. */
  assignAddresses(firstAddress: number): I3cTarget[];

  /** Prepares to write a number, its top byte first, and a byte that checks it. The message holds until the next frame. */
  stageFrame(address: number, value: number, sizeBytes: number, check: number): I3cMessage;
  /** Prepares to write the bytes and then `last`. The message holds only while frames are sent and interrupts served. */
  stage(address: number, bytes: Uint8Array, last?: number): I3cMessage;
  /** Returns false if the address is not acknowledged. */
  send(message: I3cMessage): boolean;

  /** Fills `into`. */
  read(address: number, into: Uint8Array): ReadEnd;
  /** Tells whether the target sends exactly these bytes, of any length. */
  readMatches(address: number, expected: Uint8Array): Comparison;

  /**
   * Serves an interrupt that is waiting or comes within some milliseconds, and returns its byte if it came from this
   * address.
   */
  interrupt(address: number): number | undefined;
}
