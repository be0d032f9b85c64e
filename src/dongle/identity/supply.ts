/** Which unit a job gives next, by a dongle's counter. It changes nothing, so the computer can ask too. */
import { Failure } from '../contract/failure.js';
import { damaged, type Job } from '../job/job.js';
import type { Lot, UnitPlan } from '../contract/manifest.js';
import type { Counter, Unbooked } from '../contract/messages.js';
import { nextSerial } from './serial-number.js';

export const OTHER_ROWS = 'its first rows are not those that this dongle has already given out';

export interface Next {
  serial?: bigint;
  /** Where the row's record is in the job, and its number in the sheet. */
  position?: number;
  row?: number;
  /** Its lot, and its place there. */
  lot?: number;
  place?: number;
  /** How many there are, with this one. */
  left: number;
}

/** Throws if the job may not have another board. */
export function nextUnit(job: Job, counter: Counter, dongle: string): Next {
  const { quota = Infinity, unit } = job.manifest;
  if (counter.passes >= quota) throw new Failure('quota-reached', { expected: quota });
  let next: Next = { left: Infinity };
  if (unit) next = unit.lots ? nextOfLots(job, unit, unit.lots, counter, dongle) : nextOfAll(job, unit, counter);
  next.left = Math.min(next.left, quota - counter.passes);
  return next;
}

/** What the dongle has given out with no register, and no register has taken in since. */
export function unbookedOf({ booked, unbooked, serial, rows, rowsChecksum }: Counter): Unbooked | undefined {
  if (booked !== undefined) return unbooked;
  return serial === undefined && rows === 0 ? undefined : { firstSerial: '0', serial, rows, rowsChecksum };
}

export function rowPosition(job: Job, { rowBytes }: UnitPlan, index: number): number {
  return job.rowsPosition + index * rowBytes;
}

/**
 * A row is read a word or a field at a time, since a long one might find no stretch of the heap.
 * @param room For the whole words that the bytes lie in.
 */
export function readBytes({ source }: Job, position: number, sizeBytes: number, room?: Uint8Array): Uint8Array {
  const lead = position % 4;
  const words = room ?? new Uint8Array(sizeBytes);
  source.read(position - lead, words);
  return words.subarray(lead, lead + sizeBytes);
}

/** A row's first word is its checksum. */
export function readWord(job: Job, position: number): number {
  return new Uint32Array(readBytes(job, position, 4).buffer)[0];
}

/** A job that came through no register has the whole series and the whole sheet. */
function nextOfAll(job: Job, plan: UnitPlan, counter: Counter): Next {
  const next: Next = { left: Infinity };
  if (counter.booked && (plan.serial || plan.fields.length > 0)) throw new Failure('not-booked', { note: 'job' });
  if (plan.serial) {
    const last = BigInt(plan.serial.last);
    next.serial = nextSerial(plan.serial, counter.serial);
    while (counter.kept?.includes(`${next.serial}`)) next.serial += BigInt(plan.serial.step);
    if (next.serial > last) throw new Failure('used-up', { note: 'serial numbers' });
    next.left = Number((last - next.serial) / BigInt(plan.serial.step)) + 1;
  }
  if (plan.fields.length > 0) {
    const used = counter.lastRow ?? counter.rows;
    if (used >= plan.rowCount) throw new Failure('used-up', { note: 'rows' });
    if (used > 0 && readWord(job, rowPosition(job, plan, used - 1)) !== counter.rowsChecksum) throw damaged(OTHER_ROWS);
    next.position = rowPosition(job, plan, used);
    next.row = used + 1;
    next.left = Math.min(next.left, plan.rowCount - used);
  }
  return next;
}

/** A counter's lot and place only rise. So no unit is given twice, whichever jobs come and go. */
function nextOfLots(job: Job, plan: UnitPlan, lots: readonly Lot[], counter: Counter, dongle: string): Next {
  const own = lots.filter((lot) => (lot.dongle ?? dongle) === dongle);
  if (own.length === 0 && lots.length > 0) throw new Failure('wrong-dongle', { note: dongle });
  const { lot: current = 0, used = 0, closed = 0 } = counter;
  const unbooked = unbookedOf(counter);
  let next: Next | undefined;
  for (const lot of own) {
    if (lot.lot < current || lot.lot <= closed) continue;
    let place = Math.max(lot.from + countUsed(plan, lot, unbooked), lot.lot === current ? used : 0);
    while (counter.kept?.includes(`${serialAt(plan, lot, place)}`)) place++;
    if (place >= lot.to) continue;
    next ??= unitAt(job, plan, lot, place);
    next.left += lot.to - place;
  }
  if (unbooked && next?.row && !liesBelow(job, plan, unbooked, next.row)) throw new Failure('not-booked');
  if (!next) throw new Failure('used-up', { note: plan.fields.length > 0 ? 'rows' : 'serial numbers' });
  return next;
}

function serialAt(plan: UnitPlan, { from, serial }: Lot, place: number): bigint | undefined {
  return plan.serial && serial ? BigInt(serial) + BigInt(place - from) * BigInt(plan.serial.step) : undefined;
}

function unitAt(job: Job, plan: UnitPlan, own: Lot, place: number): Next {
  const { lot, from, row } = own;
  const next: Next = { lot, place, serial: serialAt(plan, own, place), left: 0 };
  if (row !== undefined) {
    next.position = rowPosition(job, plan, row + place - from);
    next.row = readWord(job, next.position + plan.rowBytes - 4);
  }
  return next;
}

/** A UF2's lot may have been booked with no word of what this dongle gave out before. So many of it are passed over. */
function countUsed(plan: UnitPlan, { serial, row }: Lot, unbooked?: Unbooked): number {
  if (!unbooked) return 0;
  const rows = row === undefined ? 0 : unbooked.rows - row;
  if (!plan.serial || !serial) return Math.max(0, rows);
  const above = nextSerial({ ...plan.serial, first: serial }, unbooked.serial);
  return Math.max(rows, Number((above - BigInt(serial)) / BigInt(plan.serial.step)));
}

/** Whether the job shows that the rows which were given out unbooked are all above this one in its sheet. */
function liesBelow(job: Job, plan: UnitPlan, { rows, rowsChecksum }: Unbooked, row: number): boolean {
  return (
    rows === 0 ||
    (row > rows && rows <= plan.rowCount && readWord(job, rowPosition(job, plan, rows - 1)) === rowsChecksum)
  );
}
