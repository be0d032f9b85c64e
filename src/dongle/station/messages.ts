import type { RiseTimes } from '../bus/rise-time.js';
import type { Target } from '../job/manifest.js';
import type { Outcome, Phase, RunError } from '../programmer/outcome.js';
import type { Settings } from './settings.js';

/**
 * What goes over the USB console (docs/internals/link.md). The computer types `tapflash("command", {arguments})`, and the dongle
 * prints lines of `@tapflash {json}`. Within a version, things may be added but never changed.
 */
export const LINK_VERSION = 1;
export const LINE_PREFIX = '@tapflash ';
/** The most of a job that is asked for at once. In base64 with its checksum, it fits Kaluma's 2 KiB of console input. */
export const CHUNK_BYTES = 1024;

export interface JobSummary {
  /** Names it in `select`, `remove` and `store`. */
  key: string;
  /** These are absent if it is too damaged to open. */
  id?: string;
  name?: string;
  version?: string;
  part?: string;
  bus?: string;
  sizeBytes?: number;
}

export interface Counter {
  name: string;
  /** The last serial number given out, in decimal. */
  serial?: string;
  /** How many rows have been given out, and the checksum word of the last. */
  rows: number;
  rowsChecksum: number;
  /** Counted only for a job with a quota. */
  passes: number;
}

export interface About {
  /** Tapflash's, and a hash of the bundle. */
  version: string;
  build: string;
  kaluma: string;
  /** How often littlefs has tried to write past the end of a block, and was stopped. */
  strayWrites?: number;
  boardId: string;
  heapUsed: number;
  heapPeak: number;
}

export interface Status extends About {
  link: number;
  state: 'ready' | 'pass' | 'fail';
  /** Why every run will fail. */
  fault?: RunError;
  settings: Settings;
  jobs: JobSummary[];
  selected: string | null;
  /** The largest job that `store` has room for. */
  freeBytes: number;
  counters: Counter[];
  boots: number;
}

/** This board's own data, as far as it may be shown. */
export interface Unit {
  serial?: string;
  /** From 1. */
  row?: number;
  /** The row's fields that are not secret, in hex, with a space between them. */
  values?: string;
}

export interface RunResult extends Outcome, Unit {
  /** Its number in the log. */
  sequence?: number;
  job?: JobSummary;
}

export interface Diagnosis {
  /** How long two fixed pieces of JavaScript took: a tight loop, and one of many calls, which misses the flash cache. */
  workUs: { loop: number; calls: number };
  files: [name: string, sizeBytes: number][];
  /** Absent on the plain GPIO driver, whose pins the PIO may not take. */
  riseNs?: RiseTimes;
  /** What went over the bus while connecting. */
  traffic: string[];
}

/** The arguments and the reply of each command. */
export interface Commands {
  /** `now` sets the date, in seconds since 1970. */
  status: [{ now?: number }, Status];
  /** Runs the selected job, as a press would. */
  run: [object, RunResult];
  /** Runs a job that the dongle asks for piece by piece. Only a `production` run is logged and signalled. */
  stream: [{ production: boolean }, RunResult];
  /** Stores and selects a job that the dongle asks for piece by piece. */
  store: [{ sizeBytes: number; replace?: string }, { key: string }];
  select: [{ key: string }, object];
  remove: [{ key: string }, object];
  /** Takes effect when the script next starts. */
  configure: [{ settings: Settings }, object];
  /** Pulses NRST, with BOOT0 as given. */
  reset: [{ boot0: boolean }, object];
  /**
   * Prints the log's lines as events. Those up to `cleared` have been exported and no longer count. `sizeBytes` is their
   * length with one more for each, to tell that none was lost on the way.
   */
  log: [object, { cleared: number; next: number; sizeBytes: number }];
  /** Measures the dongle and its wires, and connects to a bootloader as a job with this target would. */
  diagnose: [{ target: Target }, Diagnosis];
  'clear-log': [{ through: number }, object];
  'reset-counter': [{ name: string }, object];
}

export type Message =
  /** `tag` is whatever the command's arguments had under that name. */
  | { reply: string; tag?: unknown; value?: object; error?: RunError }
  /** Asks for bytes of a job. The answer is `//`, base64 of the bytes and their checksum, and a carriage return. */
  | { event: 'need'; position: number; sizeBytes: number }
  | { event: 'phase'; phase: Phase }
  /** Bytes are in base64. */
  | {
      event: 'finding';
      kind: string;
      address?: number;
      bytes?: string;
      status?: string;
      crc?: number;
      resetActs?: boolean;
      bootActs?: boolean;
      resetRiseUs?: number;
    }
  | { event: 'log'; line: string }
  /** A run that was started by the button, START or a seated board has ended. */
  | { event: 'result'; value: RunResult };

/** JSON in printable ASCII, so that no name can be a control character to the console or be mangled on its way. */
export function toAsciiJson(value: unknown): string {
  return JSON.stringify(value).replace(/[^ -~]/g, (c) => `\\u${c.charCodeAt(0).toString(16).padStart(4, '0')}`);
}
