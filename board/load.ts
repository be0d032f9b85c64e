import { Offset } from '../src/dongle/flash-map.js';
import type { Modules } from '../src/dongle/load.js';
import { flash } from './flash.js';

type Chunk = (exports: object, require: (path: string) => object) => void;

/** The Pico's `load`, which the build puts in place of src/dongle/load.ts. */
export function load<Name extends keyof Modules>(name: Name): Modules[Name] {
  return requireChunk(`./${name}`) as Modules[Name];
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
 * What `atob` returns lies outside the heap, so a chunk needs one free stretch there at a time and not two: late in a
 * large job, the free space is mostly slivers. It is not kept, since Kaluma's `.load` never frees what a timer holds.
 */
function newBuffer(sizeBytes: number): Uint8Array {
  return atob('AAAA'.repeat(Math.ceil(sizeBytes / 3)))?.subarray(0, sizeBytes) ?? new Uint8Array(sizeBytes);
}

function readScript(position: number, sizeBytes: number): string {
  const bytes = newBuffer(sizeBytes);
  flash.read(Offset.Script + position, bytes);
  return new TextDecoder().decode(bytes);
}
