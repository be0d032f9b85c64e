import type { Gpio } from '../runtime/port.js';

/** An input that is believed only once it has kept still. */
export class Input {
  on = false;
  /** How long the last state that has ended lasted. */
  lastMs = 0;
  private sinceMs = 0;
  private changingSinceMs?: number;
  private forgotten = false;

  /** @param active The level at which it is on. */
  constructor(
    private readonly gpio: Gpio,
    private readonly pin: number,
    private readonly active: number,
    private readonly stillMs: number,
  ) {}

  read(): boolean {
    return this.gpio.read(this.pin) === this.active;
  }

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
