/** Arithmetic on a recipe's series of serial numbers. */
import type { SerialPlan } from '../../dongle/contract/manifest.js';
import { nextSerial } from '../../dongle/identity/serial-number.js';

/** All the numbers from one to the other, whatever step they were given out in. */
export interface Interval {
  readonly first: string;
  readonly last: string;
}

/** Numbers of a series that follow one another. */
export interface Stretch {
  readonly first: bigint;
  readonly count: number;
}

export function intersects(a: Interval, b: Interval): boolean {
  return BigInt(a.first) <= BigInt(b.last) && BigInt(b.first) <= BigInt(a.last);
}

/** The numbers of the series that lie in none of the intervals, from the lowest. */
export function freeStretches(series: SerialPlan, given: readonly Interval[]): Stretch[] {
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
