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
/** By a chunk's name: where in the script it is, and the names of all that it needs, with its own last. */
type Index = Record<string, [position: number, sizeBytes: number, needs: string[]]>;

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
    const places = this.placesOf(names);
    for (const name in this.kept) if (!places[name]) delete this.kept[name];
    this.load(places, this.kept);
    return this.kept as JobModules;
  }

  borrow<Name extends keyof MomentModules>(name: Name): MomentModules[Name] {
    const loaded = { ...this.kept };
    this.load(this.placesOf([name]), loaded);
    return loaded[name] as MomentModules[Name];
  }

  /** The part of the index for these modules and all that they need, each after its needs. The rest is dropped. */
  private placesOf(names: readonly string[]): Index {
    const index = JSON.parse(this.read(...BUNDLE.index)) as Index;
    const places: Index = {};
    for (const name of names) for (const needed of index[name][2]) places[needed] = index[needed];
    return places;
  }

  private load(places: Index, into: Loaded): void {
    for (const name in places) {
      if (into[name]) continue;
      const exports = {};
      // eslint-disable-next-line @typescript-eslint/no-implied-eval -- Kaluma has no other way to load code later
      const chunk = new Function('exports', 'require', this.read(places[name][0], places[name][1])) as Chunk;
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
