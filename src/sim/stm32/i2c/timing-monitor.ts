import { MS } from '../../clock.js';
import type { Rig } from '../../rig.js';
import type { Wire } from '../../wire.js';
import { FAULT_OWNER } from '../wiring.js';

/** Minimum times in nanoseconds, from the I2C-bus specification (NXP UM10204). */
const MODES = [
  {
    maxKhz: 100,
    tLOW: 4700,
    tHIGH: 4000,
    'tHD;STA': 4000,
    'tSU;STA': 4700,
    'tSU;STO': 4000,
    tBUF: 4700,
    'tSU;DAT': 250,
  },
  { maxKhz: 400, tLOW: 1300, tHIGH: 600, 'tHD;STA': 600, 'tSU;STA': 600, 'tSU;STO': 600, tBUF: 1300, 'tSU;DAT': 100 },
  { maxKhz: 1000, tLOW: 500, tHIGH: 260, 'tHD;STA': 260, 'tSU;STA': 260, 'tSU;STO': 260, tBUF: 500, 'tSU;DAT': 50 },
];
/** Times are sums of floating-point numbers. */
const ROUNDING_NS = 0.01;
const LONG_AGO = -Infinity;

/** Watches SCL and SDA, and reports to the rig whatever breaks the I2C specification or runs faster than `khz`. */
export class I2cTimingMonitor {
  /** STARTs, repeated ones included. */
  frames = 0;
  /** Whole bytes, addresses included. */
  bytes = 0;
  /** Clock periods inside frames. */
  clocks = 0;
  private clocksNs = 0;
  private readonly mode: (typeof MODES)[number];
  private readonly periodNs: number;
  private inFrame = false;
  /** Clocks since the byte began. */
  private bit = 0;
  private sclRoseNs = LONG_AGO;
  private sclFellNs = LONG_AGO;
  private sdaChangedNs = LONG_AGO;
  private startNs = LONG_AGO;
  private stopNs = LONG_AGO;
  /** Asking a wire for its drivers allocates, so inside a frame each line is asked at one rise a byte. */
  private sdaAsked = false;
  private readonly unwatch: (() => void)[];

  constructor(
    private readonly rig: Rig,
    khz: number,
  ) {
    this.mode = MODES.find((mode) => khz <= mode.maxKhz) ?? MODES[MODES.length - 1];
    this.periodNs = MS / khz;
    this.unwatch = [
      rig.scl.watch((high) => this.awake() && (high ? this.onSclRise() : this.onSclFall())),
      rig.sda.watch((high) => this.awake() && this.onSda(high)),
      rig.nrst.watch(() => this.forget()),
      rig.power.watch(() => this.forget()),
    ];
  }

  /** The mean clock rate between START and STOP, stretching included. */
  get meanKhzInFrames(): number {
    return this.clocks === 0 ? 0 : (this.clocks * MS) / this.clocksNs;
  }

  stop(): void {
    for (const unwatch of this.unwatch) unwatch();
  }

  private awake(): boolean {
    return this.rig.nrst.high && this.rig.power.high;
  }

  /** In a frame, or freeing a stuck SDA. A pulse that only tests the idle line is not a clock. */
  private clocking(): boolean {
    return this.inFrame || !this.rig.sda.high;
  }

  private forget(): void {
    this.inFrame = false;
    this.sclRoseNs = this.sclFellNs = this.sdaChangedNs = this.startNs = this.stopNs = LONG_AGO;
  }

  private onSclRise(): void {
    if (!this.inFrame || this.bit === 0) this.expectOpenDrain(this.rig.scl);
    if (this.clocking()) this.expect('tLOW', this.sclFellNs, this.mode.tLOW);
    if (this.inFrame && this.sclRoseNs > this.startNs) this.expect('the clock period', this.sclRoseNs, this.periodNs);
    if (this.inFrame) this.expect('tSU;DAT', this.sdaChangedNs, this.mode['tSU;DAT']);
    this.sclRoseNs = this.rig.clock.nowNs;
    if (this.inFrame && ++this.bit === 9) {
      this.bit = 0;
      this.bytes++;
      this.sdaAsked = false;
    }
  }

  private onSclFall(): void {
    const { nowNs } = this.rig.clock;
    if (this.clocking()) {
      this.expect('tHIGH', this.sclRoseNs, this.mode.tHIGH);
      this.expect('the clock period', this.sclFellNs, this.periodNs);
    }
    if (this.inFrame && this.sclFellNs <= this.startNs) {
      this.expect('tHD;STA', this.startNs, this.mode['tHD;STA']);
    } else if (this.inFrame) {
      this.clocks++;
      this.clocksNs += nowNs - this.sclFellNs;
    }
    this.sclFellNs = nowNs;
  }

  private onSda(high: boolean): void {
    const { scl, sda, clock } = this.rig;
    if (high && (!this.sdaAsked || scl.high)) {
      this.sdaAsked = this.inFrame;
      this.expectOpenDrain(sda);
    }
    this.sdaChangedNs = clock.nowNs;
    if (!scl.high) return;
    // The rise of SCL that leads to a STOP or a repeated START has been counted as the first bit of a byte.
    if (this.inFrame && this.bit > 1)
      this.rig.report(`I2C: SDA changed while SCL was high, in bit ${this.bit} of a byte`);
    if (high) this.onStop();
    else if (sda.drivers('low').some((owner) => owner !== FAULT_OWNER)) this.onStart();
  }

  private onStart(): void {
    if (this.inFrame) this.expect('tSU;STA', this.sclRoseNs, this.mode['tSU;STA']);
    else this.expect('tBUF', this.stopNs, this.mode.tBUF);
    this.startNs = this.rig.clock.nowNs;
    this.sclFellNs = LONG_AGO;
    this.inFrame = true;
    this.sdaAsked = false;
    this.bit = 0;
    this.frames++;
  }

  private onStop(): void {
    if (this.inFrame) {
      this.expect('tSU;STO', this.sclRoseNs, this.mode['tSU;STO']);
      this.stopNs = this.rig.clock.nowNs;
    }
    this.inFrame = false;
  }

  private expect(name: string, sinceNs: number, leastNs: number): void {
    const tookNs = this.rig.clock.nowNs - sinceNs;
    if (tookNs < leastNs - ROUNDING_NS) {
      this.rig.report(`I2C: ${name} was ${tookNs.toFixed(0)} ns, under its minimum of ${leastNs.toFixed(0)} ns`);
    }
  }

  private expectOpenDrain(wire: Wire): void {
    for (const owner of wire.drivers('high')) this.rig.report(`I2C: ${owner} drives ${wire.name} high`);
  }
}
