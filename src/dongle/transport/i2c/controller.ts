import type { I2cBus } from './bus.js';
import { checkLines } from '../lines.js';
import { type BusPins, type Gpio, PinMode, type Time, waitFor } from '../../runtime/port.js';
import type { Hardware } from '../transport.js';

const CLEAR_TIMEOUT_MS = 1000;

/** What the two bit-banged controllers share: getting a bus back that was left in any state. */
export abstract class I2cController implements I2cBus {
  protected readonly time: Time;
  protected readonly gpio: Gpio;
  protected readonly pins: BusPins;

  constructor(
    { gpio, time, pins }: Hardware,
    protected readonly khz: number,
  ) {
    this.time = time;
    this.gpio = gpio;
    this.pins = pins;
  }

  abstract write(address: number, bytes: Uint8Array): boolean;
  abstract read(address: number, into: Uint8Array): boolean;
  abstract readCounted(address: number): Uint8Array | undefined;
  abstract setDeadline(timeoutMs: number): void;

  /**
   * A target that was cut off inside a byte may hold SDA, and lets go within nine clocks (UM10204, 3.1.16). Each clock
   * here ends in a STOP if SDA is free to rise, so the clocks end early and never add up to a byte of filler.
   */
  clear(): void {
    const { gpio, time, pins } = this;
    const sclRises = (): boolean => waitFor(time, CLEAR_TIMEOUT_MS, () => gpio.read(pins.scl) === 1);
    const move = (pin: number, low: boolean): void => {
      this.pull(pin, low);
      time.sleepUs(Math.ceil(500 / this.khz) + 5);
    };
    gpio.mode(pins.scl, PinMode.PullUp);
    gpio.mode(pins.sda, PinMode.PullUp);
    for (let clocks = 0; clocks <= 9 && sclRises() && !gpio.read(pins.sda); clocks++) {
      move(pins.scl, true);
      move(pins.sda, true);
      move(pins.scl, false);
      sclRises();
      move(pins.sda, false);
    }
    this.release();
    checkLines(gpio, time, pins);
  }

  /** Lets go of both lines, wherever a transfer has got to. */
  release(): void {
    this.pull(this.pins.sda, false);
    this.pull(this.pins.scl, false);
  }

  /** Pulls one of the two lines low, or lets it go. */
  abstract pull(pin: number, low: boolean): void;
}
