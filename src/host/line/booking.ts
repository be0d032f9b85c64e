/** One product of a register, seen through one recipe: what is free, and who holds the rest. */
import type { SerialPlan } from '../../dongle/contract/manifest.js';
import type { Counter } from '../../dongle/contract/messages.js';
import type { KeyedSheet } from './keyed-sheet.js';
import { type BookedLot, type Product, serialAt } from './register.js';
import { freeStretches, intersects, type Interval, placesInSeries } from './series.js';

/** A dongle's ID, or null for whoever gets a UF2 that names none. */
export type Holder = string | null;

/** The part of a lot that the recipe can still give to boards. */
export interface Usable {
  readonly lot: BookedLot;
  readonly from: number;
  readonly to: number;
  /** In the sheet. */
  readonly rows?: number[];
}

export const leftIn = (lots: readonly BookedLot[]): number =>
  lots.reduce((sum, { count, used }) => sum + count - used, 0);

export class Booking {
  constructor(
    readonly product: Product,
    readonly series?: SerialPlan,
    readonly sheet?: KeyedSheet,
  ) {}

  openLotsOf(holder: Holder): BookedLot[] {
    return this.product.lots.filter(({ dongle, state }) => dongle === holder && state === 'open');
  }

  /** The lots that may have units left. */
  get heldLots(): BookedLot[] {
    return this.product.lots.filter(({ state }) => state !== 'closed');
  }

  /** How many more boards could be given all that the recipe asks for. */
  get freeCount(): number {
    const serials = this.series && this.freeSerials(this.series).reduce((sum, { count }) => sum + count, 0);
    return Math.min(serials ?? Infinity, this.freeRows()?.length ?? Infinity, Number.MAX_SAFE_INTEGER);
  }

  /** The sheet's rows that were never given out, from the top. */
  freeRows(): number[] | undefined {
    if (!this.sheet) return undefined;
    const { same, alike } = this.sheet.among(this.givenRows());
    return [...this.sheet.keys.keys()].filter((index) => !same.has(index) && !alike.has(index));
  }

  /** The sheet's rows that are new, but for an identity that was given out in another. */
  alikeRows(): number[] {
    return [...(this.sheet?.among(this.givenRows()).alike ?? [])].sort((a, b) => a - b);
  }

  /** Gives out so many of those that are free. Each stretch of serial numbers becomes a lot. */
  handOut(dongle: Holder, wanted: number, all: boolean): BookedLot[] {
    const { product, series, sheet } = this;
    const rows = this.freeRows()
      ?.slice(0, wanted)
      .map((index) => sheet?.keys[index] ?? '');
    const date = new Date().toISOString().slice(0, 10);
    const lots: BookedLot[] = [];
    let given = 0;
    for (const stretch of series ? this.freeSerials(series) : [{ first: 0n, count: wanted }]) {
      const count = Math.min(stretch.count, wanted - given);
      if (count === 0) break;
      const numbers = series && { first: String(stretch.first), step: series.step };
      product.lastLot++;
      lots.push({
        lot: product.lastLot,
        dongle,
        date,
        state: 'open',
        count,
        used: 0,
        ...(all && { all }),
        ...(numbers && {
          serial: { first: numbers.first, last: String(serialAt(numbers, count - 1)), step: numbers.step },
        }),
        ...(rows && { rows: rows.slice(given, given + count) }),
      });
      given += count;
    }
    product.lots.push(...lots);
    return lots;
  }

  /**
   * Notes how far a dongle has come, and frees the rest of the lots that it has closed. Returns those that it has lost
   * count of, as after its flash was erased.
   * @param held The lots in its jobs. It may have those from a UF2, and no counter yet.
   */
  follow(dongle: string, counter: Counter, held: readonly number[]): BookedLot[] {
    const { lot: current = 0, used = 0, closed = 0, booked } = counter;
    for (const lot of this.openLotsOf(null))
      if (lot.lot === current || (lot.lot > closed && held.includes(lot.lot))) lot.dongle = dongle;
    const lots = this.openLotsOf(dongle);
    for (const lot of lots) {
      const place = lot.lot < current ? lot.count : lot.lot === current ? Math.min(used, lot.count) : 0;
      if (place < lot.used || (booked === undefined && !held.includes(lot.lot))) lot.state = 'lost';
      else if (lot.lot <= closed || place === lot.count) this.close(lot, place);
      else lot.used = place;
    }
    return lots.filter(({ state }) => state === 'lost');
  }

  /** Frees all but the first units of a lot. Its dongle must be unable to use them. */
  close(lot: BookedLot, used: number): void {
    Object.assign(lot, { state: 'closed', count: used, used });
    if (lot.serial) lot.serial.last = String(serialAt(lot.serial, used - 1));
    if (lot.rows) lot.rows = lot.rows.slice(0, used);
    if (used === 0) this.product.lots = this.product.lots.filter((each) => each !== lot);
  }

  /** Notes what a dongle gave out with no lot. */
  takeIn(dongle: string, serial: Interval | undefined, rows: readonly string[]): void {
    const { takenIn } = this.product;
    const entry = takenIn.find((each) => each.dongle === dongle) ?? { dongle, rows: [] };
    if (!takenIn.includes(entry)) takenIn.push(entry);
    entry.rows = [...new Set([...entry.rows, ...rows])];
    if (!serial) return;
    const ends = [serial, entry.serial ?? serial].flatMap(({ first, last }) => [BigInt(first), BigInt(last)]);
    ends.sort((a, b) => Number(a - b));
    entry.serial = { first: String(ends[0]), last: String(ends[3]) };
  }

  /** The last unbroken run of a lot's unused units that the recipe still has, and no dongle is known to have used. */
  usable(lot: BookedLot): Usable {
    const { series, sheet, product } = this;
    let [from, to] = [lot.used, lot.count];
    if (series) {
      const [first, end] = lot.serial ? placesInSeries(series, lot.serial) : [0, 0];
      [from, to] = [Math.max(from, first), Math.min(to, end)];
    }
    for (const { serial } of product.takenIn) {
      if (!serial || !lot.serial || !intersects(serial, lot.serial)) continue;
      from = Math.max(from, Number((BigInt(serial.last) - BigInt(lot.serial.first)) / BigInt(lot.serial.step)) + 1);
    }
    if (!sheet) return { lot, from, to: Math.max(from, to) };

    const { same, alike } = sheet.among(product.takenIn.flatMap(({ rows }) => rows));
    const indexes = (lot.rows ?? []).slice(from, to).map((key) => sheet.indexOf(key) ?? -1);
    const isGood = (index: number): boolean => index >= 0 && !same.has(index) && !alike.has(index);
    const end = indexes.findLastIndex(isGood) + 1;
    const start = indexes.findLastIndex((index, at) => at < end && !isGood(index)) + 1;
    return { lot, from: from + start, to: from + end, rows: indexes.slice(start, end) };
  }

  /** Whether all that is left of a lot is usable. */
  isSound(lot: BookedLot): boolean {
    const { from, to } = this.usable(lot);
    return from === lot.used && to === lot.count;
  }

  private freeSerials(series: SerialPlan): ReturnType<typeof freeStretches> {
    const { lots, takenIn } = this.product;
    return freeStretches(
      series,
      [...lots, ...takenIn].flatMap(({ serial }) => serial ?? []),
    );
  }

  private givenRows(): string[] {
    return [...this.product.lots, ...this.product.takenIn].flatMap(({ rows }) => rows ?? []);
  }
}
