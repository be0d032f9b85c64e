import { type Gpio, PinMode } from '../runtime/port.js';
import type { Switch } from '../runtime/controls.js';
import type { DEFAULT_PINS, Settings } from '../contract/settings.js';

type PinName = keyof typeof DEFAULT_PINS;

/** An input that is believed only once it has kept still. */
export class Input {
  on = false;
  /** How long the last state that has ended lasted. */
  lastMs = 0;
  private sinceMs = 0;
  private changingSinceMs?: number;
  private forgotten = false;

  constructor(
    readonly read: () => boolean,
    private readonly stillMs: number,
  ) {}

  /** Starts afresh. If it is on now, neither that nor its end is reported. */
  forget(): void {
    this.on = this.read();
    this.forgotten = this.on;
    this.changingSinceMs = undefined;
  }

  /** Returns true when `on` has just changed. */
  update(nowMs: number): boolean {
    if (this.read() === this.on) {
      this.changingSinceMs = undefined;
      return false;
    }
    this.changingSinceMs ??= nowMs;
    const changedMs = this.changingSinceMs;
    if (nowMs - changedMs < this.stillMs) return false;
    this.on = !this.on;
    this.lastMs = changedMs - this.sinceMs;
    this.sinceMs = changedMs;
    this.changingSinceMs = undefined;
    const counts = !this.forgotten;
    this.forgotten = false;
    return counts;
  }

  heldMs(nowMs: number): number {
    return this.on && !this.forgotten ? (this.changingSinceMs ?? nowMs) - this.sinceMs : 0;
  }
}

/** Turns the settings into inputs and outputs that know their own polarity. Each is undefined if it has no pin. */
export class Pins {
  constructor(
    private readonly gpio: Gpio,
    private readonly settings: Settings,
  ) {}

  /** An input, pulled to its idle level. */
  input(name: PinName, activeHigh: boolean, stillMs: number): Input | undefined {
    const { read, mode } = this.gpio;
    const pin = this.settings.pins[name];
    if (pin === null) return undefined;
    const active = this.level(name, activeHigh);
    mode(pin, active ? PinMode.PullDown : PinMode.PullUp);
    return new Input(() => read(pin) === active, stillMs);
  }

  /**
   * An output that is driven both ways, and active high unless inverted. Released, it is only pulled to its idle level.
   */
  pushPull(name: PinName, activeHigh = true): Switch | undefined {
    const { write, mode } = this.gpio;
    const pin = this.settings.pins[name];
    if (pin === null) return undefined;
    const active = this.level(name, activeHigh);
    let driven: boolean | undefined;
    return {
      set(on) {
        if (on === driven) return;
        write(pin, on ? active : 1 - active);
        mode(pin, PinMode.Output);
        driven = on;
      },
      release() {
        if (driven) this.set(false);
        mode(pin, active ? PinMode.PullDown : PinMode.PullUp);
        driven = undefined;
      },
    };
  }

  /**
   * An output that pulls low when on. Inverted, it drives the transistor that does.
   * @param off The pin's mode when it is off.
   */
  openDrain(name: PinName, off = PinMode.Input): Switch | undefined {
    const { read, write, mode } = this.gpio;
    const pin = this.settings.pins[name];
    if (pin === null || this.settings.inverted.includes(name)) return this.pushPull(name, false);
    const set = (on: boolean): void => mode(pin, on ? PinMode.Output : off);
    write(pin, 0);
    return { set, release: () => set(false), isLow: () => !read(pin) };
  }

  private level(name: PinName, activeHigh: boolean): number {
    return activeHigh !== this.settings.inverted.includes(name) ? 1 : 0;
  }
}
