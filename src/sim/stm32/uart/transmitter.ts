import type { Alarm, Clock } from '../../clock.js';

/** Shifts bits out, lowest first. It takes one alarm for each run of equal bits, and leaves the line high. */
export class Transmitter {
  private bits = 0;
  private bitsLeft = 0;
  private readonly due: Alarm;

  constructor(
    clock: Clock,
    private readonly bitNs: number,
    private readonly put: (high: boolean) => void,
    private readonly onDone: () => void,
  ) {
    this.due = clock.createAlarm(() => this.shift());
  }

  send(bits: number, count: number, delayNs = 0): void {
    this.bits = bits;
    this.bitsLeft = count;
    if (delayNs > 0) this.due.schedule(delayNs);
    else this.shift();
  }

  stop(): void {
    this.due.cancel();
  }

  private shift(): void {
    if (this.bitsLeft === 0) {
      this.put(true);
      return this.onDone();
    }
    const level = this.bits & 1;
    let run = 1;
    while (run < this.bitsLeft && ((this.bits >> run) & 1) === level) run++;
    this.bits >>= run;
    this.bitsLeft -= run;
    this.due.schedule(run * this.bitNs);
    this.put(level === 1);
  }
}
