import type { Failure } from '../contract/failure.js';
import type { About } from '../contract/messages.js';
import type { Allocate, Gpio, Pio } from './port.js';

/** Everything that the station needs from the runtime. board/ provides it on Kaluma. */
export interface Platform {
  readonly gpio: Gpio;
  readonly pio: Pio;
  readonly nowUs: () => number;
  readonly sleepUs: (durationUs: number) => void;
  readonly allocate: Allocate;
  /** Why no board may be programmed on this runtime as it is. Known once a file has been written. */
  readonly fault: () => Failure | undefined;
  /** The Pico restarts unless this is called every 8 s. */
  readonly feedWatchdog: () => void;
  readonly restart: () => never;
  readonly files: Files;
  readonly flash: Flash;
  readonly terminal: Terminal;
  /** The unique ID of the Pico's flash chip, by which a register knows this dongle. */
  readonly id: string;
  readonly about: () => About;
}

/** Bytes that are read a piece at a time: from a file, raw flash, or the other end of the USB cable. */
export interface ByteSource {
  /** Fills `into`, which starts at the start of its buffer, or throws. */
  read(position: number, into: Uint8Array): void;
  /** Whether a read takes no more than a few milliseconds. */
  readonly quick: boolean;
}

/**
 * A flat file system. If the power goes, a change has happened wholly or not at all, but a new file may be left empty.
 */
export interface Files {
  list(): string[];
  /** Zero if there is no such file. */
  sizeOf(name: string): number;
  /** A file's text, in ASCII. Empty if there is no such file, and throws if it is larger than this. */
  read(name: string, mostBytes: number): string;
  write(name: string, text: string): void;
  /** Adds to a file that exists. */
  append(name: string, text: string): void;
  /** Writes whatever `produce` passes on. An array must start at the start of its buffer. */
  create(name: string, produce: (write: (piece: Uint8Array | string) => void) => void): void;
  /** A file to read pieces of, until it is changed. */
  open(name: string): ByteSource;
  /** Replaces `to`, if it exists. */
  rename(from: string, to: string): void;
  remove(name: string): void;
}

/** The Pico's flash chip, by the offsets of flash-map.ts. Neither function uses `this`. */
export interface Flash {
  /** Fills `into`, which starts at the start of its buffer. */
  readonly read: (offset: number, into: Uint8Array) => void;
  /** Programs a page to zeros. */
  readonly zeroPage: (offset: number) => void;
}

/** The USB console. */
export interface Terminal {
  print(line: string): void;
  /** Prints with no line end. */
  readonly printPart: (text: string) => void;
  /** Takes exactly so many bytes if they have arrived, or with no size whatever has. */
  read(sizeBytes?: number): Uint8Array | null;
  toBase64(bytes: Uint8Array): string;
  /** Gives an array that is the whole of its buffer, or undefined if the text is not base64. */
  fromBase64(ascii: Uint8Array): Uint8Array | undefined;
}
