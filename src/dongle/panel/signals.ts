import type { FailureCode } from '../contract/failure.js';
import type { Switch } from '../runtime/controls.js';
import { blinksFor } from '../contract/blink-codes.js';

export type Showing = 'ready' | 'working' | 'pass' | 'fail' | 'number';

const READY_PERIOD_MS = 2000;
const READY_ON_MS = 50;
const WORKING_PERIOD_MS = 100;
const CODE_PERIOD_MS = 500;
/** In periods, between one telling of a blink code and the next. */
const CODE_PAUSE = 3;
const NUMBER_PERIOD_MS = 800;
const PASS_BEEP_MS = 100;
const FAIL_BEEPS = 3;

export interface Lights {
  readonly led?: Switch;
  readonly pass?: Switch;
  readonly fail?: Switch;
  readonly buzzer?: Switch;
  /** The fixture's lines. Both pull low when on, so a dongle with no power is busy and has not passed. */
  readonly idle?: Switch;
  readonly ok?: Switch;
}

/** The LED, the pass and fail lights, the buzzer, and a fixture's BUSY and OK. */
export class Signals {
  showing: Showing = 'ready';
  private count = 0;
  private sinceMs = 0;

  constructor(
    private readonly lights: Lights,
    private readonly nowMs: () => number,
  ) {
    this.show('ready');
  }

  /** @param count For 'number', the number. */
  show(showing: Showing, count = 0): void {
    this.showing = showing;
    this.count = count;
    this.sinceMs = this.nowMs();
    const { ok, pass, fail } = this.lights;
    ok?.set(showing === 'pass');
    pass?.set(showing === 'pass');
    fail?.set(showing === 'fail');
    this.update(this.sinceMs);
  }

  showFailure(code: FailureCode): void {
    this.show('fail', blinksFor(code));
  }

  /** A result is shown before BUSY ends, so OK is valid by then. */
  setBusy(busy: boolean): void {
    this.lights.idle?.set(!busy);
  }

  /** Called when a START pulse begins: the last board's OK must not be read as the next one's. */
  withdrawOk(): void {
    this.lights.ok?.set(false);
  }

  update(nowMs: number): void {
    const { showing, count } = this;
    const ms = nowMs - this.sinceMs;
    let lit = true;
    let beep = false;
    if (showing === 'working') {
      lit = ms % WORKING_PERIOD_MS >= WORKING_PERIOD_MS / 2;
    } else if (showing === 'ready') {
      lit = ms % READY_PERIOD_MS < READY_ON_MS;
    } else if (showing === 'fail') {
      const period = Math.floor(ms / CODE_PERIOD_MS);
      const on = ms % CODE_PERIOD_MS >= CODE_PERIOD_MS / 2;
      lit = on && period % (count + CODE_PAUSE) < count;
      beep = !on && period < FAIL_BEEPS;
    } else if (showing === 'number') {
      lit = ms < count * NUMBER_PERIOD_MS && ms % NUMBER_PERIOD_MS >= NUMBER_PERIOD_MS / 2;
      if (ms >= (count + 2) * NUMBER_PERIOD_MS) this.show('ready');
    } else {
      beep = ms < PASS_BEEP_MS;
    }
    this.lights.led?.set(lit);
    this.lights.buzzer?.set(beep);
  }
}
