/** One block of a directory: a revision count, then commits of tagged entries (littlefs's SPEC.md, "Metadata tags"). */
import { PAGE_BYTES } from '../../../dongle/contract/flash-map.js';

export const enum Type {
  File = 0x001,
  Superblock = 0x0ff,
  InlineStruct = 0x201,
  CtzStruct = 0x202,
  Create = 0x401,
  Delete = 0x4ff,
  /** Its lowest bit is a flag. */
  Crc = 0x500,
  SoftTail = 0x600,
  HardTail = 0x601,
  MoveState = 0x7ff,
}

/** The ID of an entry that belongs to no file. */
export const NO_ID = 0x3ff;
export const TAG_BYTES = 4;

const REVISION_BYTES = 4;
const CRC_BYTES = 4;
/** As a length, it marks an entry that has been deleted. */
const DELETED = 0x3ff;
const FIRST_TAG_MASK = 0xffffffff;
/** 0x04C11DB7, from its lowest bit up. */
const POLYNOMIAL = 0xedb88320;

export interface Entry {
  readonly type: number;
  /** Which of the block's files it is about. */
  readonly id: number;
  readonly data: Buffer;
}

export interface Metadata {
  readonly revision: number;
  /** Oldest first. */
  readonly entries: readonly Entry[];
}

export function fieldsOf(tag: number): { type: number; id: number; length: number } {
  return { type: (tag >>> 20) & 0x7ff, id: (tag >>> 10) & 0x3ff, length: tag & 0x3ff };
}

function crcOf(bytes: Buffer): number {
  let crc = 0xffffffff;
  for (const byte of bytes) {
    crc ^= byte;
    for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? POLYNOMIAL : 0);
  }
  return crc >>> 0;
}

/** Leaves out a commit that was cut short. Undefined if the block has no whole one. */
export function readMetadata(block: Buffer): Metadata | undefined {
  const entries: Entry[] = [];
  let committed = { count: 0, end: 0 };
  let mask = FIRST_TAG_MASK;
  for (let offset = REVISION_BYTES; offset + TAG_BYTES <= block.length;) {
    const tag = block.readUInt32BE(offset) ^ mask;
    const { type, id, length } = fieldsOf(tag);
    const start = offset + TAG_BYTES;
    offset = start + (length === DELETED ? 0 : length);
    const isValid = tag >>> 31 === 0;
    if (!isValid || offset > block.length) break;

    const data = block.subarray(start, offset);
    if ((type & ~1) === Type.Crc) {
      if (data.length < CRC_BYTES || data.readUInt32LE(0) !== crcOf(block.subarray(committed.end, start))) break;
      committed = { count: entries.length, end: offset };
      mask = tag ^ ((type & 1) << 31);
    } else {
      entries.push({ type, id, data });
      mask = tag;
    }
  }
  if (committed.end === 0) return undefined;
  return { revision: block.readUInt32LE(0), entries: entries.slice(0, committed.count) };
}

/** Makes one commit in an erased block. It ends with a page, so that littlefs can append the next. */
export function writeMetadata(block: Buffer, { revision, entries }: Metadata): void {
  let offset = block.writeUInt32LE(revision);
  let mask = FIRST_TAG_MASK;
  const putTag = (type: number, id: number, length: number): void => {
    const tag = (type << 20) | (id << 10) | length;
    offset = block.writeInt32BE(tag ^ mask, offset);
    mask = tag;
  };
  for (const { type, id, data } of entries) {
    putTag(type, id, data.length);
    offset += data.copy(block, offset);
  }
  const end = Math.ceil((offset + TAG_BYTES + CRC_BYTES) / PAGE_BYTES) * PAGE_BYTES;
  putTag(Type.Crc, NO_ID, end - offset - TAG_BYTES);
  block.writeUInt32LE(crcOf(block.subarray(0, offset)), offset);
}
