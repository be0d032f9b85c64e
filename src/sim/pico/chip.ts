import { GPIOPinState, RP2040 } from 'rp2040js';
import { LARGEST_FLASH_BYTES, XIP_BASE } from '../../dongle/contract/flash-map.js';
import { INPUT_DELAY_NS } from '../../host/transports/input-delay.js';
import type { Alarm, Clock } from '../clock.js';
import type { Drive, Pin, Pull } from '../wire.js';
import { FlashCache } from './flash-cache.js';
import { PioLockstep } from './pio-lockstep.js';

const WATCHDOG_CTRL = 0x40058000;

const driveOf = (state: GPIOPinState): Drive =>
  state === GPIOPinState.Low ? 'low' : state === GPIOPinState.High ? 'high' : 'off';
const pullOf = (state: GPIOPinState): Pull =>
  state === GPIOPinState.InputPullUp ? 'up' : state === GPIOPinState.InputPullDown ? 'down' : 'none';

export interface ChipOptions {
  /** From an edge on a wire until the chip sees it. */
  readonly inputDelayNs?: number;
  /** What its timer starts from, as if it had had power for so long. */
  readonly uptimeNs?: number;
}

/** rp2040js's RP2040, with the cache that every read of flash goes through. */
class Mcu extends RP2040 {
  readonly cache = new FlashCache();
  /** A bit for each pin that is high. */
  levels = 0;

  /** rp2040js would ask every pin each time. */
  override get gpioValues(): number {
    return this.levels;
  }

  /** Leaves out rp2040js's own 16 MiB of flash, which take longer to fill than a short run; and the processor. */
  override reset(): void {
    this.pwm.reset();
  }

  override readUint8(address: number): number {
    this.cache.read(address);
    return super.readUint8(address);
  }

  override readUint16(address: number): number {
    this.cache.read(address);
    return super.readUint16(address);
  }

  override readUint32(address: number): number {
    this.cache.read(address);
    // A flash chip shows its contents again from where it ends. Narrower reads beyond its end come here too.
    const isInFlash = address >= XIP_BASE && address < XIP_BASE + LARGEST_FLASH_BYTES;
    return super.readUint32(isInFlash ? XIP_BASE + (address & (this.flash.length - 1)) : address);
  }
}

/** An RP2040 from power-on to power-off: rp2040js, with its timers on our clock and its pads on our wires. */
export class Chip {
  readonly mcu: Mcu;
  powered = true;
  private readonly pio: PioLockstep;
  private readonly alarms: Alarm[] = [];
  private readonly undo: (() => void)[] = [];

  constructor(
    private readonly clock: Clock,
    pads: readonly Pin[],
    private readonly options: ChipOptions = {},
  ) {
    const startNs = clock.nowNs - (options.uptimeNs ?? 0);
    this.mcu = new Mcu({
      get nanos() {
        return clock.nowNs - startNs;
      },
      createAlarm: (ring) => this.createAlarm(ring),
    });
    const ignore = (): void => undefined;
    this.mcu.logger = { debug: ignore, info: ignore, warn: ignore, error: ignore };
    this.pio = new PioLockstep(clock, this.mcu);
    pads.forEach((pad, gpio) => this.bond(gpio, pad));
  }

  /** An alarm that dies with the chip. */
  createAlarm(ring: () => void): Alarm {
    const alarm = this.clock.createAlarm(ring);
    this.alarms.push(alarm);
    return alarm;
  }

  powerOff(): void {
    this.powered = false;
    this.pio.stop();
    this.mcu.writeUint32(WATCHDOG_CTRL, 0); // or one that has just bitten sets its alarm again, for ever
    for (const undo of this.undo) undo();
    for (const alarm of this.alarms) alarm.cancel();
  }

  private bond(gpio: number, pad: Pin): void {
    const { mcu } = this;
    const pin = mcu.gpio[gpio];
    const apply = (state: GPIOPinState): void => {
      pad.set(driveOf(state), pullOf(state));
    };
    const sense = (high: boolean): void => {
      mcu.levels = high ? mcu.levels | (1 << gpio) : mcu.levels & ~(1 << gpio);
      // `setInputValue` also looks after interrupts, PWM and every state machine, for a fifth of a run's time.
      if (pin.irqEnableMask) pin.setInputValue(high);
      else (pin as unknown as { rawInputValue: boolean }).rawInputValue = high;
      this.pio.inputChanged(gpio);
    };
    const [fell, rose] = [false, true].map((high) => this.createAlarm(() => sense(high)));
    sense(pad.wire.high);
    this.undo.push(
      pin.addListener(apply),
      pad.wire.watch((high) => (high ? rose : fell).schedule(this.options.inputDelayNs ?? INPUT_DELAY_NS)),
      () => apply(GPIOPinState.Input),
    );
    pin.checkForUpdates();
  }
}
