import type { Rig } from '../rig.js';
import type { Pin, Wire } from '../wire.js';
import { Chip } from './chip.js';
import { NorFlash } from './nor-flash.js';

const GPIO_COUNT = 30;

/** A Raspberry Pi Pico with Kaluma on it, seen from outside: pins, flash, a USB console and a power switch. */
export abstract class Pico {
  readonly flash: NorFlash;
  /** Receives what the console prints. It may answer at once, with `type`. */
  onPrint?: (bytes: Uint8Array) => void;
  /** How often the watchdog has restarted it. */
  watchdogResets = 0;
  /** From the next power-up on. */
  inputDelayNs?: number;
  protected chip?: Chip;
  private readonly pads: Pin[];

  /** @param wires What each GPIO is connected to. The others float. */
  constructor(
    readonly rig: Rig,
    wires: ReadonlyMap<number, Wire>,
    flashBytes: number,
  ) {
    this.flash = new NorFlash(rig.clock, flashBytes);
    this.pads = Array.from({ length: GPIO_COUNT }, (_, gpio) =>
      (wires.get(gpio) ?? rig.wire(`GP${gpio}`, 'none')).connect('dongle'),
    );
  }

  get powered(): boolean {
    return this.chip !== undefined;
  }

  isWiredTo(wire: Wire): boolean {
    return this.pads.some((pad) => pad.wire === wire);
  }

  /** @param uptimeNs For a test that cannot wait so long. */
  powerOn(uptimeNs = 0): void {
    this.powerOff();
    this.chip = new Chip(this.rig.clock, this.pads, { inputDelayNs: this.inputDelayNs, uptimeNs });
    this.boot(this.chip);
  }

  /** Takes effect at once, also from an alarm in the middle of a run or a flash write. */
  powerOff(): void {
    this.flash.interrupt();
    this.chip?.powerOff();
    this.chip = undefined;
  }

  /** Lets time pass until `done` holds or the limit is reached, and tells which. */
  run(limitNs: number, done: () => boolean = () => false): boolean {
    const { clock } = this.rig;
    const endNs = clock.nowNs + limitNs;
    while (!done()) {
      if (clock.nowNs >= endNs) return false;
      if (this.chip) this.proceed(this.chip, endNs);
      else clock.advanceUntil(() => this.powered || done(), endNs - clock.nowNs);
    }
    return true;
  }

  /** Sends bytes to the console. */
  abstract type(bytes: Uint8Array): void;

  /** What its file system would hold after a power cut, by name. */
  abstract readFiles(): Map<string, Buffer>;

  /** Replaces all that its file system holds, while it is off. */
  abstract writeFiles(files: ReadonlyMap<string, Buffer>): void;

  protected abstract boot(chip: Chip): void;

  /** Runs for a short while, and past `endNs` only where it cannot stop. */
  protected abstract proceed(chip: Chip, endNs: number): void;

  protected watchdogReset(): void {
    this.watchdogResets++;
    this.powerOn();
  }
}
