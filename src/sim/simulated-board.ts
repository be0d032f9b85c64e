import { Failure } from '../dongle/contract/failure.js';
import type { I2cBus } from '../dongle/transport/i2c/bus.js';
import { findPart } from '../host/devices/index.js';
import { MS, US } from './clock.js';
import { Rig } from './rig.js';
import { type I2cOutcome, I2cTimingMonitor, IdealI2cController, Stm32 } from './stm32/index.js';

type Line = 'scl' | 'sda';

export interface BoardOptions {
  /** Raw bytes from the start of flash. The rest is erased. */
  flash?: Uint8Array;
  /** As `tapflash simulate --fault` takes them. */
  faults?: readonly string[];
  /** The speed of `bus`, and the one that every edge is checked against. The default is 400. */
  khz?: number;
}

function acknowledged(outcome: I2cOutcome): boolean {
  if (outcome === 'data-nack') throw new Failure('byte-refused');
  if (outcome === 'scl-held') throw new Failure('scl-held');
  return outcome === 'ok';
}

/** A simulated STM32 in its bootloader, for a program to talk to: by whole transactions, or at the pins. */
export class SimulatedBoard {
  /** Seven-bit. */
  readonly address: number;
  readonly bus: I2cBus;
  /** Simulated time, which passes only in `sleepUs` and on `bus`. */
  readonly clock: { nowUs: () => number; sleepUs: (durationUs: number) => void };
  private readonly rig = new Rig();
  private readonly stm32: Stm32;
  private readonly pins = { scl: this.rig.scl.connect('the program'), sda: this.rig.sda.connect('the program') };

  /** @param part As `--device` takes it. */
  constructor(part: string, { flash, faults, khz = 400 }: BoardOptions = {}) {
    if (!(khz > 0 && khz < Infinity)) throw new RangeError(`khz must be a speed above 0, not ${khz}`);
    const { clock } = this.rig;
    const controller = new IdealI2cController(this.rig, khz);
    this.stm32 = new Stm32(this.rig, findPart(part), { flash, faults, controlPins: false });
    this.address = this.stm32.i2cAddress;
    this.clock = { nowUs: () => clock.nowNs / US, sleepUs: (durationUs) => clock.advance(durationUs * US) };
    this.bus = {
      write: (address, bytes) => acknowledged(controller.write(address, bytes)),
      read(address, into) {
        const { outcome, bytes } = controller.read(address, into.length);
        into.set(bytes);
        return acknowledged(outcome);
      },
    };
    new I2cTimingMonitor(this.rig, khz);
    this.reset();
  }

  /** The live contents, from the start of flash. */
  get flash(): Uint8Array {
    return this.stm32.flash;
  }

  /** Whether it has left the bootloader for an application. */
  get running(): boolean {
    return this.stm32.state === 'application';
  }

  /** The rules of the bus and of the ROM that have been broken. */
  get violations(): readonly string[] {
    return this.rig.violations;
  }

  /** Resets it into its bootloader, and waits until that listens. */
  reset(): void {
    this.stm32.reset();
    this.rig.clock.advance((this.stm32.part.device.startupMs.max + 1) * MS);
  }

  /** Pulls a line low, or lets it go. */
  pull(line: Line, low: boolean): void {
    this.pins[line].drive(low ? 'low' : 'off');
  }

  isHigh(line: Line): boolean {
    return this.rig[line].high;
  }
}
