import type { Alarm } from '../../clock.js';
import type { Rig } from '../../rig.js';
import type { Drive, Pin } from '../../wire.js';

/** From SCL's fall to a change of SDA: the peripheral's noise filter and synchroniser. */
const HOLD_NS = 120;
/** tSU;DAT of Standard-mode, which serves the faster modes too. */
const SETUP_NS = 250;

/** What `I2cHandler.nextByte` gives to stretch SCL until `I2cPort.retry`. */
export const NOT_READY = -1;

export interface I2cHandler {
  /** Whether to acknowledge this address. */
  addressed(address: number, reading: boolean): boolean;
  /** Whether to acknowledge this byte. */
  received(byte: number): boolean;
  nextByte(): number;
  /** After the ninth clock of each byte, the address included. */
  byteDone(): void;
  ended(by: 'STOP' | 'START'): void;
}

const enum Phase {
  Deaf,
  Address,
  Receiving,
  Sending,
}

/** An I2C target peripheral: edges below, bytes above. */
export class I2cPort {
  /** How long every clock that the port listens to is stretched. */
  bitStretchNs = 0;
  private phase = Phase.Deaf;
  private addressed = false;
  private reading = false;
  /** SCL's rises since the byte began. */
  private clocks = 0;
  private shift = 0;
  private hostAcknowledged = false;
  private starved = false;
  private nextSda: Drive = 'off';
  private readonly scl: Pin;
  private readonly sda: Pin;
  private readonly sdaDue: Alarm;
  private readonly stretchEnd: Alarm;
  private readonly unwatch: (() => void)[];

  constructor(
    private readonly rig: Rig,
    private readonly handler: I2cHandler,
    owner = 'the STM32',
  ) {
    this.scl = rig.scl.connect(owner);
    this.sda = rig.sda.connect(owner);
    this.sdaDue = rig.clock.createAlarm(() => this.sda.drive(this.nextSda));
    this.stretchEnd = rig.clock.createAlarm(() => this.scl.drive(this.starved ? 'low' : 'off'));
    this.unwatch = [
      rig.scl.watch((high) => (high ? this.onRise() : this.onFall())),
      rig.sda.watch((high) => rig.scl.high && this.onCondition(high)),
    ];
  }

  stop(): void {
    this.phase = Phase.Deaf;
    this.addressed = this.starved = false;
    for (const unwatch of this.unwatch) unwatch();
    this.sdaDue.cancel();
    this.stretchEnd.cancel();
    this.rig.sda.disconnect(this.sda);
    this.rig.scl.disconnect(this.scl);
  }

  /** Keeps SCL low for at least this long. Only while it is low. */
  stretch(durationNs: number): void {
    this.scl.drive('low');
    const { dueNs } = this.stretchEnd;
    if (dueNs === Infinity || dueNs < this.rig.clock.nowNs + durationNs) this.stretchEnd.schedule(durationNs);
  }

  /** Ends a stretch early. */
  release(): void {
    if (this.stretchEnd.dueNs !== Infinity) this.stretchEnd.schedule(this.settleNs());
  }

  /** Asks again for a byte that was not ready. */
  retry(): void {
    if (!this.starved) return;
    this.load();
    if (!this.starved) this.stretch(this.settleNs());
  }

  private settleNs(): number {
    return HOLD_NS + this.rig.sda.riseNs + SETUP_NS;
  }

  private onCondition(stop: boolean): void {
    const { addressed } = this;
    this.phase = stop ? Phase.Deaf : Phase.Address;
    this.addressed = false;
    this.clocks = this.shift = 0;
    this.put(1);
    if (addressed) this.handler.ended(stop ? 'STOP' : 'START');
  }

  private onRise(): void {
    if (this.phase === Phase.Deaf) return;
    const { high } = this.rig.sda;
    if (++this.clocks === 9) this.hostAcknowledged = !high;
    else if (this.phase !== Phase.Sending) this.shift = (this.shift << 1) | (high ? 1 : 0);
  }

  private onFall(): void {
    if (this.phase === Phase.Deaf) return;
    if (this.clocks >= 9) this.endByte();
    else if (this.phase === Phase.Sending) this.put(this.clocks === 8 ? 1 : (this.shift >> (7 - this.clocks)) & 1);
    else if (this.clocks === 8) this.answer();
    if (this.bitStretchNs > 0) this.stretch(Math.max(this.bitStretchNs, this.settleNs()));
  }

  private answer(): void {
    let acknowledged;
    if (this.phase === Phase.Address) {
      this.reading = (this.shift & 1) === 1;
      acknowledged = this.addressed = this.handler.addressed(this.shift >> 1, this.reading);
    } else {
      acknowledged = this.handler.received(this.shift);
    }
    if (acknowledged) this.put(0);
    else this.phase = Phase.Deaf;
  }

  private endByte(): void {
    const finished = this.phase === Phase.Sending && !this.hostAcknowledged;
    this.phase = finished ? Phase.Deaf : this.reading ? Phase.Sending : Phase.Receiving;
    this.clocks = this.shift = 0;
    this.handler.byteDone();
    if (this.phase === Phase.Sending) this.load();
    else this.put(1);
  }

  private load(): void {
    this.shift = this.handler.nextByte();
    this.starved = this.shift === NOT_READY;
    if (this.starved) this.scl.drive('low');
    this.put(this.starved ? 1 : this.shift >> 7);
  }

  private put(bit: number): void {
    const drive = bit === 1 ? 'off' : 'low';
    if (drive === this.nextSda) return;
    this.nextSda = drive;
    this.sdaDue.schedule(HOLD_NS);
  }
}
