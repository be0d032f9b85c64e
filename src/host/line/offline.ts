/** Bookings for dongles that are not plugged in. */
import type { Stock } from '../../dongle/contract/messages.js';
import { counterNamed } from '../../dongle/identity/counter-file.js';
import { grouped } from '../format.js';
import { InputError, type Warn } from '../input-error.js';
import type { LoadedJob } from '../load/load.js';
import { type Booking, type Holder, leftIn, type Usable } from './booking.js';
import type { Line } from './line.js';
import { alikeWarnings, holderName, share } from './share.js';
import { checkStock } from './supply.js';

/** The job of a UF2, and what it has for each dongle that has used none of it. */
export interface Uf2Share {
  readonly job: LoadedJob;
  readonly lots: (Stock & { dongle: Holder })[];
}

export interface Uf2Request {
  /** With none, any dongle may use the file. */
  readonly dongles: readonly string[];
  readonly count?: number;
  /** May refuse the jobs, before anything is booked. */
  readonly check: (draft: Uf2Share[]) => void;
  readonly warn: Warn;
}

/**
 * Books the lots of a UF2's jobs. Those that share a counter share their lots.
 * @param lines For each job, unless it has no register.
 */
export function sharesForUf2(
  jobs: readonly LoadedJob[],
  lines: readonly (Line | undefined)[],
  request: Uf2Request,
): Uf2Share[] {
  const shareAll = (change: (line: Line, work: (booking: Booking) => Uf2Share) => Uf2Share, warn: Warn): Uf2Share[] => {
    const lotsByProduct = new Map<string, number[]>();
    return lines.map((line, index) => {
      if (!line) return { job: jobs[index], lots: [] };
      return change(line, (booking) => {
        const product = `${line.store.name} ${booking.product.counter}`;
        const parts = partsFor(line, booking, request, lotsByProduct.get(product));
        lotsByProduct.set(
          product,
          parts.map(({ lot }) => lot.lot),
        );
        return shareOf(line, booking, parts, { ...request, warn });
      });
    });
  };
  const drafts = new Map(lines.flatMap((line) => (line ? [[line.store.name, line.store.read()]] : [])));
  const draftOf = (line: Line): Booking => line.bookingIn(drafts.get(line.store.name) ?? line.store.read());
  request.check(
    shareAll(
      (line, work) => work(draftOf(line)),
      () => {},
    ),
  );
  return shareAll((line, work) => line.update(work), request.warn);
}

/** @param shared The lots of an earlier job with this counter. */
function partsFor(line: Line, booking: Booking, { dongles, count }: Uf2Request, shared?: readonly number[]): Usable[] {
  const claims = (dongles.length > 0 ? dongles : [null]).map((holder) => ({ holder }));
  if (!shared) return share(line.job, booking, claims, { count, byUf2: true }).flat();
  const parts = booking.product.lots.filter(({ lot }) => shared.includes(lot)).map((lot) => booking.usable(lot));
  if (parts.every(({ from, to }) => from < to)) return parts;
  const message = `${line.job.recipePath} shares the counter "${booking.product.counter}", but not its numbers and rows`;
  throw new InputError(
    'two-products',
    message,
    'Name the recipe that has both first, or give each a counter of its own.',
  );
}

function shareOf(line: Line, booking: Booking, parts: readonly Usable[], { dongles, warn }: Uf2Request): Uf2Share {
  const job = line.jobWith(booking, parts);
  for (const warning of alikeWarnings(line.job, booking)) warn(warning);
  if (dongles.length === 0 && parts.length > 0) {
    warn(
      `this file has the numbers of "${job.plan.manifest.name}" and names no dongle: copy it to one Pico only, since a second ` +
        'would give out the same ones; or name each dongle with --dongle',
    );
  }
  const unused = counterNamed([], booking.product.counter);
  const stockOf = (dongle: Holder): Stock =>
    parts.some(({ lot }) => lot.dongle === dongle) ? checkStock(job, unused, dongle ?? '') : { left: 0 };
  return { job, lots: (dongles.length > 0 ? dongles : [null]).map((dongle) => ({ dongle, ...stockOf(dongle) })) };
}

/**
 * Frees the lots of a holder that will never use them, but for so many units from their start. Where the holder has
 * lost count of some, those are the ones. Returns how many it has freed.
 */
export function writeOff(booking: Booking, holder: Holder, used: number): number {
  const own = booking.heldLots.filter(({ dongle }) => dongle === holder);
  const lots = own.some(({ state }) => state === 'lost') ? own.filter(({ state }) => state === 'lost') : own;
  const total = lots.reduce((sum, { count }) => sum + count, 0);
  const known = total - leftIn(lots);
  if (lots.length === 0) {
    throw new InputError(
      'no-lots',
      `the register has nothing open for ${holderName(holder)}`,
      '`tapflash register` lists the lots.',
    );
  }
  if (holder === null && lots.length > 1 && !lots.every(({ all }) => all)) {
    const hint = 'Plug in each dongle that has one, and run `tapflash take-back` with no --lost. The rest stay booked.';
    throw new InputError('no-lots', 'several UF2s name no dongle, and one count cannot speak for them all', hint);
  }
  if (used < known || used > total) {
    throw new InputError(
      'bad-number',
      `--used takes ${grouped(known)} to ${grouped(total)} for ${holderName(holder)}, not ${used}`,
    );
  }
  let rest = used;
  for (const lot of lots) {
    const own = Math.max(lot.used, Math.min(rest, lot.count));
    rest = Math.max(0, rest - own);
    booking.close(lot, own);
  }
  return total - lots.reduce((sum, { count }) => sum + count, 0);
}
