import { isFailure } from '../bus/failure.js';
import type { Time } from '../bus/port.js';
import type { Job } from '../job/job.js';
import type { Controls } from '../programmer/controls.js';
import { newOutcome } from '../programmer/outcome.js';
import { type Hooks, Programmer, runErrorOf } from '../programmer/programmer.js';
import { Session } from '../programmer/session.js';
import type { Buses } from './buses.js';
import { summaryOf } from './job-store.js';
import type { Ledger } from './ledger.js';
import type { Log } from './log.js';
import type { RunResult, Unit } from './messages.js';

/** Runs jobs with their bookkeeping: a run that cannot be recorded does not start, and one that was not has not passed. */
export class Runner {
  constructor(
    private readonly buses: Buses,
    private readonly controls: Controls,
    private readonly time: Time,
    private readonly log: Log,
    private readonly ledger: Ledger,
  ) {}

  /** Never throws. */
  produce(key: () => string, open: () => Job, hooks: Hooks): RunResult {
    const { log, ledger } = this;
    const result: RunResult = newOutcome();
    let unit: Unit = {};
    try {
      ledger.settle();
      const job = open();
      const summary = (result.job = summaryOf(key(), job));
      const plan = job.manifest.unit;
      log.makeRoom(job.manifest.logFull === 'drop-oldest');
      ledger.check(job);
      const takeUnit: Hooks['takeUnit'] =
        plan &&
        (() => {
          unit = {};
          const taken = ledger.take(job, summary, plan);
          unit = taken.unit;
          return taken.patches;
        });
      Object.assign(result, this.run(job, Object.assign({ takeUnit }, hooks)));
      Object.assign(result, unit);
      if (result.ok) ledger.countPass(job);
    } catch (error) {
      Object.assign(result, { ok: false, error: runErrorOf(error, 'connect') });
    }
    try {
      if (!result.job) log.makeRoom(false);
      if (result.error?.code !== 'log-full') result.sequence = log.append(result.job, result);
    } catch (error) {
      Object.assign(result, { ok: false, error: result.error ?? runErrorOf(error, 'start') });
    }
    return result;
  }

  /** For bench work, which leaves no record and takes no number. */
  run(job: Job, hooks: Hooks): RunResult {
    return new Programmer(job, this.buses.bootloaderFor(job.manifest.target), this.time, this.controls, hooks).run();
  }

  /** Loads the job's driver now, so that the first press need not wait for it. */
  prepare(job: Job): void {
    this.buses.bootloaderFor(job.manifest.target);
  }

  /** After a run that was cut off at any point. */
  abandon(): void {
    this.buses.abandon();
  }

  /** Whether a bootloader answers once the board is reset into it, or undefined if the bus is held. */
  probe({ manifest: { target } }: Job): boolean | undefined {
    const bootloader = this.buses.bootloaderFor(target);
    try {
      return new Session(bootloader, this.time, this.controls, target, newOutcome()).enter(false, 10);
    } catch (error) {
      return isFailure(error, 'no-pull-ups') ? false : undefined;
    } finally {
      bootloader.releaseBus();
    }
  }
}
