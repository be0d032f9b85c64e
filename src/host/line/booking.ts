/** One product of a register, seen through one recipe: what is free, and who holds the rest. */
import type { SerialPlan } from '../../dongle/contract/manifest.js';
import type { Counter } from '../../dongle/contract/messages.js';
import { type Count, rangesFor, rowsCountedIn } from './count.js';
import type { KeyedSheet, Matches } from './keyed-sheet.js';
import { type BookedLot, type Product, serialAt } from './register.js';
import type { GivenRows } from './row-keys.js';
import {
  freeStretches,
  intersects,
  type Interval,
  lastRunWithin,
  only,
  placesInSeries,
  sizeOfAll,
  sliceOfAll,
} from './series.js';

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

/** What bounds a product besides its series and its sheet. */
export interface Bounds {
  readonly counts?: readonly Count[];
  /** The register's other products. Each has serial numbers of its own, but an identity goes to only one. */
  readonly others?: readonly Product[];
  readonly total?: number;
}

const entriesOf = ({ lots, takenIn }: Product): (GivenRows & Pick<BookedLot, 'counted'>)[] => [...lots, ...takenIn];

export class Booking {
  readonly counts: readonly Count[];
  readonly total?: number;
  private readonly others: readonly Product[];
  private foreign?: Matches;

  constructor(
    readonly product: Product,
    readonly series?: SerialPlan,
    readonly sheet?: KeyedSheet,
    { counts = [], others = [], total }: Bounds = {},
  ) {
    this.counts = counts;
    this.others = others;
    this.total = total;
  }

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
    return Math.min(
      serials ?? Infinity,
      this.freeRows()?.length ?? Infinity,
      ...this.counts.map((count) => this.freeCountOf(count)),
      Math.max(0, (this.total ?? Infinity) - this.bookedCount),
      Number.MAX_SAFE_INTEGER,
    );
  }

  /** What counts towards the total: all that is held or has been used, with or without a lot. */
  get bookedCount(): number {
    const { series, product } = this;
    const inLots = product.lots.flatMap(({ serial }) => serial ?? []);
    const unbooked = [...new Set(product.takenIn.map(({ dongle }) => dongle))].map((id) => {
      const entries = product.takenIn.filter(({ dongle }) => dongle === id);
      const serial = entries.find((entry) => entry.serial)?.serial;
      if (!series || !serial) return entries.reduce((sum, { rows }) => sum + rows.length, 0);
      const below = { first: '0', last: String(BigInt(serial.first) - 1n) };
      return freeStretches({ ...series, last: serial.last }, [below, ...inLots]).reduce((sum, s) => sum + s.count, 0);
    });
    return [...product.lots.map(({ count }) => count), ...unbooked].reduce((sum, count) => sum + count, 0);
  }

  freeCountOf(count: Count): number {
    return sizeOfAll(count.free(entriesOf(this.product), this.others.flatMap(entriesOf)));
  }

  /** The other products that have been booked values which this recipe has too. */
  rivals(): Product[] {
    const { sheet, counts } = this;
    return this.others.filter((other) => {
      const entries = entriesOf(other);
      const { same, alike } = this.match(entries, 'foreign');
      const hasCounted = counts.some((count) => sizeOfAll(count.free([], entries)) < sizeOfAll(count.free([], [])));
      return hasCounted || (sheet && same.size + alike.size > 0);
    });
  }

  /** Notes the columns of rows that were booked in format 1, where the sheet still shows them. */
  describeOldRows(): void {
    const { sheet, product } = this;
    for (const entry of [...product.lots, ...product.takenIn])
      if (!entry.columns && sheet?.explains(entry)) entry.columns = sheet.columns;
  }

  /** The sheet's rows that were never given out, from the top. */
  freeRows(): number[] | undefined {
    if (!this.sheet) return undefined;
    return [...this.sheet.keys.keys()].filter(this.isFreeOf(entriesOf(this.product)));
  }

  /** The sheet's rows that are new, but for an identity that was given out in another. */
  alikeRows(): number[] {
    const both = [this.match(entriesOf(this.product), 'own'), this.foreignRows];
    const alike = new Set([...(this.sheet?.twins ?? []), ...both.flatMap((matches) => [...matches.alike])]);
    return [...alike].filter((index) => !both.some(({ same }) => same.has(index))).sort((a, b) => a - b);
  }

  /** Gives out so many of those that are free. Each stretch of serial numbers becomes a lot. */
  handOut(dongle: Holder, most: number, all: boolean): BookedLot[] {
    const { product, series, sheet } = this;
    const counted = this.counts.map((count) => count.take(most, entriesOf(product), this.others.flatMap(entriesOf)));
    const wanted = Math.min(most, ...counted.map(({ ranges }) => sizeOfAll(ranges)));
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
        ...(rows && { rows: rows.slice(given, given + count), columns: sheet?.columns }),
        ...(counted.length > 0 && {
          counted: counted.map((each) => ({ ...each, ranges: sliceOfAll(each.ranges, given, given + count) })),
        }),
      });
      given += count;
    }
    product.lots.push(...lots);
    return lots;
  }

  /**
   * Notes where a job with these parts could make a dongle pass over units. Its place is then further on than its
   * number of boards shows, which matters if it is ever lost.
   */
  noteEntries(parts: readonly Usable[]): void {
    for (const { lot, from } of parts) {
      const before = this.heldLots.findLast((each) => each.dongle === lot.dongle && each.lot < lot.lot);
      const followsOn = !before || parts.some((part) => part.lot === before && part.to === before.count);
      if (from > lot.used || !followsOn) lot.enteredAt = Math.max(lot.enteredAt ?? 0, from);
    }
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
    for (const each of lot.counted ?? []) each.ranges = sliceOfAll(each.ranges, 0, used);
    delete lot.untracked;
    if (used === 0) this.product.lots = this.product.lots.filter((each) => each !== lot);
  }

  /** Notes what a dongle gave out with no lot. */
  takeIn(dongle: string, serial: Interval | undefined, sheets: readonly KeyedSheet[]): void {
    const { takenIn } = this.product;
    const entryThat = (fits: (entry: Product['takenIn'][number]) => boolean): Product['takenIn'][number] => {
      const entry = takenIn.find((each) => each.dongle === dongle && fits(each)) ?? { dongle, rows: [] };
      if (!takenIn.includes(entry)) takenIn.push(entry);
      return entry;
    };
    for (const { keys, columns } of sheets.filter((sheet) => sheet.keys.length > 0)) {
      const entry = entryThat(
        (each) => each.rows.length === 0 || JSON.stringify(each.columns) === JSON.stringify(columns),
      );
      Object.assign(entry, { rows: [...new Set([...entry.rows, ...keys])], columns });
    }
    if (!serial) return;
    const entry = entryThat(() => true);
    const ends = [serial, entry.serial ?? serial].flatMap(({ first, last }) => [BigInt(first), BigInt(last)]);
    ends.sort((a, b) => Number(a - b));
    entry.serial = { first: String(ends[0]), last: String(ends[3]) };
  }

  /** Notes the serial numbers that boards came with and kept. Returns the holders that could still give one out. */
  takeInKept(numbers: readonly string[]): Set<Holder> {
    const { product } = this;
    const holders = new Set<Holder>();
    for (const number of numbers) {
      const has = ({ serial }: { serial?: Interval }): boolean => !!serial && intersects(serial, only(number));
      const lot = product.lots.find(has);
      const isUsed = lot?.serial ? BigInt(number) < serialAt(lot.serial, lot.used) : product.takenIn.some(has);
      if (isUsed || product.kept?.includes(number)) continue;
      product.kept = [...(product.kept ?? []), number];
      if (lot) holders.add(lot.dongle);
    }
    return holders;
  }

  /** The last unbroken run of a lot's unused units that the recipe still has, and no dongle is known to have used. */
  usable(lot: BookedLot): Usable {
    const { series, sheet, product } = this;
    let [from, to] = [lot.used, lot.count];
    if (series) {
      const [first, end] = lot.serial ? placesInSeries(series, lot.serial) : [0, 0];
      [from, to] = [Math.max(from, first), Math.min(to, end)];
    }
    for (const serial of this.serialsOutsideLots) {
      if (!lot.serial || !intersects(serial, lot.serial)) continue;
      from = Math.max(from, Number((BigInt(serial.last) - BigInt(lot.serial.first)) / BigInt(lot.serial.step)) + 1);
    }
    for (const count of this.counts) {
      const free = count.free(product.takenIn, this.others.flatMap(entriesOf));
      const [first, end] = lastRunWithin(rangesFor(count.field, lot), free);
      [from, to] = [Math.max(from, first), Math.min(to, end)];
    }
    if (!sheet) return { lot, from, to: Math.max(from, to) };

    const indexes = sheet.indexesOf({ rows: lot.rows?.slice(from, to), columns: lot.columns });
    const isFree = this.isFreeOf(product.takenIn);
    const isGood = (index: number): boolean => index >= 0 && isFree(index);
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
    return freeStretches(series, [
      ...this.product.lots.flatMap(({ serial }) => serial ?? []),
      ...this.serialsOutsideLots,
    ]);
  }

  private get serialsOutsideLots(): Interval[] {
    const { takenIn, kept = [] } = this.product;
    return [...takenIn.flatMap(({ serial }) => serial ?? []), ...kept.map(only)];
  }

  /** A test for the sheet's rows that neither these entries of the product's nor any other product has had. */
  private isFreeOf(entries: ReturnType<typeof entriesOf>): (index: number) => boolean {
    const barred = [this.match(entries, 'own'), this.foreignRows].flatMap(({ same, alike }) => [same, alike]);
    return (index) => !this.sheet?.twins.has(index) && !barred.some((rows) => rows.has(index));
  }

  private get foreignRows(): Matches {
    this.foreign ??= this.match(this.others.flatMap(entriesOf), 'foreign');
    return this.foreign;
  }

  private match(entries: ReturnType<typeof entriesOf>, whose: 'own' | 'foreign'): Matches {
    const { sheet } = this;
    if (!sheet) return { same: new Set(), alike: new Set() };
    const matches = sheet.among(entries, whose);
    const counted = entries.flatMap((entry) => entry.counted ?? []);
    for (const row of rowsCountedIn(sheet, counted)) if (!matches.same.has(row)) matches.alike.add(row);
    return matches;
  }
}
