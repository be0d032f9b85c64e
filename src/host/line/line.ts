/** A recipe's job together with its register. */
import type { Lot } from '../../dongle/contract/manifest.js';
import { InputError } from '../input-error.js';
import type { LoadedJob } from '../load/load.js';
import { encodeJob, runningCrcs } from '../pack/encode.js';
import type { Plan } from '../plan/plan.js';
import { ROW_NUMBER_BYTES, uniqueValuesOf } from '../plan/units.js';
import { Booking, type Usable } from './booking.js';
import { KeyedSheet } from './keyed-sheet.js';
import { isSameName, type Product, productFor, type Register, type RegisterStore, serialAt } from './register.js';
import { needsRowIds, withRowIds } from './row-ids.js';

/** Whether a job gives out serial numbers or rows. */
export function hasNumbers({ plan: { manifest } }: LoadedJob): boolean {
  return !!manifest.unit?.serial || (manifest.unit?.fields.length ?? 0) > 0;
}

/** The warning for a job whose numbers are in no register. */
export function unbookedWarning({ plan, recipePath }: LoadedJob): string {
  const cause = recipePath === undefined ? 'is a packed job' : 'is in a folder where no register can be written';
  return (
    `${recipePath ?? `"${plan.manifest.name}"`} ${cause}, so its numbers and rows are not booked, ` +
    'and a second dongle would give out the same ones'
  );
}

/** A page can be opened by anybody, and cannot reach the register. So it passes on only what is booked to named dongles. */
export function requireBookedByName(job: LoadedJob): void {
  const { name, unit } = job.plan.manifest;
  if (!hasNumbers(job) || unit?.lots?.every(({ dongle }) => dongle !== undefined)) return;
  throw new InputError(
    'not-booked',
    `"${name}" has serial numbers or rows that are booked to no named dongle, so two boards could get the same ones`,
    'Book them where the recipe and its register are, with `tapflash page RECIPE --dongle ID --count N -o FILE.html`. ' +
      "The page's Dongle tab shows a dongle's ID, and so does `tapflash dongles`.",
  );
}

export class Line {
  private keyed?: { salt: string; sheet: KeyedSheet };
  private crcs?: number[];

  /** @param job One that `hasNumbers`, from a recipe. */
  constructor(
    readonly store: RegisterStore,
    readonly job: LoadedJob,
  ) {}

  /** For each row of the sheet, as a dongle's counter would have it once that row is given out. */
  get rowCrcs(): number[] {
    this.crcs ??= runningCrcs(this.job.plan.rows);
    return this.crcs;
  }

  /** On a copy of the register, which may be changed to try things out. */
  draft(): Booking {
    return this.bookingIn(this.store.read());
  }

  update<Result>(change: (booking: Booking, register: Register) => Result): Result {
    return this.store.update((register) => change(this.bookingIn(register), register));
  }

  bookingIn(register: Register): Booking {
    const { plan, sheet } = this.job;
    const { salt } = register;
    if (sheet && sheet.rows.length > 0 && this.keyed?.salt !== salt)
      this.keyed = { salt, sheet: new KeyedSheet(sheet, salt) };
    const product = productFor(register, plan.manifest.counter, this.fileName);
    const jobs = this.jobNamesIn(product);
    if (!jobs.includes(plan.manifest.name)) jobs.push(plan.manifest.name);
    return new Booking(product, plan.manifest.unit?.serial, this.keyed?.sheet);
  }

  /** What jobs from this recipe have been called, but for names that another recipe has had too. */
  formerNames(): string[] {
    const { product } = this.draft();
    const own = this.jobNamesIn(product);
    return own.filter((name) => !product.recipes.some(({ jobs }) => jobs !== own && jobs.includes(name)));
  }

  /** The job with these units, and no others. */
  jobWith({ product, series }: Booking, parts: readonly Usable[]): LoadedJob {
    const { plan: whole, sheet } = this.job;
    const sorted = parts.filter(({ from, to }) => from < to).sort((a, b) => a.lot.lot - b.lot.lot);
    let rowCount = 0;
    const lots = sorted.map(({ lot: { lot, dongle, serial, all }, from, to, rows }): Lot => {
      const row = rows && rowCount;
      rowCount += rows?.length ?? 0;
      return {
        lot,
        dongle: dongle ?? undefined,
        from,
        to,
        serial: series && serial && String(serialAt(serial, from)),
        row,
        all,
      };
    });
    const indexes = sorted.flatMap(({ rows }) => rows ?? []);
    const unit = whole.manifest.unit && {
      ...whole.manifest.unit,
      lots,
      rowCount,
      rowBytes: whole.manifest.unit.rowBytes + ROW_NUMBER_BYTES,
      unique: sheet && uniqueValuesOf(sheet),
    };
    const plan: Plan = {
      ...whole,
      manifest: { ...whole.manifest, counter: product.counter, unit },
      rows: indexes.map((index) => whole.rows[index]),
      rowMarks: indexes.map((index) => [index + 1, this.rowCrcs[index]]),
    };
    const identified = sheet && needsRowIds(sheet) ? withRowIds(plan, sheet, this.keyed?.salt ?? '') : plan;
    return { ...this.job, plan: identified, bytes: encodeJob(identified) };
  }

  private get fileName(): string {
    return (this.job.recipePath ?? '').replace(/^.*[\\/]/s, '');
  }

  private jobNamesIn({ recipes }: Product): string[] {
    return recipes.find(({ file }) => isSameName(file, this.fileName))?.jobs ?? [];
  }
}
