// Motorola S-records. A record is "S", type, length, address, data, checksum.
import { toHex } from '../bytes.js';
import { cutOnGrid, rangeOf } from '../ranges.js';
import { hexAddress, plural } from '../format.js';
import { ImageBuilder, type Contents } from './image-builder.js';
import { flatten, type Image } from './image.js';
import { lastByteFor, RecordSum } from './record-sum.js';
import { RecordReader } from './records.js';

interface RecordType {
  readonly role: 'header' | 'data' | 'count' | 'end';
  readonly addressBytes: number;
}

const TYPES = new Map<string, RecordType>([
  ['S0', { role: 'header', addressBytes: 2 }],
  ['S1', { role: 'data', addressBytes: 2 }],
  ['S2', { role: 'data', addressBytes: 3 }],
  ['S3', { role: 'data', addressBytes: 4 }],
  ['S5', { role: 'count', addressBytes: 2 }],
  ['S6', { role: 'count', addressBytes: 3 }],
  ['S7', { role: 'end', addressBytes: 4 }],
  ['S8', { role: 'end', addressBytes: 3 }],
  ['S9', { role: 'end', addressBytes: 2 }],
]);

/** The length and the checksum. */
const FRAME_BYTES = 2;
const WRITTEN_RECORD_BYTES = 16;

/** Enough of a data record to place it under any type. */
interface DataRecord {
  readonly line: number;
  readonly addressBytes: number;
  readonly firstWord: number;
  readonly sizeBytes: number;
}

export function readSRecords(file: Uint8Array, name: string): Contents {
  const records = new RecordReader(file, name, /S(\d[\da-f]|\d?$)/imy);
  const builder = new ImageBuilder(name, (line) => `${name} line ${line}`);
  let closed = false;
  let inFile = 0;
  let sinceCount = 0;
  let entry: number | undefined;
  let headerAsDataLine: number | undefined;
  let previous: DataRecord | undefined;

  for (let first = true; records.next(closed); first = false) {
    const mark = records.mark(2).toUpperCase();
    const type = TYPES.get(mark);
    if (!type) throw records.error('a record starts with S0 to S3 or S5 to S9, and this one does not');
    const { role, addressBytes } = type;
    const sizeBytes = records.decode(2, 1);
    const length = sizeBytes - FRAME_BYTES - addressBytes;
    if (length < 0) throw records.error(`the record is too short for an ${mark}`);
    // Some tools write a count wider than its type calls for.
    const address = records.field(1, role === 'count' ? addressBytes + length : addressBytes);
    records.verifyChecksum(sizeBytes, RecordSum.SRecord, role === 'data' ? address : undefined);

    // The checksum leaves out the type, so each role checks that the record really is one of its own.
    switch (role) {
      case 'header':
        if (address !== 0) throw records.error('the address of an S0 header must be zero');
        if (closed) inFile = sinceCount = 0;
        break;
      case 'data': {
        const current = { line: records.line, addressBytes, firstWord: records.field(1, 4), sizeBytes };
        if (previous && previous.addressBytes !== addressBytes) checkChangeOfType(records, previous, current);
        if (first && readsAsHeader(records.bytes.subarray(1, sizeBytes - 1))) headerAsDataLine = records.line;
        if (headerAsDataLine && inFile === 1 && address >>> 24 !== 0) {
          throw records.error("the record's type is damaged: it reads as an S0 header", headerAsDataLine);
        }
        builder.add(address, records.bytes.subarray(1 + addressBytes, sizeBytes - 1), records.line);
        previous = current;
        inFile++;
        sinceCount++;
        break;
      }
      case 'count':
        if (address !== inFile && address !== sinceCount) {
          throw records.error(`the ${mark} record counts ${plural(address, 'data record')} but the file has ${inFile}`);
        }
        sinceCount = 0;
        break;
      case 'end':
        if (length > 0) throw records.error(`the record is too long for an ${mark}`);
        entry ??= address;
        inFile = sinceCount = 0;
        break;
    }
    closed = role === 'count' || role === 'end';
  }
  if (!closed) throw records.cutOff('count (S5, S6) or end record (S7 to S9)', previous && span(previous).end);
  return { ...builder.finish(entry), warnings: records.warnings };
}

/** S3 records of up to 16 bytes, between an empty header and an end record with no start address. */
export function toSRecords(image: Image): string {
  const word = (value: number): number[] => [24, 16, 8, 0].map((shift) => (value >>> shift) & 0xff);
  const pieces = image.flatMap((run) => cutOnGrid(rangeOf(run), WRITTEN_RECORD_BYTES));
  const data = pieces.map(({ address, sizeBytes }) =>
    record('S3', [...word(address), ...flatten(image, address, sizeBytes, 0)]),
  );
  return [record('S0', [0, 0]), ...data, record('S7', word(0))].join('');
}

function record(mark: string, fields: readonly number[]): string {
  const bytes = Uint8Array.of(fields.length + 1, ...fields, 0);
  bytes[bytes.length - 1] = lastByteFor(bytes, bytes.length, RecordSum.SRecord);
  return `${mark}${toHex(bytes).toUpperCase()}\n`;
}

/** Address zero and then text. Real data can look like this, but not as a lone record 16 MiB below the rest. */
function readsAsHeader(fields: Uint8Array): boolean {
  return /^\0\0[ -~]+\0*$/.test(String.fromCharCode(...fields));
}

/** Types may be mixed. But where two records would join exactly if they had the same type, one type is damaged. */
function checkChangeOfType(records: RecordReader, before: DataRecord, after: DataRecord): void {
  const [narrow, wide] = before.addressBytes < after.addressBytes ? [before, after] : [after, before];
  if (narrow.sizeBytes <= FRAME_BYTES + wide.addressBytes) return;
  if (span(before, wide.addressBytes).end !== span(after, wide.addressBytes).address) return;
  const meant = `an S${wide.addressBytes - 1} for ${hexAddress(span(narrow, wide.addressBytes).address)}`;
  throw records.error(`the record's type is damaged: it continues line ${wide.line} as ${meant}`, narrow.line);
}

function span(record: DataRecord, addressBytes = record.addressBytes): { address: number; end: number } {
  const address = record.firstWord >>> (8 * (4 - addressBytes));
  return { address, end: address + record.sizeBytes - FRAME_BYTES - addressBytes };
}
