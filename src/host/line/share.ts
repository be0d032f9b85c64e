/** How many units a dongle or a UF2 is given, and what to say when that cannot be done. */
import { grouped } from '../format.js';
import { InputError } from '../input-error.js';
import type { LoadedJob } from '../load/load.js';
import { MAX_SHEET_ROWS } from '../recipe/sheet-lines.js';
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
  const shares = claims.map((claim) => shareOne(job, booking, claim, wish, claims.length === 1));
  booking.noteEntries(shares.flat());
  return shares;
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
  const withMore = (wanted: number, all = false): Usable[] => {
    if (booking.counts.length > 0 && wanted > MAX_SHEET_ROWS) throw tooManyToHold(booking, wanted);
    return [...kept, ...booking.handOut(holder, wanted, all).map((lot) => booking.usable(lot))];
  };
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

/** Whether a dongle passes over the numbers that boards come with, and so is further on than its boards show. */
export function mayPassOver({ plan: { manifest } }: LoadedJob): boolean {
  return !!manifest.unit?.keep && !!manifest.unit.serial;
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

/** A job has a row for each counted value, so they are refused before they are made. */
function tooManyToHold({ counts }: Booking, wanted: number): InputError {
  return new InputError(
    'count-needed',
    `no dongle has room for ${grouped(wanted)} values of "${counts[0].field.column}"`,
    'Say how many each is to get, as with --count 1000.',
  );
}

/** What has run out, and how to get more of it. */
function scarcest(job: LoadedJob, booking: Booking, wanted: number, hasAll: boolean): [what: string, more?: string] {
  const { total, bookedCount, freeCount } = booking;
  if (total !== undefined && total - bookedCount <= freeCount)
    return [`of the total of ${grouped(total)}`, 'For more, raise total in the recipe.'];
  if ((booking.freeRows()?.length ?? Infinity) < wanted) return ['rows', `For more, add rows to ${job.sheet?.path}.`];
  const column = booking.counts.find((count) => booking.freeCountOf(count) < wanted)?.field.column;
  if (column !== undefined) return [`values of "${column}"`, 'For more, raise last for that column.'];
  return ['serial numbers', hasAll ? undefined : 'For more, raise last under [serial].'];
}

function tooFew(job: LoadedJob, booking: Booking, count: number, holders: number): InputError {
  const { freeCount, product } = booking;
  const largest = booking.heldLots.toSorted((a, b) => leftIn([b]) - leftIn([a])).at(0);
  const [what, more] = scarcest(job, booking, count * holders, !!largest?.all);
  const free = `${freeCount > 0 ? `only ${grouped(freeCount)}` : what.startsWith('of ') ? 'none' : 'no'} ${what} are free`;
  const holder = largest ? `, and ${holderName(largest.dongle)} holds ${grouped(leftIn([largest]))}` : '';
  const advice = [
    freeCount >= holders && `There are enough for --count ${Math.floor(freeCount / holders)}.`,
    more,
    largest && howToFree(job, largest),
    ...alikeWarnings(job, booking).map((warning) => `In ${warning}.`),
    ...booking.rivals().map(({ counter }) => `"${counter}" has been booked some of the same values.`),
  ];
  return new InputError('none-left', `${free} for "${product.counter}"${holder}`, advice.filter(Boolean).join(' '));
}

/** A recipe's path as it is typed in a command. */
export function typedPath({ recipePath = '' }: LoadedJob): string {
  return /^[\w./\\:-]+$/.test(recipePath) ? recipePath : `"${recipePath}"`;
}

function howToFree(job: LoadedJob, { dongle, state }: BookedLot): string {
  const path = typedPath(job);
  const command = `tapflash take-back ${path} --lost ${dongle ?? 'uf2'}`;
  const lost = mayPassOver(job)
    ? `write its lots off whole with \`${command}\``
    : `\`${command} --used N\` frees the rest only if you are sure that it used no more than N, which no exported log ` +
      `can show; otherwise write its lots off whole with \`${command}\``;
  if (state === 'lost') return `That dongle has no count of them, so ${lost}.`;
  const connect = dongle ? 'plug that dongle in' : 'plug in the dongle that has that file';
  const choice = dongle ? ` --dongle ${dongle}` : '';
  return (
    `To share those out, ${connect} and run \`tapflash take-back ${path}${choice}\`; then give each dongle its share with --count. ` +
    `If it is gone for good, ${lost}.`
  );
}
