import { isFailure } from '../bus/failure.js';
import type { Time } from '../bus/port.js';
import type { Patch } from '../job/block-reader.js';
import type { Job } from '../job/job.js';
import { load } from '../load.js';
import type { Controls } from '../programmer/controls.js';
import { newOutcome, runErrorOf } from '../programmer/outcome.js';
import { type Hooks, Programmer } from '../programmer/programmer.js';
import { Session } from '../programmer/session.js';
import type { Numberings } from '../programmer/wary-eraser.js';
import type { Buses } from './buses.js';
import { summaryOf } from './job-store.js';
import type { Ledger } from './ledger.js';
import type { Log } from './log.js';
import type { JobSummary, RunResult, Unit } from './messages.js';
import { Presence } from './presence.js';
import type { Units } from './units.js';

/** A probe is repeated anyway, so it waits little beyond the part's own start-up. */
const PROBE_MARGIN_MS = 10;

/** Runs jobs with their bookkeeping: a run that cannot be recorded does not start, and one that was not has not passed. */
export class Runner {
  private units?: Units;

  constructor(
    private readonly buses: Buses,
    private readonly controls: Controls,
    private readonly time: Time,
    private readonly log: Log,
    private readonly ledger: Ledger,
    private readonly numberings: Numberings,
  ) {}

  /** Runs a job for a board that counts, and logs it. Never throws. */
  produce(key: () => string, open: () => Job, hooks: Hooks): RunResult {
    const { log, ledger } = this;
    let result: RunResult = newOutcome();
    try {
      if (this.buses.fault) throw this.buses.fault;
      ledger.settle();
      const job = open();
      const summary = summaryOf(key(), job);
      result.job = summary;
      log.makeRoom(job.manifest.logFull === 'drop-oldest');
      const units = this.unitsFor(job);
      units?.check(job);
      result = { ...result, ...this.runWithUnit(job, summary, hooks) };
      if (result.ok) units?.countPass(job);
    } catch (error) {
      result.ok = false;
      result.error = runErrorOf(error, 'connect');
    }
    try {
      if (!result.job) log.makeRoom(false);
      if (result.error?.code !== 'log-full') result.sequence = log.append(result.job, result);
    } catch (error) {
      result.ok = false;
      result.error ??= runErrorOf(error, 'start');
    }
    return result;
  }

  /** Runs a job as bench work, which leaves no record and takes no number. */
  run(job: Job, hooks: Hooks): RunResult {
    const { bootloader } = this.buses.openFor(job.manifest.target);
    return new Programmer(job, bootloader, this.time, this.controls, { ...hooks, numberings: this.numberings }).run();
  }

  /** Loads the job's modules now, so that the first press need not wait for them. */
  prepare(job: Job): void {
    this.buses.openFor(job.manifest.target);
    this.unitsFor(job);
  }

  /** Frees the bus after a run that was cut off at any point. */
  abandon(): void {
    this.buses.abandon();
  }

  /** Resets the board, if there is one, and asks for its bootloader. */
  probe({ manifest: { target } }: Job): Presence {
    const { bootloader } = this.buses.openFor(target);
    const session = new Session(bootloader, this.time, this.controls, target, newOutcome());
    try {
      return session.enter(false, PROBE_MARGIN_MS) ? Presence.There : Presence.Gone;
    } catch (error) {
      return isFailure(error, 'no-pull-ups') ? Presence.Gone : Presence.Unknown;
    } finally {
      bootloader.releaseBus();
    }
  }

  /** Absent for a job that counts nothing. */
  private unitsFor({ manifest: { unit, quota } }: Job): Units | undefined {
    if (!unit && quota === undefined) return undefined;
    this.units ??= new (load('units').Units)(this.ledger);
    return this.units;
  }

  /** Runs a job, and gives the board its own number and row if the job has any. */
  private runWithUnit(job: Job, summary: JobSummary, hooks: Hooks): RunResult {
    const plan = job.manifest.unit;
    const units = this.unitsFor(job);
    if (!plan || !units) return this.run(job, hooks);
    let unit: Unit = {};
    const takeUnit = (): Patch[] => {
      unit = {}; // one that was taken earlier in this run has gone with another board
      const taken = units.take(job, summary, plan);
      unit = taken.unit;
      return taken.patches;
    };
    const outcome = this.run(job, { ...hooks, takeUnit });
    return { ...outcome, ...unit };
  }
}
