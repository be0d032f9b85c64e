import type { Alarm, Clock } from './clock.js';

export type Drive = 'low' | 'high' | 'off';
export type Pull = 'up' | 'down' | 'none';

/** 1.8 kΩ, which AN2606 asks for, into 20 pF. */
const RESISTOR_RISE_NS = 30;
/** A chip's own 50 kΩ into 20 pF. */
const WEAK_PULL_NS = 1000;

/** One chip's connection to a wire: an output driver and a weak pull. */
export class Pin {
  driven: Drive = 'off';
  pulled: Pull = 'none';

  constructor(
    readonly wire: Wire,
    readonly owner: string,
  ) {}

  drive(drive: Drive): void {
    this.set(drive, this.pulled);
  }

  set(drive: Drive, pull: Pull): void {
    if (drive === this.driven && pull === this.pulled) return;
    this.driven = drive;
    this.pulled = pull;
    this.wire.settle();
  }
}

/**
 * A net. A driver moves it at once, a resistor after `riseNs`, a chip's weak pull later still, and with none of them it
 * keeps its charge. Two drivers that disagree for any time at all are reported.
 */
export class Wire {
  /** What a chip sees. */
  high: boolean;
  /** Whether any pin drives it high, and so can feed a chip through it. */
  drivenHigh = false;
  riseNs = RESISTOR_RISE_NS;
  private charged: boolean;
  private noisy = false;
  private pins: Pin[] = [];
  private watchers: ((high: boolean) => void)[] = [];
  private driverWatchers: (() => void)[] = [];
  private readonly drift: Alarm;
  private readonly fight: Alarm;

  constructor(
    readonly name: string,
    clock: Clock,
    private resistor: Pull,
    report: (violation: string) => void,
  ) {
    this.high = this.charged = resistor === 'up';
    this.drift = clock.createAlarm(() => this.become(!this.charged));
    this.fight = clock.createAlarm(() =>
      report(`contention on ${name}: ${this.drivers('high').join(', ')} high, ${this.drivers('low').join(', ')} low`),
    );
  }

  connect(owner: string): Pin {
    const pin = new Pin(this, owner);
    this.pins.push(pin);
    return pin;
  }

  disconnect(pin: Pin): void {
    this.pins = this.pins.filter((other) => other !== pin);
    this.settle();
  }

  /** Fits or removes the external resistor. */
  fit(resistor: Pull): void {
    this.resistor = resistor;
    this.settle();
  }

  /** While there is noise, every chip sees the opposite of the wire's level. */
  setNoise(noisy: boolean): void {
    this.noisy = noisy;
    this.become(this.charged);
  }

  /** Calls back at every edge, until the function that it returns is called. */
  watch(watcher: (high: boolean) => void): () => void {
    this.watchers = [...this.watchers, watcher];
    return () => (this.watchers = this.watchers.filter((other) => other !== watcher));
  }

  /** Calls back whenever `drivenHigh` changes, which it can without an edge. */
  watchDrivers(watcher: () => void): () => void {
    this.driverWatchers = [...this.driverWatchers, watcher];
    return () => (this.driverWatchers = this.driverWatchers.filter((other) => other !== watcher));
  }

  /** Whether nothing at all gives it a level, so that on a real board noise would. */
  get floats(): boolean {
    return this.resistor === 'none' && this.pins.every(({ driven, pulled }) => driven === 'off' && pulled === 'none');
  }

  /** The owners of the pins that drive the wire this way. */
  drivers(drive: Drive): string[] {
    return this.pins.filter((pin) => pin.driven === drive).map((pin) => pin.owner);
  }

  /** For `Pin` alone. */
  settle(): void {
    let low = false;
    let high = false;
    let weak: Pull = 'none';
    for (const pin of this.pins) {
      if (pin.driven === 'low') low = true;
      else if (pin.driven === 'high') high = true;
      if (pin.pulled !== 'none') weak = pin.pulled;
    }
    if (high !== this.drivenHigh) {
      this.drivenHigh = high;
      for (const watcher of this.driverWatchers) watcher();
    }
    if (low && high) this.fight.schedule(0.5);
    else if (this.fight.dueNs !== Infinity) this.fight.cancel();

    const pull = low || high ? 'none' : this.resistor !== 'none' ? this.resistor : weak;
    const drifting = this.drift.dueNs !== Infinity;
    if (pull !== 'none' && (pull === 'up') !== this.charged) {
      if (!drifting) this.drift.schedule(this.resistor === 'none' ? WEAK_PULL_NS : this.riseNs);
    } else if (drifting) {
      this.drift.cancel();
    }
    if (low || high) this.become(!low);
  }

  private become(charged: boolean): void {
    const high = charged !== this.noisy;
    this.charged = charged;
    if (high === this.high) return;
    this.high = high;
    for (const watcher of this.watchers) watcher(high);
  }
}
