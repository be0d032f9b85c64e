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

function readScript(position: number, sizeBytes: number): string {
  const bytes = new Uint8Array(sizeBytes);
  flash.read(Offset.Script + position, bytes);
  return new TextDecoder().decode(bytes);
}
