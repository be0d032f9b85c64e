import type { Bootloader } from '../transport/bootloader.js';
import { type Failure, isFailure } from '../contract/failure.js';
import { I2C_PROGRAM } from '../transport/i2c/pio-program.js';
import { I3C_PROGRAM } from '../transport/i3c/pio-program.js';
import type { PioBlock, Time } from '../runtime/port.js';
import type { Target } from '../contract/manifest.js';
import { load, type Modules } from '../load.js';
import type { Platform } from '../runtime/platform.js';
import type { Settings } from '../contract/settings.js';

export interface OpenBus {
  readonly bus: { release(): void };
  readonly bootloader: Bootloader;
  readonly quickWays?: Modules['quickWays'];
}

/**
 * The dongle's two buses. Each has a PIO block to itself, loaded once, so going from one to the other only hands the
 * two pins over.
 */
export class Buses {
  /** Why neither bus can be used. */
  readonly fault?: Failure;
  /** I2C's, then I3C's. */
  private readonly blocks: PioBlock[] = [];
  private open?: OpenBus;
  /** The bus, speed and addresses that `open` is for. */
  private key = '';
  private usePio: boolean;
  /** Opens I2C with modules that are loaded already. Loading them takes time, and room that a large job may not leave. */
  private openI2c?: (target: Target) => OpenBus;

  constructor(
    private readonly platform: Platform,
    private readonly time: Time,
    private readonly settings: Settings,
  ) {
    this.usePio = settings.driver === 'pio';
    this.fault = platform.fault();
    try {
      if (!this.fault) this.blocks = platform.loadPio([I2C_PROGRAM.code, I3C_PROGRAM.code]);
    } catch (error) {
      if (!isFailure(error, 'pio-taken')) throw error;
      this.fault = error;
    }
  }

  /** Frees both lines, wherever a transfer was cut off. */
  abandon(): void {
    this.open?.bus.release();
  }

  /** Closes the bus, and gives I2C's PIO block for other work on its pins; unless plain GPIO needs them back. */
  lend(): PioBlock | undefined {
    this.open = undefined;
    return this.usePio ? this.blocks[0] : undefined;
  }

  /** The bus and bootloader for a job's target. They are kept until another is asked for. */
  openFor(target: Target): OpenBus {
    if (this.fault) throw this.fault;
    const key = [target.bus, target.khz, target.addresses].join();
    if (key !== this.key) this.open = undefined; // first, so that its modules can be freed before the next are loaded
    this.key = key;
    if (target.bus === 'i3c') this.openI2c = undefined;
    else this.openI2c ??= this.loadI2c();
    this.open ??= this.openI2c ? this.openI2c(target) : this.openI3c(target);
    return this.open;
  }

  private loadI2c(): (target: Target) => OpenBus {
    const { time, blocks } = this;
    const { gpio } = this.platform;
    const Driver = this.usePio ? load('pioBursts').BurstingPioI2c : load('gpioI2c').GpioI2c;
    const { I2cBootloader } = load('i2cBootloader');
    const quickWays = load('quickWays');
    return ({ khz, addresses }) => {
      const bus = new Driver(gpio, time, this.settings.pins, khz, blocks[0]);
      return { bus, bootloader: new I2cBootloader(bus, addresses, time), quickWays };
    };
  }

  private openI3c({ khz }: Target): OpenBus {
    // Both first, since the driver's buffers would take the free stretch that loading needs.
    const { PioI3c } = load('pioI3c');
    const { I3cBootloader } = load('i3cBootloader');
    this.usePio = true; // Kaluma cannot give a pin back to plain GPIO
    const bus = new PioI3c(this.platform.gpio, this.time, this.settings.pins, khz, this.blocks[1]);
    return { bus, bootloader: new I3cBootloader(bus, this.time) };
  }
}
