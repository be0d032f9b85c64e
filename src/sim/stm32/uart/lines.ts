import { type Alarm, MS } from '../../clock.js';
import type { Rig } from '../../rig.js';
import type { Drive, Pin, Pull, Wire } from '../../wire.js';
import type { Faults } from '../faults.js';
import { FAULT_OWNER } from '../wiring.js';

/** How long a board that is switched off may be fed through its RX pin. */
const MOST_BACK_POWER_NS = 1 * MS;
const THROUGH_RESISTOR: Readonly<Record<Drive, Pull>> = { high: 'up', low: 'down', off: 'none' };

/** The two wires of a board whose connector goes to the chip's UART, and their faults. They have no pull-ups, as a rule. */
export class UartLines {
  /** The wire on the chip's RX pin. */
  input: Wire;
  /** Called at each edge of `input`. */
  listener: ((high: boolean) => void) | undefined;
  private chipDrive: Drive = 'off';
  private crossed = false;
  private echoes = false;
  /** Whether the chip's TX gives way to any other driver, so that a fault is not reported as contention. */
  private weak = false;
  private readonly chipTx: Pin;
  private readonly short: Pin;
  private readonly backPowered: Alarm;
  private readonly unwatch: (() => void)[];

  constructor(
    private readonly rig: Rig,
    private readonly faults: Faults,
  ) {
    const { tx, rx, power } = rig;
    this.input = tx;
    this.chipTx = rx.connect('the STM32');
    this.short = rx.connect(FAULT_OWNER);
    this.backPowered = rig.clock.createAlarm(() => rig.report('TX is driven high into a board that is switched off'));
    this.unwatch = [
      tx.watch((high) => {
        if (this.echoes) this.drive(this.chipDrive);
        if (!this.crossed) this.listener?.(high);
      }),
      rx.watch((high) => this.crossed && this.listener?.(high)),
      tx.watchDrivers(() => this.checkBackPower()),
      power.watch(() => this.checkBackPower()),
    ];
    this.update();
    this.checkBackPower();
  }

  /** Takes a change of the faults into account. */
  update(): void {
    const { rig, faults } = this;
    this.crossed = faults.has('crossed-wires');
    this.echoes = faults.has('echo') && !this.crossed;
    this.weak = this.crossed || this.echoes || faults.has('rx-low');
    this.input = this.crossed ? rig.rx : rig.tx;
    rig.tx.fit('none');
    rig.rx.fit(faults.has('rx-pulled-up') ? 'up' : 'none');
    if (this.weak) this.chipTx.drive('off');
    this.short.drive(faults.has('rx-low') ? 'low' : 'off');
    this.drive(this.chipDrive);
  }

  /** Sets the chip's TX pin. */
  drive(drive: Drive): void {
    const { tx, rx } = this.rig;
    this.chipDrive = drive;
    if (this.echoes) rx.fit(tx.high && drive !== 'low' ? 'up' : 'down');
    else if (this.weak) (this.crossed ? tx : rx).fit(THROUGH_RESISTOR[drive]);
    else this.chipTx.drive(drive);
  }

  remove(): void {
    const { tx, rx } = this.rig;
    for (const unwatch of this.unwatch) unwatch();
    this.backPowered.cancel();
    this.listener = undefined;
    rx.disconnect(this.chipTx);
    rx.disconnect(this.short);
    tx.fit('up');
    rx.fit('up');
  }

  private checkBackPower(): void {
    const fed = !this.rig.power.high && this.rig.tx.drivenHigh;
    if (fed === (this.backPowered.dueNs !== Infinity)) return;
    if (fed) this.backPowered.schedule(MOST_BACK_POWER_NS);
    else this.backPowered.cancel();
  }
}
