/** The edges of a run's wires, and its phases. Times are in nanoseconds from its start. */
import type { Clock } from '../../sim/clock.js';
import type { Wire } from '../../sim/wire.js';

/** About 230 KiB of firmware, and 32 MB of memory for the clock's wire. */
const MOST_EDGES = 4_000_000;

export interface Trace {
  readonly name: string;
  readonly startsHigh: boolean;
  readonly edges: Float64Array;
}

export interface Recording {
  readonly traces: readonly Trace[];
  readonly marks: readonly { readonly name: string; readonly atNs: number }[];
  readonly durationNs: number;
  /** Whether the run went on after it. */
  readonly isCut: boolean;
}

export function record(
  clock: Clock,
  wires: readonly { name: string; wire: Wire }[],
): { mark(name: string): void; finish(): Recording } {
  const startNs = clock.nowNs;
  const marks = [{ name: 'connect', atNs: 0 }];
  let cutNs: number | undefined;
  const elapsedNs = (): number => clock.nowNs - startNs;
  const watched = wires.map(({ name, wire }) => {
    const times: number[] = [];
    const stop = wire.watch(() => {
      if (times.length === MOST_EDGES) cutNs ??= elapsedNs();
      if (cutNs === undefined) times.push(elapsedNs());
    });
    return { name, startsHigh: wire.high, times, stop };
  });
  return {
    mark(name) {
      if (cutNs === undefined) marks.push({ name, atNs: elapsedNs() });
    },
    finish() {
      for (const { stop } of watched) stop();
      const traces = watched.map(({ name, startsHigh, times }) => ({
        name,
        startsHigh,
        edges: Float64Array.from(times),
      }));
      return { traces, marks, durationNs: cutNs ?? elapsedNs(), isCut: cutNs !== undefined };
    },
  };
}

/** How many of the edges come before this time. */
export function edgesBefore(edges: Float64Array, timeNs: number): number {
  let [low, high] = [0, edges.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (edges[middle] < timeNs) low = middle + 1;
    else high = middle;
  }
  return low;
}
