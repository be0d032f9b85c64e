import { hex, hexAddress, plural } from '../format.js';
import { InputError } from '../input-error.js';
import { damaged } from './damaged.js';
import { lastByteFor, type RecordSum } from './record-sum.js';
import { judgeStray } from './stray-text.js';
import { decodeAscii } from './text.js';

const [LF, CR] = [0x0a, 0x0d];
/** Intel HEX has the longer records: 255 bytes of data and five around them. */
const MAX_RECORD_BYTES = 260;
/** Less than the shortest record with data in it, so none can have been there. */
const MOST_PADDING_IN_FILE = 12;

const NIBBLES = Int8Array.from({ length: 128 }, (_, code) => '0123456789abcdef'.indexOf(lowerCase(code)));
/** What transfers pad with, and what is left of the marks of other encodings. */
const PADDING = /[\p{Cc}\ufffd]/u;

/** Walks the records of an Intel HEX or S-record file, each a short mark and then bytes as pairs of digits. */
export class RecordReader {
  /** The current record's line, from 1. */
  line = 1;
  /** The current record after `decode`. The next one overwrites it. */
  readonly bytes = new Uint8Array(MAX_RECORD_BYTES);
  private readonly text: string;
  private readonly skippedLines: number[] = [];
  private start = 0;
  private end = 0;

  /** @param recordStart A sticky pattern for how a record begins, even one that is cut off. */
  constructor(
    file: Uint8Array,
    private readonly name: string,
    private readonly recordStart: RegExp,
  ) {
    this.text = decodeAscii(file);
  }

  get warnings(): string[] {
    const [first, ...others] = this.skippedLines;
    const more = others.length > 0 ? `, and ${plural(others.length, 'more line')},` : '';
    return first ? [`${this.name} line ${first}${more} holds text that is no record, which is skipped`] : [];
  }

  /**
   * Moves to the next record. False at the end of the file.
   * @param closed Whether the last record ended a file, after which there may be any amount of padding.
   */
  next(closed: boolean): boolean {
    const { text, recordStart } = this;
    for (let at = this.end, line = this.line, padding = 0; at < text.length;) {
      const code = text.charCodeAt(at);
      recordStart.lastIndex = at;
      if (isLineEnd(code)) {
        if (code === LF || text.charCodeAt(at + 1) !== LF) line++;
        at++;
      } else if (recordStart.test(text)) {
        [this.start, this.line] = [at, line];
        return true;
      } else if (/\s/.test(text[at])) {
        at++;
      } else if (PADDING.test(text[at])) {
        padding++;
        if (!closed && padding > MOST_PADDING_IN_FILE)
          throw this.error('bytes that are no text stand where a record is due', line);
        at++;
      } else {
        at = this.skipText(at, line, closed);
      }
    }
    return false;
  }

  /** The first characters of the record. */
  mark(length: number): string {
    return this.text.slice(this.start, this.start + length);
  }

  /**
   * Reads the digits after the mark into `bytes`, and returns how many bytes they make.
   * @param uncountedBytes How many of a record's bytes its first byte, the length, leaves out.
   */
  decode(markLength: number, uncountedBytes: number): number {
    const { text, bytes } = this;
    const first = this.start + markLength;
    let at = first;
    for (let value = 0; at < text.length; at++) {
      const nibble = NIBBLES[text.charCodeAt(at)] ?? -1;
      if (nibble < 0) break;
      value = ((value << 4) | nibble) & 0xff;
      bytes[(at - first) >>> 1] = value;
    }
    this.end = at;
    const digits = at - first;
    const expected = 2 * (bytes[0] + uncountedBytes);
    if (digits === expected) return digits / 2;
    if ((digits < 2 || digits < expected) && this.restOfLine(at).trim() !== '') {
      throw this.error(`${quote(text[at])} in column ${this.column(at)} is not a hexadecimal digit`);
    }
    if (digits < 2) throw this.error('the record is cut off');
    const problem = digits < expected ? 'cut off' : 'too long';
    throw this.error(`the record is ${problem}: it has ${digits} digits where its length calls for ${expected}`);
  }

  verifyChecksum(sizeBytes: number, sum: RecordSum, address?: number): void {
    const expected = lastByteFor(this.bytes, sizeBytes, sum);
    const found = this.bytes[sizeBytes - 1];
    if (found === expected) return;
    const record = address === undefined ? 'the record' : `the record for ${hexAddress(address)}`;
    throw this.error(`bad checksum: ${record} ends in ${hex(found)} but its bytes give ${hex(expected)}`);
  }

  /** A big-endian field of the record. */
  field(offset: number, sizeBytes: number): number {
    let value = 0;
    for (let index = offset; index < offset + sizeBytes; index++) value = value * 256 + this.bytes[index];
    return value;
  }

  error(problem: string, line = this.line): InputError {
    return damaged(`${this.name} line ${line}`, problem);
  }

  /** @param dataEnd The address after the last data read, if there was any. */
  cutOff(missing: string, dataEnd?: number): InputError {
    const after = dataEnd === undefined ? '' : ` after the data up to ${hexAddress(dataEnd - 1)}`;
    return this.error(`the file is cut off: there is no ${missing}${after}`);
  }

  /** Returns where the line ends. */
  private skipText(at: number, line: number, closed: boolean): number {
    const rest = this.restOfLine(at);
    let end = rest.length;
    while (/\s/.test(rest[end - 1]) || (closed && PADDING.test(rest[end - 1]))) end--;
    const stray = judgeStray(rest.slice(0, end), !closed);
    if (stray === 'doubtful') {
      throw new InputError(
        'damaged-firmware',
        `${this.name} line ${line}: ${quote(rest.slice(0, 24))} is no record, but may have been one`,
        'If the line is only a note, delete it. Otherwise build the file again, or fetch a fresh copy.',
      );
    }
    if (stray === 'text') this.skippedLines.push(line);
    return at + rest.length;
  }

  private restOfLine(at: number): string {
    let end = at;
    while (end < this.text.length && !isLineEnd(this.text.charCodeAt(end))) end++;
    return this.text.slice(at, end);
  }

  private column(at: number): number {
    return at - Math.max(this.text.lastIndexOf('\n', at), this.text.lastIndexOf('\r', at));
  }
}

function isLineEnd(code: number): boolean {
  return code === LF || code === CR;
}

function lowerCase(code: number): string {
  return String.fromCharCode(code).toLowerCase();
}

function quote(text: string): string {
  const escape = (character: string): string => `\\u${hex(character.charCodeAt(0), 4).slice(2)}`;
  return `"${text.replace(/[^ -~]/g, escape)}"`;
}
