import type { Gpio, PioBlock } from '../bus/port.js';
import type { JobSource } from '../job/job.js';
import type { About } from './messages.js';

/** Everything that the station needs from the runtime. board/ provides it on Kaluma. */
export interface Platform {
  readonly gpio: Gpio;
  readonly nowUs: () => number;
  readonly sleepUs: (durationUs: number) => void;
  /** Loads a program that fills a PIO block. Called once for each block. */
  readonly loadPio: (block: number, code: readonly number[]) => PioBlock;
  /** From the first call on, the Pico restarts unless `feedWatchdog` is called every 8 s. */
  readonly armWatchdog: () => void;
  readonly feedWatchdog: () => void;
  readonly files: Files;
  readonly scriptArea: ScriptArea;
  readonly terminal: Terminal;
  readonly about: () => About;
}

/** A flat file system. If the power goes, a change has happened wholly or not at all, but a new file may be left empty. */
export interface Files {
  list(): string[];
  sizeOf(name: string): number;
  /** ASCII. Empty if there is no such file. */
  read(name: string): string;
  write(name: string, text: string): void;
  /** To a file that exists. */
  append(name: string, text: string): void;
  /** Writes whatever `produce` passes on. Each piece must start at the start of its buffer. */
  create(name: string, produce: (write: (bytes: Uint8Array) => void) => void): void;
  /** It holds until the file is changed. */
  open(name: string): JobSource;
  /** Replaces `to`, if it exists. */
  rename(from: string, to: string): void;
  remove(name: string): void;
}

/** Raw flash, counted from the script's first byte. */
export interface ScriptArea {
  read(position: number, into: Uint8Array): void;
  /** Programs a 256-byte page to zeros. */
  zeroPage(position: number): void;
}

/** The USB console. */
export interface Terminal {
  print(line: string): void;
  /** Takes exactly so many bytes if they have arrived, or with no size whatever has. */
  read(sizeBytes?: number): Uint8Array | null;
  toBase64(bytes: Uint8Array): string;
  /** The result is the whole of its buffer. */
  fromBase64(ascii: Uint8Array): Uint8Array | undefined;
}
