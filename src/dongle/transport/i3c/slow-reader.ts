import type { StateMachine } from '../../runtime/port.js';
import { startAt } from '../pio/machine.js';
import { ReadEnd } from './bus.js';
import { type I3cScripts, setCount, Word } from './script-layout.js';

/**
 * Takes over a read that is too long for the FIFO, once its address is acknowledged, and clocks it so slowly that
 * JavaScript can keep up. It is a second machine in the program's comparing loop. Pushing each byte empties the ISR, so
 * every byte equals the zero that it is compared with.
 */
export class SlowReader {
  constructor(
    private readonly machine: StateMachine,
    private readonly scripts: I3cScripts,
  ) {}

  /** Stops it, and drops whatever it has been given. */
  stop(): void {
    const { machine } = this;
    machine.enable(false);
    while (machine.txLevel() > 0) machine.exec(this.scripts.instructions.pull);
  }

  /** Has it wait for `handOn`. */
  expect(sizeBytes: number): void {
    const { takeOver, instructions } = this.scripts;
    this.stop();
    startAt(this.machine, instructions.next);
    setCount(takeOver, Word.TakeOverCount, sizeBytes);
    this.machine.put(takeOver);
  }

  /** Feeds the loop a word for each four bytes, one word ahead, and in place of the last the read's end. */
  receive(into: Uint8Array): ReadEnd {
    const { put, get } = this.machine;
    const { length } = into;
    const { endTakeOver } = this.scripts;
    for (let i = 0; i < length; i++) {
      if (i % 4 === 0) put(i + 4 < length ? 0 : endTakeOver);
      into[i] = get();
    }
    return get() === 0 ? ReadEnd.Whole : ReadEnd.Cut;
  }
}
