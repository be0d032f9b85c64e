/** Arithmetic on a recipe's series of serial numbers. */
import type { SerialPlan } from '../../dongle/contract/manifest.js';
import { nextSerial } from '../../dongle/identity/serial-number.js';

/** All the numbers from one to the other, whatever step they were given out in. */
export interface Interval {
  readonly first: string;
  readonly last: string;
}

export type Series = Pick<SerialPlan, 'first' | 'last' | 'step'>;

/** Numbers of a series that follow one another. */
export interface Stretch {
  readonly first: bigint;
  readonly count: number;
}

export function intersects(a: Interval, b: Interval): boolean {
  return BigInt(a.first) <= BigInt(b.last) && BigInt(b.first) <= BigInt(a.last);
}

/** The numbers of the series that lie in none of the intervals, from the lowest. */
export function freeStretches(series: Series, given: readonly Interval[]): Stretch[] {
  const step = BigInt(series.step);
  const stretches: Stretch[] = [];
  let first = BigInt(series.first);
  const addUpTo = (limit: bigint): void => {
    const last = limit < BigInt(series.last) ? limit : BigInt(series.last);
    if (first > last) return;
    stretches.push({ first, count: Math.min(Number((last - first) / step + 1n), Number.MAX_SAFE_INTEGER) });
  };
  for (const interval of given.toSorted((a, b) => Number(BigInt(a.first) - BigInt(b.first)))) {
    addUpTo(BigInt(interval.first) - 1n);
    const above = nextSerial(series, interval.last);
    if (above > first) first = above;
  }
  addUpTo(BigInt(series.last));
  return stretches;
}

/** The places in a lot whose numbers belong to the series, from one up to but not including the other. */
export function placesInSeries(series: SerialPlan, lot: Interval & { step: string }): [from: number, to: number] {
  const [first, step] = [BigInt(lot.first), BigInt(lot.step)];
  if (lot.step !== series.step || (first - BigInt(series.first)) % step !== 0n) return [0, 0];
  const placeOf = (number: bigint): number => Math.max(0, Number((number - first) / step));
  return [placeOf(BigInt(series.first)), placeOf(nextSerial(series, series.last))];
}

export function sizeOfAll(intervals: readonly Interval[]): number {
  return intervals.reduce((sum, { first, last }) => sum + Number(BigInt(last) - BigInt(first)) + 1, 0);
}

/** The numbers from one place up to, but not including, another, in intervals that are counted end to end. */
export function sliceOfAll(intervals: readonly Interval[], from: number, to: number): Interval[] {
  let before = 0;
  return intervals.flatMap((interval) => {
    const size = sizeOfAll([interval]);
    const [start, end] = [Math.max(0, from - before), Math.min(size, to - before)];
    before += size;
    const at = (place: number): string => String(BigInt(interval.first) + BigInt(place));
    return start < end ? [{ first: at(start), last: at(end - 1) }] : [];
  });
}

export function numbersIn(intervals: readonly Interval[]): bigint[] {
  return intervals.flatMap((interval) => {
    const first = BigInt(interval.first);
    return Array.from({ length: sizeOfAll([interval]) }, (_, place) => first + BigInt(place));
  });
}

export function only(number: bigint | string): Interval {
  return { first: String(number), last: String(number) };
}

/** The places, counted end to end, of the last unbroken run of these numbers that lies within those. Both rise. */
export function lastRunWithin(intervals: readonly Interval[], within: readonly Interval[]): [from: number, to: number] {
  let [from, to, before] = [0, 0, 0];
  let index = 0;
  for (const interval of intervals) {
    const [first, last] = [BigInt(interval.first), BigInt(interval.last)];
    while (index < within.length && BigInt(within[index].last) < first) index++;
    for (let at = index; at < within.length && BigInt(within[at].first) <= last; at++) {
      const start = before + Math.max(0, Number(BigInt(within[at].first) - first));
      if (start > to) from = start;
      to = before + Math.min(Number(BigInt(within[at].last) - first), Number(last - first)) + 1;
    }
    before += sizeOfAll([interval]);
  }
  return [from, to];
}

/** A test for numbers that lie in any of the intervals. */
export function lyingIn(intervals: readonly Interval[]): (number: bigint) => boolean {
  const ends = intervals.map(({ first, last }) => [BigInt(first), BigInt(last)]).sort(([a], [b]) => Number(a - b));
  // Each interval reaches as far as any before it, so only the last that starts low enough need be asked.
  ends.forEach((each, i) => (each[1] = i > 0 && ends[i - 1][1] > each[1] ? ends[i - 1][1] : each[1]));
  return (number) => {
    let [low, high] = [0, ends.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (ends[middle][0] <= number) low = middle + 1;
      else high = middle;
    }
    return low > 0 && number <= ends[low - 1][1];
  };
}
