import { MS } from '../clock.js';
import type { Rig } from '../rig.js';
import type { Pin } from '../wire.js';
import type { Faults } from './faults.js';

/** The owner of the pins through which a fault holds a line. */
export const FAULT_OWNER = 'a fault';
const HOLD_NS = 120;
/** How far into a slow rise of NRST the Pico sees it high, since its threshold is below the STM32's. */
export const SEEN_RISE_SHARE = 0.5;

/** The faults of the board around the chip. They outlast a reset, and leave with the board. */
export class Wiring {
  private readonly scl: Pin;
  private readonly sda: Pin;
  private readonly nrst: Pin;
  private readonly unwatch: (() => void) | undefined;
  /** What undoes the changes to the rig's own wires. */
  private readonly repairs: (() => void)[] = [];

  constructor(
    private readonly rig: Rig,
    private readonly faults: Faults,
    sclLocked: boolean,
    isUart: boolean,
  ) {
    this.scl = rig.scl.connect(FAULT_OWNER);
    this.sda = rig.sda.connect(FAULT_OWNER);
    this.nrst = rig.nrst.connect(FAULT_OWNER);
    if (faults.has('reset-held')) this.nrst.drive('low');
    if (faults.has('slow-reset')) {
      const { riseNs } = rig.nrst;
      rig.nrst.riseNs = (faults.number('slow-reset') ?? 0) * MS * SEEN_RISE_SHARE;
      this.repairs.push(() => (rig.nrst.riseNs = riseNs));
    }
    if (isUart) return; // The rest are faults of SCL and SDA.
    for (const wire of [rig.scl, rig.sda]) {
      if (faults.has('slow-rise')) {
        const { riseNs } = wire;
        wire.riseNs = faults.number('slow-rise') ?? riseNs;
        this.repairs.push(() => (wire.riseNs = riseNs));
      }
      if (faults.has('no-pull-ups')) {
        wire.fit('none');
        this.repairs.push(() => wire.fit('up'));
      }
    }
    if (sclLocked || faults.has('scl-held')) this.scl.drive('low');
    if (faults.has('sda-held') || faults.has('sda-stuck')) this.sda.drive('low');
    if (faults.has('sda-stuck') && !faults.has('sda-held')) {
      this.unwatch = rig.scl.watch((high) => {
        if (!high && this.faults.countDown('sda-stuck')) rig.clock.after(HOLD_NS, () => this.sda.drive('off'));
      });
    }
  }

  remove(): void {
    this.unwatch?.();
    for (const repair of this.repairs) repair();
    this.rig.scl.disconnect(this.scl);
    this.rig.sda.disconnect(this.sda);
    this.rig.nrst.disconnect(this.nrst);
  }
}
