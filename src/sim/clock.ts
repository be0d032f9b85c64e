export const US = 1e3;
export const MS = 1e6;
export const SECOND = 1e9;

/** A callback that can be set, moved and cancelled any number of times without allocating. */
export class Alarm {
  /** When it rings, or Infinity. */
  dueNs = Infinity;
  /** The alarm that rings after it. For `Clock` alone. */
  later: Alarm | undefined = undefined;

  constructor(
    private readonly clock: Clock,
    readonly ring: () => void,
  ) {}

  schedule(delayNs: number): void {
    this.clock.move(this, this.clock.nowNs + delayNs);
  }

  cancel(): void {
    this.clock.move(this, Infinity);
  }
}

/** Virtual time in nanoseconds. It passes only when someone advances it. */
export class Clock {
  nowNs = 0;
  /** When the next alarm rings, or Infinity. */
  nextNs = Infinity;
  /** Heads the list of pending alarms. They are few, and a new one is mostly the next, so a list beats a heap. */
  private readonly head = new Alarm(this, () => undefined);

  createAlarm(ring: () => void): Alarm {
    return new Alarm(this, ring);
  }

  /** Calls back once. Alarms that are due at the same time ring in the order they were set. */
  after(delayNs: number, ring: () => void): Alarm {
    const alarm = this.createAlarm(ring);
    alarm.schedule(delayNs);
    return alarm;
  }

  advance(durationNs: number): void {
    const endNs = this.nowNs + durationNs;
    while (this.nextNs <= endNs) this.ringNext();
    this.nowNs = endNs;
  }

  /** Advances until `done` holds or the limit has passed, and tells which. */
  advanceUntil(done: () => boolean, limitNs: number): boolean {
    const endNs = this.nowNs + limitNs;
    while (!done()) {
      if (this.nextNs > endNs) {
        this.nowNs = endNs;
        return false;
      }
      this.ringNext();
    }
    return true;
  }

  /** For `Alarm` alone. */
  move(alarm: Alarm, dueNs: number): void {
    const { head } = this;
    let before = head;
    if (alarm.dueNs !== Infinity) {
      while (before.later !== alarm) before = before.later!;
      before.later = alarm.later;
    }
    alarm.dueNs = dueNs;
    if (dueNs !== Infinity) {
      before = head;
      while (before.later !== undefined && before.later.dueNs <= dueNs) before = before.later;
      alarm.later = before.later;
      before.later = alarm;
    }
    this.nextNs = head.later === undefined ? Infinity : head.later.dueNs;
  }

  /** Goes to the next alarm, of which there must be one. */
  ringNext(): void {
    const alarm = this.head.later!;
    const { later } = alarm;
    this.nowNs = alarm.dueNs;
    alarm.dueNs = Infinity;
    this.head.later = later;
    this.nextNs = later === undefined ? Infinity : later.dueNs;
    alarm.ring();
  }
}
