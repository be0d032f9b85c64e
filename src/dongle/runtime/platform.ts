import type { Failure } from '../contract/failure.js';
import type { Gpio, PioBlock } from './port.js';
import type { JobSource } from '../job/job.js';
import type { About } from '../contract/messages.js';

/** Everything that the station needs from the runtime. board/ provides it on Kaluma. */
export interface Platform {
  readonly gpio: Gpio;
  readonly nowUs: () => number;
  readonly sleepUs: (durationUs: number) => void;
  /** Why no board may be programmed on this runtime as it is. Known once a file has been written. */
  readonly fault: () => Failure | undefined;
  /** Fills each PIO block with a program. Called once, and throws a `Failure` if a block is taken. */
  readonly loadPio: (programs: readonly (readonly number[])[]) => PioBlock[];
  /** The Pico restarts unless this is called every 8 s. */
  readonly feedWatchdog: () => void;
  readonly files: Files;
  readonly flash: Flash;
  readonly terminal: Terminal;
  readonly about: () => About;
}

/**
 * A flat file system. If the power goes, a change has happened wholly or not at all, but a new file may be left empty.
 */
export interface Files {
  list(): string[];
  sizeOf(name: string): number;
  /** A file's text, in ASCII. Empty if there is no such file, and throws if it is larger than this. */
  read(name: string, mostBytes: number): string;
  write(name: string, text: string): void;
  /** Adds to a file that exists. */
  append(name: string, text: string): void;
  /** Writes whatever `produce` passes on. Each piece must start at the start of its buffer. */
  create(name: string, produce: (write: (bytes: Uint8Array) => void) => void): void;
  /** A file to read pieces of, until it is changed. */
  open(name: string): JobSource;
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
  /** Takes exactly so many bytes if they have arrived, or with no size whatever has. */
  read(sizeBytes?: number): Uint8Array | null;
  toBase64(bytes: Uint8Array): string;
  /** Gives an array that is the whole of its buffer, or undefined if the text is not base64. */
  fromBase64(ascii: Uint8Array): Uint8Array | undefined;
}
