/** The USB cable to a simulated Pico. */
import { DongleError } from '../host/dongle-error.js';
import type { Port } from '../host/link/port.js';
import { MS } from './clock.js';
import type { FullPico } from './pico/full-pico.js';
import type { Pico } from './pico/pico.js';

const HALTED = 'Kaluma halted, as it does when its heap runs out';
const ADVICE = 'A real dongle would do the same. Try a job with fewer features, and report it as a bug in Tapflash.';

/** It stays open when the Pico restarts. */
export class SimulatedPort implements Port {
  readonly name = 'the simulator';
  onData?: (bytes: Uint8Array) => void;

  constructor(protected readonly pico: Pico) {
    pico.onPrint = (bytes) => this.onData?.(bytes);
  }

  write(text: string): void {
    this.pico.type(Buffer.from(text, 'latin1'));
  }

  waitUntil(done: () => boolean, timeoutMs: number): Promise<boolean> {
    return Promise.resolve(this.pico.run(timeoutMs * MS, done));
  }

  close(): Promise<void> {
    return Promise.resolve();
  }
}

/** A restart takes it away, as it does a real port. Its errors have a real port's codes, and also give the cause. */
export class FullPicoPort extends SimulatedPort {
  /** The Pico's counts when the port was opened. */
  private opened = { restarts: 0, halts: 0 };

  constructor(protected override readonly pico: FullPico) {
    super(pico);
  }

  override async waitUntil(done: () => boolean, timeoutMs: number): Promise<boolean> {
    const { pico, opened } = this;
    const hasRestarted = (): boolean => pico.watchdogResets > opened.restarts;
    await super.waitUntil(() => done() || hasRestarted(), timeoutMs);
    if (done()) return true;

    const hasHalted = pico.halts > opened.halts;
    if (hasRestarted()) {
      const cause = hasHalted ? HALTED : 'its script hung, or asked for a restart';
      throw new DongleError('unplugged', `the watchdog restarted the simulated dongle: ${cause}`, ADVICE);
    }
    if (hasHalted) throw new DongleError('dongle-silent', `the simulated dongle hangs: ${HALTED}`, ADVICE);
    return false;
  }

  reopen(): Promise<void> {
    this.opened = { restarts: this.pico.watchdogResets, halts: this.pico.halts };
    return Promise.resolve();
  }
}
