import { hex, hexAddress } from '../format.js';
import { InputError } from '../input-error.js';
import { damaged } from './damaged.js';

const [TAB, LF, CR, CTRL_Z, SPACE, NO_BREAK_SPACE, BYTE_ORDER_MARK] = [0x09, 0x0a, 0x0d, 0x1a, 0x20, 0xa0, 0xfeff];
/** Intel HEX has the longer records: 255 bytes of data and five around them. */
const MAX_RECORD_BYTES = 260;

const NIBBLES = Int8Array.from({ length: 128 }, (_, code) => '0123456789abcdef'.indexOf(lowerCase(code)));

/** Walks the lines of an Intel HEX or S-record file, each a short mark and then bytes as pairs of digits. */
export class RecordReader {
  /** The current record's line, from 1. */
  line = 1;
  /** The current record after `decode`. The next one overwrites it. */
  readonly bytes = new Uint8Array(MAX_RECORD_BYTES);
  private start = 0;
  private end = 0;

  constructor(
    private readonly text: string,
    private readonly name: string,
  ) {}

  /** Moves to the next line that is not blank. False at the end of the file. */
  next(): boolean {
    const { text } = this;
    let [at, line] = [this.end, this.line];
    for (; at < text.length; at++) {
      const code = text.charCodeAt(at);
      if (code === LF || (code === CR && text.charCodeAt(at + 1) !== LF)) line++;
      else if (code !== CR && !isBlank(code)) break;
    }
    if (at === text.length) return false;

    this.line = line;
    this.start = at;
    while (at < text.length && !isLineEnd(text.charCodeAt(at))) at++;
    while (isBlank(text.charCodeAt(at - 1))) at--;
    this.end = at;
    return true;
  }

  /** The first characters of the line. */
  mark(length: number): string {
    return this.text.slice(this.start, Math.min(this.start + length, this.end));
  }

  /**
   * Reads the digits after the mark into `bytes`, and returns how many bytes they make.
   * @param uncountedBytes How many of a record's bytes its first byte, the length, leaves out.
   */
  decode(markLength: number, uncountedBytes: number): number {
    const { text, bytes, end } = this;
    const first = this.start + markLength;
    for (let at = first, value = 0; at < end; at++) {
      const nibble = NIBBLES[text.charCodeAt(at)] ?? -1;
      if (nibble < 0) throw this.error(`${quote(text[at])} in column ${this.column(at)} is not a hexadecimal digit`);
      bytes[(at - first) >>> 1] = value = ((value << 4) | nibble) & 0xff;
    }
    const digits = end - first;
    if (digits < 2) throw this.error('the record is cut off');
    const expected = 2 * (bytes[0] + uncountedBytes);
    if (digits !== expected) {
      const problem = digits < expected ? 'cut off' : 'too long';
      throw this.error(`the record is ${problem}: it has ${digits} digits where its length calls for ${expected}`);
    }
    return digits / 2;
  }

  /** The record's last byte must bring the sum of them all to `total`. */
  verifyChecksum(sizeBytes: number, total: number, address?: number): void {
    let expected = total;
    for (let index = 0; index < sizeBytes - 1; index++) expected = (expected - this.bytes[index]) & 0xff;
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

  notARecord(mark: string, length: number): InputError {
    return this.error(`a record starts with ${mark}, but this line starts with ${quote(this.mark(length))}`);
  }

  /** @param dataEnd The address after the last data read, if there was any. */
  cutOff(missing: string, dataEnd?: number): InputError {
    const after = dataEnd === undefined ? '' : ` after the data up to ${hexAddress(dataEnd - 1)}`;
    return this.error(`the file is cut off: there is no ${missing}${after}`);
  }

  private column(at: number): number {
    return at - Math.max(this.text.lastIndexOf('\n', at), this.text.lastIndexOf('\r', at));
  }
}

/** Files joined end to end carry their Ctrl-Z and byte-order marks into the middle. */
function isBlank(code: number): boolean {
  return code === SPACE || code === TAB || code === CTRL_Z || code === NO_BREAK_SPACE || code === BYTE_ORDER_MARK;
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
