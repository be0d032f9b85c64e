/** Arithmetic on ranges of addresses. Addresses reach 2^32, so none of it uses bit operators. */
import { hexRange } from './format.js';
import type { Extent } from '../dongle/contract/manifest.js';

export interface Range {
  readonly address: number;
  readonly sizeBytes: number;
}

export function between(address: number, end: number): Range {
  return { address, sizeBytes: end - address };
}

export function endOf({ address, sizeBytes }: Range): number {
  return address + sizeBytes;
}

export function rangeOf({ address, bytes }: { address: number; bytes: ArrayLike<number> }): Range {
  return { address, sizeBytes: bytes.length };
}

export function extentOf({ address, sizeBytes }: Range): Extent {
  return [address, sizeBytes];
}

export function rangeText({ address, sizeBytes }: Range): string {
  return hexRange(address, sizeBytes);
}

export function totalBytes(ranges: readonly Range[]): number {
  return ranges.reduce((total, range) => total + range.sizeBytes, 0);
}

export function overlap(a: Range, b: Range): boolean {
  return a.address < endOf(b) && b.address < endOf(a);
}

export function contains(range: Range, address: number): boolean {
  return range.address <= address && address < endOf(range);
}

export function alignDown(address: number, unitBytes: number): number {
  return address - (address % unitBytes);
}

export function alignUp(address: number, unitBytes: number): number {
  return alignDown(address + unitBytes - 1, unitBytes);
}

/** Grown at both ends to whole units. */
export function widen(range: Range, unitBytes: number): Range {
  return between(alignDown(range.address, unitBytes), alignUp(endOf(range), unitBytes));
}

/** By rising address, with those that overlap or touch made one. */
export function join(ranges: readonly Range[]): Range[] {
  const joined: Range[] = [];
  for (const range of ranges.toSorted((a, b) => a.address - b.address)) {
    const last = joined.at(-1);
    if (!last || range.address > endOf(last)) joined.push(between(range.address, endOf(range)));
    else joined[joined.length - 1] = between(last.address, Math.max(endOf(last), endOf(range)));
  }
  return joined;
}

/** What is left of each range without the holes. */
export function subtract(ranges: readonly Range[], holes: readonly Range[]): Range[] {
  const joined = join(holes);
  return ranges.flatMap((range) => {
    const pieces: Range[] = [];
    let address = range.address;
    for (const hole of joined.filter((each) => overlap(each, range))) {
      if (hole.address > address) pieces.push(between(address, hole.address));
      address = endOf(hole);
    }
    return address < endOf(range) ? [...pieces, between(address, endOf(range))] : pieces;
  });
}

export function cutAt(range: Range, addresses: readonly number[]): Range[] {
  const inside = [...new Set(addresses)].filter((address) => address > range.address && address < endOf(range));
  const edges = [range.address, ...inside.sort((a, b) => a - b), endOf(range)];
  return edges.slice(1).map((end, index) => between(edges[index], end));
}

/** Cut at every multiple of `gridBytes`. */
export function cutOnGrid(range: Range, gridBytes: number): Range[] {
  const pieces: Range[] = [];
  for (let address = range.address, end; address < endOf(range); address = end) {
    end = Math.min(alignDown(address, gridBytes) + gridBytes, endOf(range));
    pieces.push(between(address, end));
  }
  return pieces;
}
