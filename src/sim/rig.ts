import { Clock, MS } from './clock.js';
import { type Pull, Wire } from './wire.js';

/** Enough to find the cause; a broken bus would otherwise report every bit. */
const MAX_VIOLATIONS = 20;

/** The cable between a dongle and a board, the time that they share, and every rule that either has broken. */
export class Rig {
  readonly clock = new Clock();
  readonly violations: string[] = [];
  readonly scl = this.wire('SCL', 'up');
  readonly sda = this.wire('SDA', 'up');
  /** A UART uses the same two wires. They are named from the dongle's side. */
  readonly tx = this.sda;
  readonly rx = this.scl;
  readonly nrst = this.wire('NRST', 'up');
  readonly boot0 = this.wire('BOOT0', 'down');
  /** The enable of the board's supply switch: the board has power unless this is pulled low. */
  readonly power = this.wire('POWER', 'up');

  wire(name: string, resistor: Pull): Wire {
    return new Wire(name, this.clock, resistor, (violation) => this.report(violation));
  }

  report(violation: string): void {
    if (this.violations.length < MAX_VIOLATIONS) {
      this.violations.push(`${(this.clock.nowNs / MS).toFixed(4)} ms: ${violation}`);
    }
  }
}
