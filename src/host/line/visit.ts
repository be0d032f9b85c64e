/** What the register learns from a dongle that is plugged in, and what it has that dongle give up. */
import { counterNamed } from '../../dongle/identity/counter-file.js';
import type { Counter, ListedJob, Unbooked } from '../../dongle/contract/messages.js';
import { unbookedOf } from '../../dongle/identity/supply.js';
import { plural } from '../format.js';
import type { Confirm, Warn } from '../input-error.js';
import type { Connected } from '../link/dongle.js';
import type { UnitTable } from '../recipe/recipe.js';
import { dongleName } from '../report/names.js';
import { type Booking, leftIn } from './booking.js';
import { KeyedSheet } from './keyed-sheet.js';
import type { Line } from './line.js';
import { isSameName, type Product } from './register.js';
import { holderName } from './share.js';
import { findUsedRows } from './used-rows.js';

/** What a dongle gave out with no lot that the register knows. */
interface Stray extends Unbooked {
  /** The rows themselves, if they could be found. */
  found?: UnitTable[];
}

export class Visit {
  readonly id: string;
  /** The product's own, and then any under its other names. */
  private counters: Counter[];
  private strays: Stray[] = [];
  /** Lots of the dongle's that the register does not have as its own: it is an older copy, or another. */
  private readonly unknownLots: number[];
  private readonly held: Required<ListedJob>['lots'];

  constructor(
    private readonly line: Line,
    private readonly connected: Connected,
    private readonly product: Product,
  ) {
    const { boardId, counters, jobs } = connected.status;
    const own = counterNamed(counters, product.counter);
    const isOtherName = ({ name }: Counter): boolean =>
      name !== own.name && product.names.some((each) => isSameName(each, name));
    const isKnown = (number: number): boolean =>
      number <= (own.closed ?? 0) ||
      product.lots.some(({ lot, dongle }) => lot === number && (dongle ?? boardId) === boardId);
    this.id = boardId;
    this.counters = [own, ...counters.filter(isOtherName)];
    this.held = jobs.flatMap(({ counter = '', lots = [] }) => (isSameName(counter, own.name) ? lots : []));
    this.unknownLots = [own.lot ?? 0, ...this.held.map(({ lot }) => lot)].filter((number) => !isKnown(number));
    if ((own.closed ?? 0) > product.lastLot) this.unknownLots.push(own.closed ?? 0);
  }

  /** Whether its lots must all be closed, since they may hold what it has given out already. */
  isInDoubt({ heldLots }: Booking): boolean {
    const [{ closed = 0 }] = this.counters;
    const hasLost = heldLots.some(({ lot, dongle, state }) => dongle === this.id && state === 'lost' && lot > closed);
    return hasLost || this.strays.length > 0 || this.unknownLots.length > 0;
  }

  /** Finds out what the dongle has given out unbooked, and asks before going on with what cannot be known. */
  async look(confirm: Confirm): Promise<void> {
    const name = dongleName(this.connected.status);
    const { product, held } = this;
    const wasAlone = product.lots.length === 0 && held.length > 0 && held.every(({ all }) => all);
    if (this.unknownLots.length > 0 && !wasAlone) {
      await confirm(
        `dongle ${name} has a lot of "${product.counter}" that ${this.line.store.name} does not have for it. That file may be ` +
          'out of date, and with it numbers that other dongles hold could be given out again',
      );
    }
    await this.findStrays();
    if (this.strays.some(({ found }) => !found) && this.line.job.plan.rows.length > 0) {
      await confirm(
        `dongle ${name} has given out rows that neither this sheet's first rows, its jobs nor its log show. Any of them that ` +
          'this sheet has too will go to a second board',
      );
    }
  }

  /** Brings the register up to date with the dongle. */
  note(booking: Booking, salt: string, warn: Warn): void {
    const { id } = this;
    const { product } = booking;
    const others = product.lots.filter((lot) => lot.dongle !== id && lot.state === 'open' && booking.isSound(lot));
    product.lastLot = Math.max(product.lastLot, ...this.unknownLots);
    const lost = booking.follow(
      id,
      this.counters[0],
      this.held.map(({ lot }) => lot),
    );
    if (lost.length > 0) {
      warn(
        `dongle ${id} has no count of ${plural(leftIn(lost), 'unit')} that it was given, as when a UF2 never reached it or its ` +
          'flash was erased; they are set aside until `tapflash take-back --lost` writes them off',
      );
    }
    for (const { firstSerial: first = '0', serial: last, found } of this.strays) {
      const sheets = (found ?? []).map((table) => new KeyedSheet(table, salt));
      booking.takeIn(id, last === undefined ? undefined : { first, last }, sheets);
    }
    for (const holder of new Set(
      others.filter((lot) => lot.dongle !== id && !booking.isSound(lot)).map((lot) => lot.dongle),
    )) {
      warn(
        `dongle ${id} has already given out numbers or rows that ${holderName(holder)} holds; deploy to that one again now`,
      );
    }
    for (const holder of booking.takeInKept(this.counters.flatMap(({ kept = [] }) => kept))) {
      if (holder === id) continue;
      warn(
        `a board came to dongle ${id} with a serial number that ${holderName(holder)} holds, and kept it; unless that one ` +
          'made the board, deploy to it again now',
      );
    }
  }

  /** As `bind` would leave it. */
  counterAfter(close: number): Counter {
    const [own] = this.counters;
    return { ...own, booked: true, unbooked: undefined, closed: Math.max(own.closed ?? 0, close) };
  }

  /** Has the dongle use nothing but lots from now on, and none up to this one. A press may have come since `look`. */
  async bind(close: number): Promise<void> {
    const { dongle } = this.connected;
    const before = JSON.stringify(this.unbooked());
    const bound: Counter[] = [];
    for (const [index, { name }] of this.counters.entries()) {
      bound.push(await dongle.call('book', { name, booked: true, close: index === 0 ? close : 0 }));
    }
    this.counters = bound;
    if (JSON.stringify(this.unbooked()) !== before) await this.findStrays();
  }

  /** Called once the register is stored. */
  async settle(): Promise<void> {
    for (const { name } of this.counters.filter((counter) => counter.unbooked)) {
      await this.connected.dongle.call('book', { name, booked: true, takenIn: true });
    }
  }

  private unbooked(): Unbooked[] {
    const [{ serial, rows, lastRow = rows, rowsChecksum }] = this.counters;
    // Only a dongle that had a whole sheet in order can show which rows it has used.
    const everything = { firstSerial: '0', serial, rows, rowsChecksum: lastRow === rows ? rowsChecksum : -1 };
    const known = this.counters.flatMap((counter) => unbookedOf(counter) ?? []);
    return this.unknownLots.length > 0 && (serial !== undefined || rows > 0) ? [everything, ...known] : known;
  }

  private async findStrays(): Promise<void> {
    const strays: Stray[] = [];
    const names = [...this.product.names, ...this.product.recipes.flatMap(({ jobs }) => jobs)];
    for (const used of this.unbooked()) {
      strays.push({ ...used, found: await findUsedRows(this.line, this.connected, used, names) });
    }
    this.strays = strays;
  }
}
