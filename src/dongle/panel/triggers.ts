import type { Input } from './input.js';

export type Trigger = 'run' | 'next-job' | 'start-rose';

const LONG_PRESS_MS = 1000;
/** A 30 ms pulse, less what sampling may miss of it. */
const START_PULSE_MS = 22;

/** The button and a fixture's START line. */
export class Triggers {
  constructor(
    private readonly button?: Input,
    private readonly start?: Input,
  ) {
    this.forget();
  }

  /** A press or a pulse that began before now does not count. */
  forget(): void {
    this.button?.forget();
    this.start?.forget();
  }

  /** A short press acts when it ends, since until then it could be a long one. */
  update(nowMs: number): Trigger | undefined {
    const { button, start } = this;
    if (button?.update(nowMs) && !button.on) return 'run';
    if (button && button.heldMs(nowMs) >= LONG_PRESS_MS) {
      button.forget();
      return 'next-job';
    }
    if (!start?.update(nowMs)) return undefined;
    if (start.on) return 'start-rose';
    return start.lastMs >= START_PULSE_MS ? 'run' : undefined;
  }
}
