import type { Job } from '../job/job.js';
import { newOutcome } from '../contract/outcome.js';
import type { Log } from '../storage/log.js';
import type { Counter, JobSummary, Unit } from '../contract/messages.js';
import type { Files } from '../runtime/platform.js';
import type { Book } from '../contract/records.js';
import { Stored } from '../storage/stored.js';

const BOOKED_FORMAT = 2;

/** The counters of serial numbers, rows and quotas, as they are in flash. */
export class Ledger {
  private readonly book: Stored<Book>;

  constructor(
    files: Files,
    private readonly log: Log,
    private readonly nowUs: () => number,
  ) {
    this.book = new Stored<Book>(files, 'ledger', { counters: [] }, BOOKED_FORMAT);
  }

  get counters(): Counter[] {
    return this.book.get().counters;
  }

  /** Explains the gap left by a number whose run has no record: the power went, or the board was lost from sight. */
  settle(): void {
    const { taken } = this.book.get();
    if (!taken || taken.sequence !== this.log.next) return;
    const error = { code: 'interrupted', step: 'write' } as const;
    const result = { ...newOutcome(), ...taken.unit, error, effect: 'incomplete' } as const;
    this.log.append(taken.job, result, taken.boot, taken.uptimeUs);
  }

  remove(name: string): void {
    this.book.update({ counters: this.counters.filter((counter) => counter.name !== name) });
  }

  /** A copy of the job's counter, to change and save. */
  counterOf(job: Job): Counter {
    return counterNamed(this.counters, job.manifest.counter);
  }

  /** Saves a counter from which a unit has been taken, with what the log must say if its run never ends. */
  saveTaken(counter: Counter, job: JobSummary, unit: Unit): void {
    this.save(counter, { sequence: this.log.next, boot: this.log.boots, uptimeUs: this.nowUs(), job, unit });
  }

  save(counter: Counter, taken = this.book.get().taken): void {
    const counters = this.counters.filter(({ name }) => name !== counter.name).concat(counter);
    this.book.update(counter.booked === undefined ? { counters, taken } : { format: BOOKED_FORMAT, counters, taken });
  }
}

/** A copy of it, or a new one. A name that has only changed its case means the same counter. */
export function counterNamed(counters: readonly Counter[], name: string): Counter {
  const exact = counters.find((counter) => counter.name === name);
  const known = exact ?? counters.find((counter) => counter.name.toLowerCase() === name.toLowerCase());
  return { name, rows: 0, rowsChecksum: 0, passes: 0, ...known };
}
