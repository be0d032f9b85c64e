import { PinMode, type Time } from '../runtime/port.js';
import type { Job } from '../job/job.js';
import { holdRoomToLoad, load } from '../load.js';
import type { Controls } from '../programmer/controls.js';
import { Buses } from './buses.js';
import { JobStore } from '../storage/job-store.js';
import { Ledger } from '../identity/ledger.js';
import { Log } from '../storage/log.js';
import { LINE_PREFIX, type Message, type RunResult, toAsciiJson } from '../contract/messages.js';
import type { Parts } from './parts.js';
import { Pins } from '../panel/pins.js';
import type { Platform } from '../runtime/platform.js';
import { Presence } from '../panel/presence.js';
import { Runner, type RunRequest } from './runner.js';
import type { Seating } from '../panel/seating.js';
import { DEFAULT_SETTINGS } from '../contract/settings.js';
import { Signals } from '../panel/signals.js';
import { Triggers } from '../panel/triggers.js';

/** How often `tick` is to be called. */
export const TICK_MS = 2;
/** During work the watchdog and the LED are seen to this often, and not at every chance. */
const KEEP_ALIVE_US = 25_000;
/** A longer gap between two ticks was a console command, during which no input was watched. */
const LONGEST_GAP_MS = 10;
/** An absence that is long enough for the board to have been changed. */
const UNWATCHED_SWAP_MS = 500;

/** Does work whose failure nobody is there to be told about. */
function attempt<Result>(task: () => Result): Result | undefined {
  try {
    return task();
  } catch {
    return undefined;
  }
}

/** The dongle as its operator knows it: something starts a run, and the lights say how it went. */
export class Station implements Parts {
  readonly time: Time;
  readonly store: JobStore;
  readonly log: Log;
  readonly ledger: Ledger;
  readonly controls: Controls;
  readonly signals: Signals;
  readonly buses: Buses;
  readonly runner: Runner;
  private readonly triggers: Triggers;
  private readonly seating?: Seating;
  private readonly picks: boolean;
  private nextKeepAliveUs = 0;
  /** When the last tick or work ended. Absent during a tick, and before the first. */
  private awaySinceMs?: number;
  /**
   * The time in which no input was watched. It is left out of the triggers' time, so that a short press or pulse is not
   * taken for a long one.
   */
  private unwatchedMs = 0;
  private working = false;
  private prepared = false;

  constructor(readonly platform: Platform) {
    const { nowUs, sleepUs, files, terminal } = platform;
    this.time = { nowUs, sleepUs, keepAlive: () => this.keepAlive() };
    this.store = new JobStore(platform);
    this.log = new Log(files, nowUs, (bytes) => terminal.toBase64(bytes));
    this.ledger = new Ledger(files, this.log, nowUs);
    // The console must answer whatever fails here. A run will meet the same trouble, and name it.
    attempt(() => this.log.start());
    attempt(() => this.ledger.settle());
    attempt(() => this.store.start());
    const settings = attempt(() => this.store.settings) ?? DEFAULT_SETTINGS;

    const pins = new Pins(platform.gpio, settings);
    const reset = pins.openDrain('nrst', PinMode.PullUp); // so that it rises even with no wire on it
    this.controls = { reset, boot: pins.pushPull('boot0'), power: pins.pushPull('power') };
    this.releaseTarget();
    this.signals = new Signals(pins, () => nowUs() / 1000);
    this.triggers = new Triggers(pins);
    this.buses = new Buses(platform, this.time, settings);
    this.runner = new Runner(this);
    this.picks = settings.pick === 'fitting';
    if (this.picks) holdRoomToLoad(); // any press may load both buses
    if (this.buses.fault) this.signals.showFailure(this.buses.fault.code);
    if (settings.auto !== 'off') {
      const sense = settings.auto === 'sense' ? pins.input('sense', false, 0) : undefined;
      const { Seating, lookForBoard } = load('seating');
      const ask = (): Presence => attempt(() => lookForBoard(this, this.selectedJob())) ?? Presence.Unknown;
      this.seating = new Seating(sense, ask);
    }
  }

  tick(): void {
    const { signals } = this;
    const nowMs = this.time.nowUs() / 1000;
    this.platform.feedWatchdog();
    if (this.working) this.abandonWork();
    this.updateSignals(nowMs);
    const awayMs = this.awayMs(nowMs);
    if (awayMs > LONGEST_GAP_MS) this.unwatchedMs += awayMs;
    this.awaySinceMs = undefined;
    this.prepare();

    const trigger =
      this.triggers.update(nowMs - this.unwatchedMs) ?? (this.prepared ? this.seating?.update(nowMs) : undefined);
    if (trigger === 'run' || trigger === 'seated') this.runSelected({ hooks: {} }, true);
    else if (trigger === 'next-job') attempt(() => this.selectNext());
    else if (trigger === 'start-rose') signals.withdrawOk();
    else if (trigger === 'empty' && signals.showing === 'pass') signals.show('ready'); // it is not the next board's
    this.awaySinceMs = this.time.nowUs() / 1000;
  }

  /**
   * @param announce Prints the result. That can block, so it is done before BUSY ends and START must be watched again.
   */
  runSelected(request: RunRequest, announce?: boolean): RunResult {
    const { store } = this;
    const open = (): [string, Job] => {
      const picked = this.picks ? load('picker').pickJob(this) : undefined;
      if (picked && picked !== store.selected) store.select(picked);
      const job = this.selectedJob();
      return [store.selected ?? '', job];
    };
    return this.produce(open, request, announce);
  }

  /** A run that counts: it is logged, and then signalled. */
  produce(open: () => [key: string, job: Job], request: RunRequest, announce?: boolean): RunResult {
    return this.work(() => {
      const result = this.runner.produce(open, request);
      if (result.ok) this.signals.show('pass');
      else this.signals.showFailure(result.error?.code ?? 'internal');
      if (announce) this.send({ event: 'result', value: result });
      return result;
    });
  }

  /** Does anything that may touch the board. It ends the last result, and nothing else can start meanwhile. */
  work<Result>(task: () => Result): Result {
    const { signals } = this;
    signals.show('working');
    signals.setBusy(true);
    this.working = true;
    try {
      return task();
    } finally {
      this.working = false;
      if (signals.showing === 'working') signals.show('ready');
      this.triggers.forget();
      this.prepared &&= this.store.prepared;
      signals.setBusy(!this.prepared);
      this.awaySinceMs = this.time.nowUs() / 1000;
      this.seating?.afterRun(this.awaySinceMs);
    }
  }

  send(message: Message): void {
    this.platform.terminal.print(LINE_PREFIX + toAsciiJson(message));
  }

  releaseTarget(): void {
    const { reset, boot, power } = this.controls;
    reset?.release();
    boot?.release();
    power?.set(true);
  }

  private selectedJob(): Job {
    return this.store.current(this.time.keepAlive);
  }

  /**
   * Does a little of the work that follows a change of job: checking it, and loading its driver. BUSY ends with that.
   */
  private prepare(): void {
    const prepared = this.store.prepare();
    if (prepared === this.prepared) return;
    this.prepared = prepared;
    if (prepared) attempt(() => this.runner.prepare(this.selectedJob()));
    this.signals.setBusy(!prepared);
  }

  private keepAlive(): void {
    const nowUs = this.time.nowUs();
    if (nowUs < this.nextKeepAliveUs) return;
    this.nextKeepAliveUs = nowUs + KEEP_ALIVE_US;
    this.platform.feedWatchdog();
    this.updateSignals(nowUs / 1000);
  }

  /** For how long no input has been watched. */
  private awayMs(nowMs: number): number {
    return this.awaySinceMs === undefined ? 0 : nowMs - this.awaySinceMs;
  }

  /** In automatic mode a pass is about the board that is seated, so it ends if that may have been changed unseen. */
  private updateSignals(nowMs: number): void {
    const { signals } = this;
    if (this.seating && signals.showing === 'pass' && this.awayMs(nowMs) >= UNWATCHED_SWAP_MS) signals.show('ready');
    signals.update(nowMs);
  }

  /** Ctrl-C on the console ends a run without unwinding it, and the next tick finds it so. */
  private abandonWork(): void {
    this.working = false;
    this.prepared = false;
    this.runner.abandon();
    this.releaseTarget();
    this.triggers.forget();
    attempt(() => this.ledger.settle());
    this.signals.showFailure('interrupted');
  }

  private selectNext(): void {
    const keys = this.store.keys();
    if (keys.length === 0) return this.signals.showFailure('no-job');
    const index = (keys.indexOf(this.store.selected ?? '') + 1) % keys.length;
    this.store.select(keys[index]);
    this.signals.show('number', index + 1);
  }
}
