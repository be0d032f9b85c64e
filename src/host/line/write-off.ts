/** Closes the lots of a holder that cannot be asked what it has used. */
import { grouped } from '../format.js';
import { InputError } from '../input-error.js';
import { type Booking, type Holder, leftIn } from './booking.js';
import type { Line } from './line.js';
import type { BookedLot } from './register.js';
import { holderName, mayPassOver } from './share.js';

const WHOLE = 'Leave --used out, to write the lots off whole.';

/** What the user must agree to. Throws whatever `writeOff` would. */
export function writeOffQuestion(line: Line, holder: Holder, used?: number): string {
  const draft = line.draft();
  const lots = lotsOf(draft, holder);
  const [left, isUntracked] = [leftIn(lots), lots.some(({ untracked }) => untracked)];
  const freed = writeOff(line, draft, holder, used);
  const name = holderName(holder);
  if (used === undefined)
    return `this writes off up to ${grouped(left)} that ${name} has not used, and no board will get them`;
  const doubt =
    '. An earlier release booked them, and did not note if a UF2 with a changed sheet or start made it skip some';
  return `this frees ${grouped(freed)}, and any of them that ${name} has used, or ever uses, will be on two boards${isUntracked ? doubt : ''}`;
}

/**
 * Frees what the holder cannot have reached with so many boards, and returns how many that is. With no number it frees
 * nothing. Where the holder has lost count of some lots, those are the ones.
 */
export function writeOff({ job }: Line, booking: Booking, holder: Holder, used?: number): number {
  const lots = lotsOf(booking, holder);
  if (lots.length === 0) {
    const message = `the register has nothing open for ${holderName(holder)}`;
    throw new InputError('no-lots', message, '`tapflash register` lists the lots.');
  }
  if (used === undefined) {
    for (const lot of lots) booking.close(Object.assign(lot, { writtenOff: true }), lot.count);
    return 0;
  }
  if (mayPassOver(job)) {
    const message =
      'with keep_identity a dongle passes over the numbers that boards come with, so no count shows its place';
    throw new InputError('usage', message, WHOLE);
  }
  if (holder === null && lots.length > 1 && !lots.every(({ all }) => all)) {
    const hint = `Plug in each dongle that has one, and run \`tapflash take-back\` with no --lost. The rest stay booked. ${WHOLE}`;
    throw new InputError('no-lots', 'several UF2s name no dongle, and one count cannot speak for them all', hint);
  }
  // Format 1 has no entries, so the one that today's recipe would give stands in for them.
  booking.noteEntries(lots.map((lot) => booking.usable(lot)).filter(({ lot, from, to }) => lot.untracked && from < to));
  const total = countOf(lots);
  const least = lots.some(({ enteredAt }) => enteredAt !== undefined) ? 0 : total - leftIn(lots);
  if (used < least || used > total) {
    const message = `--used takes ${grouped(least)} to ${grouped(total)} for ${holderName(holder)}, not ${used}`;
    throw new InputError('bad-number', message, WHOLE);
  }
  let carried = used;
  for (const lot of lots) {
    // All of its boards may have come after it entered the lot.
    const reach = Math.max(carried, lot.enteredAt === undefined || used === 0 ? 0 : lot.enteredAt + used);
    carried = Math.max(0, reach - lot.count);
    booking.close(lot, Math.max(lot.used, Math.min(reach, lot.count)));
  }
  return total - countOf(lots);
}

function lotsOf({ heldLots }: Booking, holder: Holder): BookedLot[] {
  const own = heldLots.filter(({ dongle }) => dongle === holder);
  return own.some(({ state }) => state === 'lost') ? own.filter(({ state }) => state === 'lost') : own;
}

function countOf(lots: readonly BookedLot[]): number {
  return lots.reduce((sum, { count }) => sum + count, 0);
}
