import type { Bootloader } from '../transport/bootloader.js';
import { hexOf } from '../runtime/bytes.js';
import { Opcode } from '../transport/protocol.js';
import { Cause, Failure, isFailure } from '../contract/failure.js';
import { sleepMs, type Time } from '../runtime/port.js';
import { BlockReader, type Patch } from '../job/block-reader.js';
import type { Job } from '../job/job.js';
import { load } from '../load.js';
import type { Controls } from './controls.js';
import { checkFit, mayUnlock } from './fit.js';
import { type Aids, Flasher } from './flasher.js';
import { type Finding, newOutcome, type Outcome, type Phase, PHASES, runErrorOf } from '../contract/outcome.js';
import { isTransient, Session } from './session.js';
import { startApplication } from './start.js';
import type { Steps } from './steps.js';
import { Verifier } from './verifier.js';

/** How often the same point is tried again. */
const RETRIES = 3;

/**
 * What a run tells its caller, or asks of it. Each is called only between commands, so it may print or write to flash.
 */
export interface Hooks extends Aids {
  readonly onPhase?: (phase: Phase) => void;
  readonly onFinding?: (finding: Finding) => void;
  /** Called once the board is known to suit the job. It may refuse it, and gives those of its own bytes that are known. */
  readonly beforeErase?: (session: Session, reader: BlockReader) => Patch[] | undefined;
  /** Records this board's number as taken, and returns its own bytes. Called just before the first write. */
  readonly takeUnit?: () => Patch[];
}

/** Runs a job against a bootloader. It never throws, and ends with every line released. */
export class Programmer {
  private readonly outcome = newOutcome();
  private readonly session: Session;
  private readonly reader: BlockReader;
  private readonly flasher: Flasher;
  private readonly verifier: Verifier;
  private loadedSteps?: Steps;
  private inspected = false;
  private stepsDone = 0;
  private unitTaken = false;
  private unlockSent = false;

  constructor(
    private readonly job: Job,
    bootloader: Bootloader,
    time: Time,
    controls: Controls,
    private readonly hooks: Hooks,
  ) {
    const reader = new BlockReader(job);
    this.reader = reader;
    const verifier = new Verifier(bootloader, job, reader);
    this.verifier = verifier;
    this.session = new Session(bootloader, time, controls, job.manifest.target, this.outcome, hooks.onPhase);
    this.flasher = new Flasher(this.session, job, reader, verifier, () => this.takeUnit(), hooks);
    bootloader.forbid(job.manifest.target.forbiddenOpcodes);
  }

  run(): Outcome {
    const { outcome, session } = this;
    try {
      if (this.job.manifest.start === 'power' && !session.controls.power) throw new Failure('no-power-switch');
      this.persist();
      outcome.ok = true;
    } catch (error) {
      outcome.error = runErrorOf(error, session.step);
    }
    session.controls.boot?.release();
    session.controls.reset?.release();
    session.bootloader.releaseBus();
    session.begin('start');
    if (outcome.board && session.uid) outcome.board.uid = hexOf(session.uid);
    for (const phase of PHASES) outcome.phaseMs[phase] = Math.round(outcome.phaseMs[phase]);
    return outcome;
  }

  /** Tries until the run is done, or has failed several times without getting further. */
  private persist(): void {
    const { session, outcome } = this;
    let mayUnprotect = this.job.manifest.unlock;
    let furthest = 0;
    let held = false;
    // Where the last failure was that had a board to talk to.
    let step = session.step;
    let address: number | undefined;
    for (let failures = 0; ; outcome.retries++) {
      try {
        return this.attempt(held || failures > 1);
      } catch (error) {
        if (mayUnprotect && isFailure(error, 'verify-failed', 'erase-failed') && this.stepsDone === 0) {
          mayUnprotect = false; // write-protected pages acknowledge everything, so this is how they show
          this.steps().clearTheWay();
          outcome.unconfirmed = false;
          this.flasher.restart();
          continue;
        }
        if (!isTransient(error)) throw error;
        const reached = this.flasher.progress + this.stepsDone;
        failures = reached > furthest ? 1 : failures + 1;
        furthest = Math.max(furthest, reached);
        if (session.connected) {
          step = session.step;
          address = session.bootloader.memoryAddress;
        }
        if (failures > RETRIES) {
          session.step = step;
          error.detail.address = address;
          throw error.code === 'no-answer' && !outcome.board ? load('search').explain(session, error) : error;
        }
        held = isFailure(error, 'scl-held', 'sda-held');
        this.recover(error);
      }
    }
  }

  /**
   * After a NACK the ROM is between commands. After anything else it may be inside one, where any byte could complete
   * it; and NRST may not be wired. So nothing is sent until the ROM's own timeout has reset it.
   */
  private recover(failure: Failure): void {
    const { session } = this;
    if (failure.code === 'refused' && session.connected) return session.controls.boot?.set(true);
    if (failure.code !== 'no-answer' || this.outcome.board) {
      session.controls.boot?.set(true);
      sleepMs(session.time, session.target.frameTimeoutMs * 1.1);
    }
    session.connected = false;
  }

  private attempt(cyclePower: boolean): void {
    const { session, job } = this;
    const { steps, start, startAddress } = job.manifest;
    if (!session.connected && !session.enter(cyclePower)) throw new Failure('no-answer');
    const isSameBoard = session.identify();
    if (!isSameBoard) this.distrustBoard();
    // After any interruption the board is verified again. One that is locked cannot be, even if this run locked it.
    if (!this.inspected || session.locked) this.inspect();
    this.flasher.run();
    if (session.uid && job.spans.count > 0) this.verifier.confirmBoard(session);
    this.takeUnit(); // for a unit that is all in OTP or EEPROM
    for (; this.stepsDone < steps.length; this.stepsDone++) {
      session.begin('finish');
      session.step = steps[this.stepsDone].kind;
      if (!session.connected) throw new Failure('no-answer');
      this.steps().run(steps[this.stepsDone]);
    }
    session.begin('start');
    startApplication(session, start, startAddress, () => this.verifier.confirmBoard(session));
  }

  private takeUnit(): void {
    if (this.unitTaken || !this.job.manifest.unit) return;
    this.reader.patches = this.hooks.takeUnit?.() ?? [];
    this.unitTaken = true;
  }

  /**
   * Without a unique ID, a board that answers after an interruption may be another. It must have every step, and not
   * the same number. A Special command, though, may not be sent twice.
   */
  private distrustBoard(): void {
    const done = this.job.manifest.steps.slice(0, this.stepsDone);
    if (done.some(({ kind }) => kind === 'special')) throw new Failure('board-changed', { note: Cause.UnknownBoard });
    this.inspected = false;
    this.stepsDone = 0;
    if (!this.unitTaken) return;
    this.unitTaken = false;
    this.flasher.restart();
  }

  /** Everything that can refuse a board, before anything is erased. */
  private inspect(): void {
    const { session, job } = this;
    const { bootloader } = session;
    const { steps, evenIfLocked, preserve, unit } = job.manifest;
    if (job.pages.count > 0) {
      bootloader.require(Opcode.Erase);
      bootloader.require(Opcode.WriteMemory);
    }
    if (session.locked && !evenIfLocked) {
      if (!mayUnlock(job.manifest)) throw new Failure('protected');
      this.steps().check(steps);
      checkFit(session, job.manifest); // as far as a locked board shows it
      this.unlockSent = true;
      this.stepsDone = 0;
      this.flasher.restart();
      this.steps().unlock();
    }
    if (this.unlockSent) session.note('wiped'); // also where its acknowledgement was lost
    this.flasher.layoutKnown = checkFit(session, job.manifest);
    const known = this.hooks.beforeErase?.(session, this.reader);
    if (known && !this.unitTaken) this.reader.patches = known;
    if (steps.length > 0) this.steps().check(steps); // last, so that its module and those of `beforeErase` are not in the heap together
    if (preserve || unit?.keep) session.checkUid(); // saving a board's bytes takes long enough for another to come
    this.inspected = true;
  }

  private steps(): Steps {
    this.loadedSteps ??= new (load('steps').Steps)(this.session, this.reader, this.verifier, this.hooks.onFinding);
    return this.loadedSteps;
  }
}
