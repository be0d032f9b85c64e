import { SECOND } from '../../../src/sim/clock.js';
import type { Rig } from '../../../src/sim/rig.js';
import type { Pin, Wire } from '../../../src/sim/wire.js';

export interface Heard {
  readonly byte: number;
  readonly error?: 'parity' | 'stop';
}

const ones = (bits: number[]) => bits.filter((bit) => bit === 1).length;

/** The levels of one 8E1 frame, in the order in which they are sent. */
export function levelsOf(byte: number) {
  const data = Array.from({ length: 8 }, (_, i) => (byte >> i) & 1);
  return [0, ...data, ones(data) % 2, 1];
}

/**
 * A host's UART with no software in it. It holds TX high, has a weak pull-up on RX, and advances the rig's clock itself.
 * Unlike the ROM's, it takes every sample at its own moment.
 */
export class IdealUart {
  /** What has arrived and not been taken. */
  readonly heard: Heard[] = [];
  readonly tx: Pin;
  private readonly rx: Pin;
  private readonly unwatch: () => void;
  private samples: number[] | undefined;

  constructor(
    private readonly rig: Rig,
    public baud = 115_200,
    wires: { tx: Wire; rx: Wire } = rig,
  ) {
    this.tx = wires.tx.connect('the ideal UART');
    this.rx = wires.rx.connect('the ideal UART');
    this.tx.drive('high');
    this.rx.set('off', 'up');
    const sample = rig.clock.createAlarm(() => {
      const samples = this.samples!;
      samples.push(Number(wires.rx.high));
      if (samples[0] === 0 && samples.length < 11) return sample.schedule(this.bitNs);
      this.samples = undefined;
      if (samples[0] === 1) return;
      const byte = samples.slice(1, 9).reduce((sum, bit, i) => sum + (bit << i), 0);
      const error = samples[10] === 0 ? 'stop' : ones(samples.slice(1, 10)) % 2 === 1 ? 'parity' : undefined;
      this.heard.push({ byte, error });
    });
    this.unwatch = wires.rx.watch((high) => {
      if (high || this.samples) return;
      this.samples = [];
      sample.schedule(this.bitNs / 2);
    });
  }

  get bitNs() {
    return SECOND / this.baud;
  }

  /** Sends the bytes back to back. */
  write(bytes: Iterable<number>) {
    for (const byte of bytes) this.writeLevels(levelsOf(byte));
  }

  /** Holds TX at each level for one bit. */
  writeLevels(levels: number[]) {
    for (const level of levels) {
      this.tx.drive(level === 1 ? 'high' : 'low');
      this.rig.clock.advance(this.bitNs);
    }
  }

  /** Takes so many bytes, or as many as come in time, and waits for the end of the last stop bit. */
  read(count: number, limitNs: number) {
    const { clock } = this.rig;
    if (this.heard.length < count && clock.advanceUntil(() => this.heard.length >= count, limitNs)) {
      clock.advance(this.bitNs / 2);
    }
    return this.heard.splice(0, count);
  }

  disconnect() {
    this.unwatch();
    for (const pin of [this.tx, this.rx]) pin.wire.disconnect(pin);
  }
}
