/** How many units a dongle or a UF2 is given, and what to say when that cannot be done. */
import { grouped } from '../format.js';
import { InputError } from '../input-error.js';
import type { LoadedJob } from '../load/load.js';
import { type Booking, type Holder, leftIn, type Usable } from './booking.js';
import type { BookedLot } from './register.js';

/** A UF2 cannot know which of a dongle's earlier lots are used up. It carries this many of them. */
const EARLIER_LOTS_IN_UF2 = 4;

/** How many more each holder is to get. With no count, one that is alone gets all, and any other keeps what it has. */
export interface Wish {
  readonly count?: number;
  /** For bench work: one more, and only if it has none. */
  readonly justOne?: boolean;
  /** Whether the register cannot ask what they have left. */
  readonly byUf2?: boolean;
}

export interface Claim {
  readonly holder: Holder;
  /** What has just been taken back from it, and is replaced unless there is a count. */
  readonly takenBack?: { readonly count: number; readonly wasAll: boolean };
}

/** Hands out what is wished for, and returns all that each holder's job is to have. */
export function share(job: LoadedJob, booking: Booking, claims: readonly Claim[], wish: Wish): Usable[][] {
  const { count } = wish;
  if (count === 0 && !job.plan.manifest.unit?.keep) {
    throw new InputError(
      'bad-number',
      '--count 0 is only for a recipe with keep_identity',
      'Give a count of 1 or more.',
    );
  }
  if (count !== undefined && count * claims.length > booking.freeCount)
    throw tooFew(job, booking, count, claims.length);
  return claims.map((claim) => shareOne(job, booking, claim, wish, claims.length === 1));
}

function shareOne(
  job: LoadedJob,
  booking: Booking,
  { holder, takenBack }: Claim,
  wish: Wish,
  isOnly: boolean,
): Usable[] {
  const { count, justOne, byUf2 } = wish;
  // Each file that names no dongle is for another Pico, unless it has all there is.
  const own = booking.openLotsOf(holder).filter(({ all }) => holder !== null || (count === undefined && all));
  const others = booking.heldLots.filter((lot) => !own.includes(lot));
  const usable = own.map((lot) => booking.usable(lot)).filter(({ from, to }) => from < to);
  const kept = byUf2 ? usable.slice(-EARLIER_LOTS_IN_UF2) : usable;
  const withMore = (wanted: number, all = false): Usable[] => [
    ...kept,
    ...booking.handOut(holder, wanted, all).map((lot) => booking.usable(lot)),
  ];
  if (count !== undefined) return withMore(count);

  const { freeCount } = booking;
  const hadAll = takenBack?.wasAll ?? (own.length === 0 ? !justOne : own.some(({ all }) => all));
  const takesAll = hadAll && isOnly && others.length === 0;
  const replaced = Math.max(takenBack?.wasAll ? 0 : (takenBack?.count ?? 0), justOne && kept.length === 0 ? 1 : 0);
  const wanted = takesAll ? freeCount : Math.min(replaced, freeCount);
  if (wanted > 0 || kept.length > 0) return withMore(wanted, takesAll);
  if (freeCount > 0) throw countNeeded(booking, holder, others);
  if (job.plan.manifest.unit?.keep && others.length === 0) return [];
  throw tooFew(job, booking, 1, 1);
}

export function holderName(holder: Holder): string {
  return holder === null ? 'a UF2 that names no dongle' : `dongle ${holder}`;
}

export function alikeWarnings(job: LoadedJob, booking: Booking): string[] {
  const rows = booking.alikeRows();
  if (rows.length === 0) return [];
  return [
    `${job.sheet?.path}: row ${rows[0] + 1} is left out${rows.length > 1 ? `, with ${rows.length - 1} more` : ''}, since a row ` +
      'with the same identity and other values has been booked; if a column may repeat, say unique = false for it',
  ];
}

function countNeeded({ product, freeCount }: Booking, holder: Holder, others: readonly BookedLot[]): InputError {
  const other = others.at(0);
  const cause = other ? `, since ${holderName(other.dongle)} has a share of "${product.counter}"` : '';
  const same = holder === null && other?.dongle ? ` For a file for that dongle, add --dongle ${other.dongle}.` : '';
  return new InputError(
    'count-needed',
    `${holder === null ? 'this UF2' : holderName(holder)} needs a count${cause}`,
    `Say how many each is to get, with --count N. ${grouped(freeCount)} are free.${same}`,
  );
}

function tooFew(job: LoadedJob, booking: Booking, count: number, holders: number): InputError {
  const { freeCount, product } = booking;
  const lacksRows = (booking.freeRows()?.length ?? Infinity) < count * holders;
  const largest = booking.heldLots.toSorted((a, b) => leftIn([b]) - leftIn([a])).at(0);
  const free = `${freeCount === 0 ? 'no' : `only ${grouped(freeCount)}`} ${lacksRows ? 'rows' : 'serial numbers'} are free`;
  const holder = largest ? `, and ${holderName(largest.dongle)} holds ${grouped(leftIn([largest]))}` : '';
  const advice = [
    freeCount >= holders && `There are enough for --count ${Math.floor(freeCount / holders)}.`,
    lacksRows ? `For more, add rows to ${job.sheet?.path}.` : !largest?.all && 'For more, raise last under [serial].',
    largest && howToFree(job.recipePath ?? '', largest),
    ...alikeWarnings(job, booking).map((warning) => `In ${warning}.`),
  ];
  return new InputError('none-left', `${free} for "${product.counter}"${holder}`, advice.filter(Boolean).join(' '));
}

function howToFree(recipe: string, { dongle, state }: BookedLot): string {
  const path = /^[\w./\\:-]+$/.test(recipe) ? recipe : `"${recipe}"`;
  const lost = `\`tapflash take-back ${path} --lost ${dongle ?? 'uf2'} --used N\``;
  if (state === 'lost') return `That dongle has no count of them, so say how many it has used, with ${lost}.`;
  const connect = dongle ? 'plug that dongle in' : 'plug in the dongle that has that file';
  const choice = dongle ? ` --dongle ${dongle}` : '';
  return (
    `To share those out, ${connect} and run \`tapflash take-back ${path}${choice}\`; then give each dongle its share with --count. ` +
    `If it is gone for good, use ${lost}.`
  );
}
