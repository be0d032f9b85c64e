import type { Bootloader } from '../bootloader/bootloader.js';
import { I2cBootloader } from '../bootloader/i2c-bootloader.js';
import { I3cBootloader } from '../bootloader/i3c-bootloader.js';
import { GpioI2c } from '../bus/i2c-gpio.js';
import { PioI2c } from '../bus/i2c-pio.js';
import { I2C_PROGRAM } from '../bus/i2c-pio-program.js';
import { PioI3c } from '../bus/i3c-pio.js';
import { I3C_PROGRAM } from '../bus/i3c-pio-program.js';
import type { PioBlock, Time } from '../bus/port.js';
import type { Target } from '../job/manifest.js';
import type { Platform } from './platform.js';
import type { Settings } from './settings.js';

/** Each bus has a PIO block to itself, loaded once, so going from one to the other only hands the two pins over. */
export class Buses {
  private readonly i2cBlock: PioBlock;
  private readonly i3cBlock: PioBlock;
  private bus?: { release(): void };
  private bootloader?: Bootloader;
  private openFor = '';
  private usePio: boolean;

  constructor(
    private readonly platform: Platform,
    private readonly time: Time,
    private readonly settings: Settings,
  ) {
    this.i2cBlock = platform.loadPio(0, I2C_PROGRAM.code);
    this.i3cBlock = platform.loadPio(1, I3C_PROGRAM.code);
    this.usePio = settings.driver === 'pio';
  }

  /** Frees both lines, wherever a transfer was cut off. */
  abandon(): void {
    this.bus?.release();
  }

  bootloaderFor({ bus, khz, addresses }: Target): Bootloader {
    const { gpio } = this.platform;
    const { pins } = this.settings;
    const { time } = this;
    const wanted = [bus, khz, addresses].join();
    if (this.bootloader && wanted === this.openFor) return this.bootloader;
    this.bus = this.bootloader = undefined;
    this.openFor = wanted;
    if (bus === 'i3c') {
      this.usePio = true; // Kaluma cannot give a pin back to plain GPIO
      return (this.bootloader = new I3cBootloader((this.bus = new PioI3c(gpio, time, pins, khz, this.i3cBlock)), time));
    }
    const i2c = this.usePio ? new PioI2c(gpio, time, pins, khz, this.i2cBlock) : new GpioI2c(gpio, time, pins, khz);
    return (this.bootloader = new I2cBootloader((this.bus = i2c), addresses, time));
  }
}
