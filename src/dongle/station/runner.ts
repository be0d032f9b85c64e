import type { Job } from '../job/job.js';
import { holdRoomToLoad, load, type Modules } from '../load.js';
import { newOutcome, runErrorOf } from '../contract/outcome.js';
import { type Hooks, Programmer } from '../programmer/programmer.js';
import { summaryOf } from '../storage/job-store.js';
import type { RunResult, Values } from '../contract/messages.js';
import { numberingsIn } from '../storage/numberings.js';
import type { Parts } from './parts.js';
import type { Rescue } from '../identity/saved-boards.js';
import type { Turn } from '../identity/units.js';

export interface RunRequest {
  readonly hooks: Hooks;
  readonly values?: Values;
}

/**
 * Runs jobs with their bookkeeping: a run that cannot be recorded does not start, and one that was not has not passed.
 */
export class Runner {
  /** Kept once it is loaded, since every board of a numbered job needs it. */
  private units?: Modules['units'];

  constructor(private readonly parts: Parts) {}

  /** Runs a job for a board that counts, and logs it. Never throws. */
  produce(open: () => [key: string, job: Job], { hooks, values }: RunRequest): RunResult {
    const { platform, buses, log, ledger } = this.parts;
    let result: RunResult = newOutcome();
    try {
      if (buses.fault) throw buses.fault;
      ledger.settle();
      const [key, job] = open();
      const summary = summaryOf(key, job);
      result.job = summary;
      log.makeRoom(() => !summary.stop && !load('logGuard').holdsProduction(this.parts, job.id));
      const units = this.unitsFor(job, values);
      const turn = units && new units.Turn(ledger, platform.about().boardId, job, summary, values);
      result = { ...result, ...this.run(job, hooks, turn), ...turn?.unit };
      if (result.ok) turn?.countPass();
    } catch (error) {
      result.ok = false;
      result.error = runErrorOf(error, 'connect');
    }
    try {
      if (!result.job) log.makeRoom();
      if (result.error?.code !== 'log-full') result.sequence = log.append(result.job, result);
    } catch (error) {
      result.ok = false;
      result.error ??= runErrorOf(error, 'start');
    }
    return result;
  }

  /** Runs a job, and leaves no record. With no `turn` it is bench work, and takes no number. */
  run(job: Job, hooks: Hooks, turn?: Turn): RunResult {
    const { platform, buses, time, controls, store } = this.parts;
    const { target, preserve, unit } = job.manifest;
    const { bootloader, quickWays } = buses.openFor(target);
    let rescue: Rescue | undefined;
    const outcome = new Programmer(job, bootloader, time, controls, {
      ...hooks,
      quickWays,
      numberings: numberingsIn(store.state),
      takeUnit: turn && unit && (() => turn.take(unit)),
      beforeErase(session, reader) {
        const lasting = unit?.keep?.lasting;
        if (preserve || (unit?.keep && !lasting))
          rescue ??= load('keeper').rescue(platform.files, job, session, reader);
        const identity = lasting ? load('keeper').lastingIdentity(bootloader, job.manifest) : rescue?.identity;
        return turn?.meet(session.uid, identity);
      },
    }).run();
    if (rescue) new (load('savedBoards').SavedBoards)(platform.files).release(rescue, outcome);
    return outcome;
  }

  /** Loads the job's modules and surveys it now, so that the first press need not wait for that. */
  prepare(job: Job): void {
    if (job.manifest.preserve) holdRoomToLoad(); // such a run loads the most, with the least room
    this.parts.buses.openFor(job.manifest.target);
    this.unitsFor(job);
    job.survey();
    job.blockBuffer();
  }

  /** Frees the bus after a run that was cut off at any point. */
  abandon(): void {
    this.parts.buses.abandon();
  }

  /** Absent for a run that counts nothing. */
  unitsFor({ manifest: { unit, quota } }: Job, values?: Values): Modules['units'] | undefined {
    if (!unit && quota === undefined && !values) return undefined;
    this.units ??= load('units');
    return this.units;
  }
}
