import { Offset } from '../src/dongle/contract/flash-map.js';
import type { Modules } from '../src/dongle/load.js';
import { flash } from './flash.js';

const LABEL_BYTES = 64;
const SPACE = 0x20;

/**
 * The last chunk's text, padded to the size of the largest. A string is freed the moment that it is dropped, so the
 * next chunk's always finds this stretch of the heap.
 */
let room: string | undefined;

type Chunk = (exports: object, require: (path: string) => object) => void;

/** The Pico's `load`, which the build puts in place of src/dongle/load.ts. */
export function load<Name extends keyof Modules>(name: Name): Modules[Name] {
  return requireChunk(`./${name}`) as Modules[Name];
}

export function holdRoomToLoad(): void {
  room ??= '';
  readScript(0, 0);
}

/**
 * Whether the modules are this build's. A UF2 whose copying was cut can leave the label and modules of one build before
 * the resident code of another.
 */
export function isOneBuild(): boolean {
  return readScript(0, LABEL_BYTES).includes(BUNDLE.build);
}

/** Evaluates a chunk, which is a CommonJS module. It requires the resident code, and any chunk that it shares. */
function requireChunk(path: string): object {
  const place = BUNDLE.chunks[path];
  if (!place) return BUNDLE.resident;
  const exports = {};
  // eslint-disable-next-line @typescript-eslint/no-implied-eval -- Kaluma has no other way to load code later
  const chunk = new Function('exports', 'require', readScript(...place)) as Chunk;
  chunk(exports, requireChunk);
  return exports;
}

/**
 * Holds the largest chunk. What `atob` returns lies outside the heap, so a chunk needs one free stretch of its size
 * there and not two: late in a large job, the free space is mostly slivers.
 */
function newBuffer(): Uint8Array {
  const sizeBytes = Math.max(...Object.values(BUNDLE.chunks).map((place) => place?.[1] ?? 0));
  return atob('AAAA'.repeat(Math.ceil(sizeBytes / 3))) ?? new Uint8Array(sizeBytes);
}

function readScript(position: number, sizeBytes: number): string {
  // It is a global so that the computer can drop it before a reload, which would never free it.
  global.tapflashBuffer ??= newBuffer();
  const buffer = global.tapflashBuffer;
  const bytes = buffer.subarray(0, sizeBytes);
  const decoder = new TextDecoder();
  flash.read(Offset.Script + position, bytes);
  if (room === undefined) return decoder.decode(bytes);
  buffer.fill(SPACE, sizeBytes);
  room = '';
  room = decoder.decode(buffer);
  return room;
}
