/** Bookings for dongles that are not plugged in. */
import type { Stock } from '../../dongle/contract/messages.js';
import { counterNamed } from '../../dongle/identity/counter-file.js';
import { InputError, type Warn } from '../input-error.js';
import type { LoadedJob } from '../load/load.js';
import { type Booking, type Holder, type Usable } from './booking.js';
import type { Line } from './line.js';
import type { BookedLot } from './register.js';
import { alikeWarnings, share, typedPath } from './share.js';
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
        const { lastLot } = booking.product;
        const parts = partsFor(line, booking, request, lotsByProduct.get(product));
        const earlier = parts.find(({ lot }) => lot.dongle === null && lot.lot <= lastLot);
        if (earlier && !lotsByProduct.has(product)) warn(sameLotWarning(line, earlier.lot));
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
  return shareAll((line, work) => line.update(work, request.warn), request.warn);
}

/** @param shared The lots of an earlier job with this counter. */
function partsFor(line: Line, booking: Booking, { dongles, count }: Uf2Request, shared?: readonly number[]): Usable[] {
  const claims = (dongles.length > 0 ? dongles : [null]).map((holder) => ({ holder }));
  if (!shared) return share(line.job, booking, claims, { count, byUf2: true }).flat();
  const parts = booking.product.lots.filter(({ lot }) => shared.includes(lot)).map((lot) => booking.usable(lot));
  booking.noteEntries(parts);
  if (parts.every(({ from, to }) => from < to)) return parts;
  const message = `${line.job.recipePath} shares the counter "${booking.product.counter}", but not its numbers and rows`;
  throw new InputError(
    'two-products',
    message,
    'Name the recipe that has both first, or give each a counter of its own.',
  );
}

function sameLotWarning({ job }: Line, { date }: BookedLot): string {
  const path = typedPath(job);
  return (
    `this file has the same numbers as the UF2 of ${date}, so it is only for the Pico that got that one. For another Pico, ` +
    `plug in the first and run \`tapflash take-back ${path}\`; then make a file for each with ` +
    `\`tapflash uf2 ${path} --dongle ID --count N -o FILE.uf2\``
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
