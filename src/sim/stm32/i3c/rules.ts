import { type Alarm, MS, US } from '../../clock.js';
import type { Rig } from '../../rig.js';

/** 12.5 MHz. */
const MIN_PERIOD_NS = 80;
/** tLOW_OD, and tHIGH_INIT. */
const MIN_SLOW_PHASE_NS = 200;
const ROUNDING_NS = 0.01;

/** How long SCL may stay still inside a message. */
const STALL_NS = 100 * US;
export const ASSIGNED_ADDRESS_STALL_NS = 15 * MS;
export const FIRST_CLOCK_NS = 50 * MS;

/** Times SCL for an I3C target, and reports to the rig once the bus is known to speak I3C. */
export class I3cRules {
  /** False until the first 7E, since until then the traffic may be I2C. */
  enforced = false;
  /** How long SCL may stay as it is now. */
  stillLimitNs = Infinity;
  private edgeNs = 0;
  private roseNs = -Infinity;
  private clocked = false;
  /** The worst of each time since the last `judge`. */
  private periodNs = Infinity;
  private openDrainLowNs = Infinity;
  private highNs = Infinity;
  private readonly stallCheck: Alarm;

  constructor(private readonly rig: Rig) {
    this.stallCheck = rig.clock.createAlarm(() => this.checkStall());
  }

  report(violation: string): void {
    if (this.enforced) this.rig.report(`I3C: ${violation}`);
  }

  begin(firstClockLimitNs: number): void {
    this.edgeNs = this.rig.clock.nowNs;
    this.roseNs = -Infinity;
    this.periodNs = this.openDrainLowNs = this.highNs = Infinity;
    this.clocked = false;
    this.stillLimitNs = firstClockLimitNs;
    this.stallCheck.schedule(STALL_NS);
  }

  end(): void {
    this.judge();
    this.stallCheck.cancel();
  }

  rise(openDrain: boolean): void {
    const { nowNs } = this.rig.clock;
    this.periodNs = Math.min(this.periodNs, nowNs - this.roseNs);
    if (openDrain) this.openDrainLowNs = Math.min(this.openDrainLowNs, nowNs - this.edgeNs);
    this.roseNs = this.edgeNs = nowNs;
    this.stillLimitNs = STALL_NS;
  }

  fall(): void {
    const { nowNs } = this.rig.clock;
    if (this.clocked) this.highNs = Math.min(this.highNs, nowNs - this.edgeNs);
    this.clocked = true;
    this.edgeNs = nowNs;
    this.stillLimitNs = STALL_NS;
  }

  /** The first 7E has to pass the spike filter with which a target starts. */
  broadcastSeen(): void {
    if (this.enforced) return;
    this.enforced = true;
    this.expect('SCL was high in the first 7E', this.highNs, MIN_SLOW_PHASE_NS);
  }

  private judge(): void {
    this.expect('SCL ran above 12.5 MHz, with one period going on', this.periodNs, MIN_PERIOD_NS);
    this.expect('SCL was low in an open-drain bit', this.openDrainLowNs, MIN_SLOW_PHASE_NS);
    this.periodNs = this.openDrainLowNs = Infinity;
  }

  private expect(what: string, tookNs: number, leastNs: number): void {
    if (tookNs < leastNs - ROUNDING_NS) this.report(`${what} for ${tookNs.toFixed(0)} ns, under ${leastNs} ns`);
  }

  /** Polled, so that an edge costs no alarm. */
  private checkStall(): void {
    const leftNs = this.edgeNs + this.stillLimitNs - this.rig.clock.nowNs;
    if (leftNs >= -ROUNDING_NS) return this.stallCheck.schedule(Math.min(leftNs, STALL_NS) + 2 * ROUNDING_NS);
    this.report(`SCL stalled ${this.rig.scl.high ? 'high' : 'low'} for over ${this.stillLimitNs / US} µs in a message`);
  }
}
