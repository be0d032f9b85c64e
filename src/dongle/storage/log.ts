import { bytesOfHex } from '../runtime/bytes.js';
import { Failure } from '../contract/failure.js';
import { textOf } from '../job/job.js';
import { PHASES } from '../contract/outcome.js';
import { DATA_BYTES_PER_BLOCK, freeBlocks, numbered, sizesOf } from './file-system.js';
import { type JobSummary, type RunResult, toAsciiJson } from '../contract/messages.js';
import type { Files } from '../runtime/platform.js';
import type { Logbook, LogHeading } from '../contract/records.js';
import { Stored } from './stored.js';

/**
 * The log is lines of JSON in files named after their first record (docs/internals/storage.md). A line that is an
 * object says which job the records after it are about; a record is an array, with these fields.
 */
export const LOG_VERSION = 1;
export const enum Field {
  Sequence,
  Boot,
  UptimeS,
  /** Seconds since 1970, or 0 if no computer has said since power-up. */
  Date,
  /** In base64, or 0. */
  Uid,
  Serial,
  /** The row and its values, or 0. */
  Row,
  Retries,
  /** One for each of `PHASES`. */
  PhaseMs,
  /** From here on, only for a failure. */
  Code = PhaseMs + 7,
  Step,
  Address,
  /** Absent in the records of release 0.1. */
  Effect,
  /** 1 if the board kept its identity. The four before it are then there after a pass too, as 0. */
  Kept,
}

/** The codes of the records that are about a counter, and not a run. */
export type Reset = 'quota-reset' | 'numbers-reset';

type Entry = Omit<RunResult, 'error'> & { error?: { code: string; step: string; address?: number } };

const PREFIX = 'log-';
/**
 * The size of one of the log's files. More of them make littlefs slower at everything. Larger ones waste room that
 * 2,000 records need beside a 256 KiB job.
 */
const SEGMENT_BLOCKS = 3;
/** A segment takes no more records once it is this long. The rest is for the one that gets it there. */
const SEGMENT_BYTES = SEGMENT_BLOCKS * DATA_BYTES_PER_BLOCK - 256;
/** A segment is read so much at a time, since all of it would not fit the heap. */
const PIECE_BYTES = 512;
/** The log is full when it could lose its oldest segment and still have this many, or when the file system is. */
const KEPT_RECORDS = 2000;
/** What a record with a unique ID, a date and a serial number takes, and a little more. */
const USUAL_RECORD_BYTES = 100;

/** One record for each run. It outlives power cuts at any moment, since littlefs appends wholly or not at all. */
export class Log {
  /** The next record's number. */
  next = 1;
  private readonly state: Stored<Logbook>;
  /** The number of each file's first record. */
  private readonly segments: number[];
  private segmentBytes = SEGMENT_BYTES;
  private heading = '';
  private bootDateS = 0;

  constructor(
    private readonly files: Files,
    private readonly nowUs: () => number,
    private readonly toBase64: (bytes: Uint8Array) => string,
  ) {
    this.state = new Stored(files, 'logbook', { boots: 0, cleared: 0 });
    this.segments = numbered(files, PREFIX);
  }

  start(): void {
    const { files, segments } = this;
    while (segments.length > 0 && files.sizeOf(this.lastName) === 0) files.remove(PREFIX + segments.pop());
    if (segments.length > 0) {
      this.segmentBytes = this.read(this.lastName, (line) => {
        if (line[0] === '{') this.heading = `${line}\n`;
        else this.next = parseInt(line.slice(1)) + 1;
      });
    }
    this.next = Math.max(this.next, this.cleared + 1);
    this.state.update({ boots: this.boots + 1 });
  }

  get boots(): number {
    return this.state.get().boots;
  }

  /** Records up to this number have been exported and cleared. Any others that are missing were dropped. */
  get cleared(): number {
    return this.state.get().cleared;
  }

  setDate(nowS: number): void {
    this.bootDateS = nowS - this.nowUs() / 1e6;
  }

  /** About how many more records there is room for. */
  get room(): number {
    const inSegment = Math.max(0, SEGMENT_BYTES - this.segmentBytes) / USUAL_RECORD_BYTES;
    const byCount = KEPT_RECORDS - (this.next - (this.segments[1] ?? this.next));
    const newSegments = Math.floor(freeBlocks(sizesOf(this.files)) / SEGMENT_BLOCKS);
    const bySpace = (newSegments * SEGMENT_BYTES) / USUAL_RECORD_BYTES + inSegment;
    return Math.ceil(Math.max(inSegment, Math.min(byCount, bySpace)));
  }

  /**
   * Makes sure that a run can be recorded, before the run.
   * @param mayDrop Whether the oldest segment may go.
   */
  makeRoom(mayDrop?: () => boolean): void {
    const { segments } = this;
    this.state.get(); // which throws if the logbook cannot be read
    if (this.segmentBytes < SEGMENT_BYTES) return;
    while (this.next - segments[1] >= KEPT_RECORDS || freeBlocks(sizesOf(this.files)) < SEGMENT_BLOCKS) {
      if (segments.length < 2 || !mayDrop?.()) throw new Failure('log-full');
      this.files.remove(PREFIX + segments.shift());
    }
  }

  /** Adds a record, and returns its number once it is in flash. */
  append(job: JobSummary | undefined, result: Entry, boot = this.boots, uptimeUs = this.nowUs()): number {
    const { id, name, version, part, stop, unique } = job ?? ({ stop: false } as JobSummary);
    const { error, board, row = 0, values, kept } = result;
    const uptimeS = Math.round(uptimeUs / 1e6);
    const date = boot === this.boots && this.bootDateS ? Math.round(this.bootDateS + uptimeS) : 0;
    const uid = board?.uid ? this.toBase64(bytesOfHex(board.uid)) : 0;
    const shown = values === undefined ? 0 : `${row} ${values}`;
    const fields: unknown[] = [this.next, boot, uptimeS, date, uid, result.serial ?? 0, shown];
    fields.push(result.retries, ...PHASES.map((phase) => result.phaseMs[phase]));
    if (error) fields.push(error.code, error.step, error.address ?? 0, result.effect);
    else if (kept) fields.push(0, 0, 0, 0);
    if (kept) fields.push(1);

    const heading = `${toAsciiJson({ format: LOG_VERSION, id, name, version, part, stop, unique } satisfies LogHeading)}\n`;
    const record = `${toAsciiJson(fields)}\n`;
    const isNew = this.segmentBytes >= SEGMENT_BYTES;
    const text = isNew || heading !== this.heading ? heading + record : record;
    try {
      if (isNew) {
        this.files.write(PREFIX + this.next, text);
        this.segments.push(this.next);
        this.segmentBytes = 0;
      } else {
        this.files.append(this.lastName, text);
      }
    } catch {
      this.segmentBytes = SEGMENT_BYTES; // so that the next run asks for room first
      throw new Failure('log-full');
    }
    this.segmentBytes += text.length;
    this.heading = heading;
    this.next++;
    return this.next - 1;
  }

  /** Visits every line of so many segments, from the oldest, and returns the size of them all, with their ends. */
  forEachLine(visit: (line: string) => void, segmentCount = Infinity): number {
    return this.segments.slice(0, segmentCount).reduce((sum, segment) => sum + this.read(PREFIX + segment, visit), 0);
  }

  /** Clears the records up to this one. Those that came after the export stay, and so does a file that holds any. */
  clear(through: number): void {
    const { segments } = this;
    this.state.update({ cleared: Math.max(this.cleared, Math.min(through, this.next - 1)) });
    while (segments.length > 0 && (segments[1] ?? this.next) - 1 <= this.cleared)
      this.files.remove(PREFIX + segments.shift());
    if (segments.length === 0) this.segmentBytes = SEGMENT_BYTES;
  }

  /** Visits the lines of one segment, and returns its size. */
  private read(name: string, visit: (line: string) => void): number {
    const sizeBytes = this.files.sizeOf(name);
    const source = this.files.open(name);
    const buffer = new Uint8Array(PIECE_BYTES);
    let rest = '';
    for (let position = 0; position < sizeBytes; position += PIECE_BYTES) {
      const piece = buffer.subarray(0, Math.min(PIECE_BYTES, sizeBytes - position));
      source.read(position, piece);
      const lines = (rest + textOf(piece)).split('\n');
      rest = lines.pop() as string;
      lines.forEach(visit);
    }
    return sizeBytes;
  }

  private get lastName(): string {
    return PREFIX + this.segments[this.segments.length - 1];
  }
}
