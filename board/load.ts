import { Offset } from '../src/dongle/contract/flash-map.js';
import type { JobModules, Loader, MomentModules } from '../src/dongle/station/modules/loader.js';
import { flash } from './flash.js';
import { allocate } from './memory.js';
import { feedWatchdog } from './watchdog.js';

const LABEL_BYTES = 64;

/** A chunk is a CommonJS module. It requires the resident code, and any chunk that it shares. */
type Chunk = (exports: object, require: (path: string) => object) => void;
/** The exports of chunks, by their names. */
type Loaded = Record<string, object | undefined>;
/** A chunk's name, and where in the script it is. */
type Place = [name: string, position: number, sizeBytes: number];

/** Evaluates modules from a comment in the script. */
export class ScriptLoader implements Loader {
  private kept: Loaded = {};
  /** So that a chunk's text needs one free stretch of the heap and not two. */
  private readonly buffer = allocate(BUNDLE.longestBytes);

  /**
   * Whether the modules are this build's. A UF2 whose copying was cut can leave the label and modules of one build
   * before the resident code of another.
   */
  get isOneBuild(): boolean {
    return this.read(0, LABEL_BYTES).includes(BUNDLE.build);
  }

  keep(names: readonly (keyof JobModules)[]): JobModules {
    const places = ([] as Place[]).concat(...names.map((name) => this.chunksOf(name)));
    for (const name in this.kept) if (!places.some((place) => place[0] === name)) delete this.kept[name];
    this.load(places, this.kept);
    return this.kept as JobModules;
  }

  borrow<Name extends keyof MomentModules>(name: Name): MomentModules[Name] {
    const loaded = { ...this.kept };
    this.load(this.chunksOf(name), loaded);
    return loaded[name] as MomentModules[Name];
  }

  /** All that a module needs, each chunk after those that it requires. */
  private chunksOf(name: string): Place[] {
    return JSON.parse(this.read(BUNDLE.lists[name], BUNDLE.listBytes)) as Place[];
  }

  private load(places: readonly Place[], into: Loaded): void {
    for (const [name, position, sizeBytes] of places) {
      if (into[name]) continue;
      const exports = {};
      // eslint-disable-next-line @typescript-eslint/no-implied-eval -- Kaluma has no other way to load code later
      const chunk = new Function('exports', 'require', this.read(position, sizeBytes)) as Chunk;
      chunk(exports, (path) => into[path.slice('./'.length)] ?? BUNDLE.resident);
      into[name] = exports;
      feedWatchdog();
    }
  }

  private read(position: number, sizeBytes: number): string {
    const bytes = this.buffer.subarray(0, sizeBytes);
    flash.read(Offset.Script + position, bytes);
    return new TextDecoder().decode(bytes);
  }
}
