// Intel's Hexadecimal Object File Format. A record is ":", length, 16-bit offset, type, data, checksum.
import { toHex } from '../bytes.js';
import { hex } from '../format.js';
import { type Contents, ImageBuilder } from './image-builder.js';
import { ADDRESS_LIMIT, type Image } from './image.js';
import { lastByteFor, RecordSum } from './record-sum.js';
import { RecordReader } from './records.js';

enum Type {
  Data,
  EndOfFile,
  ExtendedSegmentAddress,
  StartSegmentAddress,
  ExtendedLinearAddress,
  StartLinearAddress,
}

/** The length that each type must have, by type. Data may have any. */
const LENGTHS = [undefined, 0, 2, 4, 2, 4];
const DATA_OFFSET = 4;
const FRAME_BYTES = 5;
const SEGMENT_BYTES = 0x10000;
const WRITTEN_RECORD_BYTES = 16;

export function readIntelHex(file: Uint8Array, name: string): Contents {
  const records = new RecordReader(file, name, /:([\da-f]|$)/imy);
  const builder = new ImageBuilder(name, (line) => `${name} line ${line}`);
  let base = 0;
  let segmented = false;
  let ended = false;
  let entry: number | undefined;
  let dataEnd: number | undefined;

  while (records.next(ended)) {
    const length = records.decode(1, FRAME_BYTES) - FRAME_BYTES;
    const address = base + records.field(1, 2);
    const type: Type = records.bytes[3];
    records.verifyChecksum(length + FRAME_BYTES, RecordSum.IntelHex, type === Type.Data ? address : undefined);
    if (type >= LENGTHS.length) throw records.error(`record type ${hex(type)} is not one of Intel HEX's 00 to 05`);
    if (length !== (LENGTHS[type] ?? length)) {
      throw records.error(`a record of type ${hex(type)} holds ${LENGTHS[type]} bytes, not ${length}`);
    }

    ended = type === Type.EndOfFile;
    switch (type) {
      case Type.Data: {
        // Data wraps around within its segment, or with a linear base at the top of the address space.
        const room = Math.min(length, (segmented ? base + SEGMENT_BYTES : ADDRESS_LIMIT) - address);
        const split = DATA_OFFSET + room;
        builder.add(address, records.bytes.subarray(DATA_OFFSET, split), records.line);
        if (room < length)
          builder.add(segmented ? base : 0, records.bytes.subarray(split, DATA_OFFSET + length), records.line);
        dataEnd = address + room;
        break;
      }
      case Type.EndOfFile:
        // Whatever follows is another file, joined on to this one, and starts afresh.
        base = 0;
        segmented = false;
        break;
      case Type.ExtendedSegmentAddress:
      case Type.ExtendedLinearAddress:
        segmented = type === Type.ExtendedSegmentAddress;
        base = records.field(DATA_OFFSET, 2) * (segmented ? 16 : SEGMENT_BYTES);
        break;
      case Type.StartSegmentAddress:
        entry ??= records.field(DATA_OFFSET, 2) * 16 + records.field(DATA_OFFSET + 2, 2);
        break;
      case Type.StartLinearAddress:
        entry ??= records.field(DATA_OFFSET, 4);
        break;
    }
  }
  if (!ended) throw records.cutOff('end record (:00000001FF)', dataEnd);
  return { ...builder.finish(entry), warnings: records.warnings };
}

/** Records of up to 16 bytes, aligned so that none crosses a 64 KiB boundary, where readers disagree. */
export function toIntelHex(image: Image): string {
  const lines: string[] = [];
  let base: number | undefined;
  for (const run of image) {
    for (let done = 0, length; done < run.bytes.length; done += length) {
      const address = run.address + done;
      if (address >>> 16 !== base) {
        base = address >>> 16;
        lines.push(record(Type.ExtendedLinearAddress, 0, Uint8Array.of(base >>> 8, base)));
      }
      length = WRITTEN_RECORD_BYTES - (address % WRITTEN_RECORD_BYTES);
      lines.push(record(Type.Data, address & 0xffff, run.bytes.subarray(done, done + length)));
    }
  }
  lines.push(record(Type.EndOfFile, 0, new Uint8Array(0)));
  return lines.join('');
}

function record(type: Type, offset: number, data: Uint8Array): string {
  const bytes = new Uint8Array([data.length, offset >>> 8, offset, type, ...data, 0]);
  bytes[bytes.length - 1] = lastByteFor(bytes, bytes.length, RecordSum.IntelHex);
  return `:${toHex(bytes).toUpperCase()}\n`;
}
