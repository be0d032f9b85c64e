import type { FIFO, RP2040 } from 'rp2040js';
import { type Clock, SECOND, US } from '../../clock.js';
import type { Chip } from '../chip.js';

/** Longer than any deadline that the PIO can count. */
const FROZEN_NS = 120 * SECOND;

/** Unwinds the script when its chip loses power or restarts. Whatever catches it meets it again at its next call. */
export class Halted extends Error {}

/**
 * The light Pico's processor. JavaScript runs on Node and takes no time; each call into Kaluma takes what it was
 * measured to take, and the rest of the simulation goes on meanwhile.
 */
export class Processor {
  readonly mcu: RP2040;

  constructor(
    readonly clock: Clock,
    readonly chip: Chip,
  ) {
    this.mcu = chip.mcu;
  }

  spend(durationUs: number): void {
    if (this.chip.powered) this.clock.advance(durationUs * US);
    if (!this.chip.powered) throw new Halted();
  }

  /** A wait in C that has no timeout, for a FIFO to hold another number of words than this. */
  blockWhile(fifo: FIFO, words: number): void {
    const { clock, chip } = this;
    const frozenNs = clock.nowNs + FROZEN_NS;
    while (fifo.itemCount === words && chip.powered) {
      if (clock.nextNs > frozenNs) throw new Error('the dongle is frozen');
      clock.ringNext();
    }
    if (!chip.powered) throw new Halted();
  }
}
