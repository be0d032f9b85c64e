/** Takes the files out of a littlefs volume, as mounting it would find them. Tapflash makes no folders. */
import { FILE_BLOCK_COUNT } from '../../../dongle/contract/flash-map.js';
import { type Entry, fieldsOf, type Metadata, readMetadata, Type } from './metadata.js';
import { blockOf, readSkipList } from './skip-list.js';

const FIRST_PAIR = [0, 1];
const MOVE_STATE_BYTES = 12;

/** A pair of blocks, of which the newer holds a part of the directory. */
interface Pair {
  readonly blocks: readonly number[];
  /** By ID. The superblock takes one too. */
  readonly files: { name?: string; struct?: Entry }[];
  moveState?: Buffer;
  next?: readonly number[];
}

export function readVolume(volume: Buffer): Map<string, Buffer> {
  const pairs = [readPair(volume, FIRST_PAIR)];
  for (let { next } = pairs[0]; next; { next } = pairs[pairs.length - 1]) {
    if (pairs.length > FILE_BLOCK_COUNT) throw damaged();
    pairs.push(readPair(volume, next));
  }
  finishRename(pairs);

  const files = new Map<string, Buffer>();
  for (const { name, struct } of pairs.flatMap((pair) => pair.files)) {
    if (name !== undefined && struct) files.set(name, contentsOf(volume, struct));
  }
  return files;
}

function readPair(volume: Buffer, blocks: readonly number[]): Pair {
  const pair: Pair = { blocks, files: [] };
  const { files } = pair;
  for (const entry of newestOf(volume, blocks).entries) {
    const { type, id, data } = entry;
    if (type === Type.Create) files.splice(id, 0, {});
    else if (type === Type.Delete) files.splice(id, 1);
    else if (type === Type.Superblock) files[id] = {};
    else if (type === Type.File) files[id] = { ...files[id], name: data.toString() };
    else if (type === Type.InlineStruct || type === Type.CtzStruct) files[id] = { ...files[id], struct: entry };
    else if (type === Type.HardTail) pair.next = [data.readUInt32LE(0), data.readUInt32LE(4)];
    else if (type === Type.SoftTail) pair.next = undefined;
    else if (type === Type.MoveState) pair.moveState = data;
  }
  return pair;
}

/** Revision counts wrap, so their difference tells. */
function newestOf(volume: Buffer, blocks: readonly number[]): Metadata {
  const whole = blocks.flatMap((number) => readMetadata(blockOf(volume, number)) ?? []);
  if (whole.length === 0) throw damaged();
  return whole.sort((a, b) => (b.revision - a.revision) | 0)[0];
}

/** A rename from one pair to another takes two commits. Between them, the pairs' move states XOR to the old entry. */
function finishRename(pairs: readonly Pair[]): void {
  const state = Buffer.alloc(MOVE_STATE_BYTES);
  for (const { moveState } of pairs) moveState?.forEach((byte, index) => (state[index] ^= byte));
  const { type, id } = fieldsOf(state.readUInt32LE(0));
  if (type === Type.Delete) pairs.find(({ blocks }) => blocks.includes(state.readUInt32LE(4)))?.files.splice(id, 1);
}

function contentsOf(volume: Buffer, { type, data }: Entry): Buffer {
  if (type === Type.InlineStruct) return Buffer.from(data);
  return readSkipList(volume, data.readUInt32LE(0), data.readUInt32LE(4));
}

function damaged(): Error {
  return new Error("the simulated Pico's file system is damaged");
}
