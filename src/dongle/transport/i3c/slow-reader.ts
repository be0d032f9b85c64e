import { ReadEnd } from './bus.js';
import { CYCLES_PER_BIT, I3C_PROGRAM } from './pio-program.js';
import * as scripts from './pio-scripts.js';
import { PULL } from '../pio/assembly.js';
import type { MachineConfig } from '../../runtime/pio-config.js';
import { scriptOf, startAt } from '../pio/machine.js';
import { type StateMachine, SYSTEM_KHZ } from '../../runtime/port.js';

/** A byte then lasts several times as long as JavaScript needs for it, and SCL still never rests for 100 µs. */
const KHZ = 25;

/**
 * Takes over a read that is too long for the FIFO, once its address is acknowledged, and clocks it so slowly that
 * JavaScript can keep up. It is a second machine in the program's comparing loop. Pushing each byte empties the ISR, so
 * every byte equals the zero that it is compared with.
 */
export class SlowReader {
  constructor(
    private readonly machine: StateMachine,
    config: MachineConfig,
  ) {
    machine.init(SYSTEM_KHZ / KHZ / CYCLES_PER_BIT, { ...config, pushThreshold: 8 });
  }

  /** Stops it, and drops whatever it has been given. */
  stop(): void {
    const { machine } = this;
    machine.enable(false);
    while (machine.txLevel() > 0) machine.exec(PULL);
  }

  /** Has it wait for `scripts.HAND_ON`. */
  expect(sizeBytes: number): void {
    this.stop();
    startAt(this.machine, I3C_PROGRAM.at.next);
    this.machine.put(scriptOf(scripts.takeOver(sizeBytes)));
  }

  /** Feeds the loop a word for each four bytes, one word ahead, and in place of the last the read's end. */
  receive(into: Uint8Array): ReadEnd {
    const { put, get } = this.machine;
    const { length } = into;
    const end = scriptOf(scripts.END_TAKE_OVER);
    for (let i = 0; i < length; i++) {
      if (i % 4 === 0) put(i + 4 < length ? 0 : end);
      into[i] = get();
    }
    return get() === 0 ? ReadEnd.Whole : ReadEnd.Cut;
  }
}
