import type { Target } from '../contract/manifest.js';
import type { Allocate, BusPins, Gpio, PioBlock, Time } from '../runtime/port.js';
import type { Bootloader } from './bootloader.js';

/** One way to reach the ROM, ready for a job. */
export interface Transport {
  /** ST's commands, in this transport's framing. */
  readonly bootloader: Bootloader;
  readonly driver: Driver;
}

/** What moves the pins. */
export interface Driver {
  /** Frees them, wherever a transfer was cut off. */
  release(): void;
  /** Where they are SCL and SDA: pulls one of them low between transfers, or lets it go. */
  pull?(pin: number, low: boolean): void;
  /** Where they are not: whether SCL and SDA both have a pull-up. */
  seesPullUps?(): boolean;
}

/** What a transport is made from. */
export interface Hardware {
  readonly gpio: Gpio;
  readonly time: Time;
  readonly pins: BusPins;
  readonly allocate: Allocate;
  /** The machines of a PIO block that holds this program. Throws a `Failure` if no block can. */
  readonly pioWith: (program: readonly number[]) => PioBlock;
}

/** Stands between a bootloader and its driver, and notes each call of these methods. */
export type Tracer = <Bus, Name extends keyof Bus & string>(bus: Bus, methods: readonly Name[]) => Pick<Bus, Name>;

/**
 * The module that makes a transport. It is dropped once it has, so what it returns must hold none of its functions.
 * `Own` is a target on that transport.
 */
export interface TransportSetUp<Own extends Target = Target> {
  /** Its PIO program, if it has one. */
  readonly PROGRAM?: readonly number[];
  /** Takes the pins. With a tracer, the transport may be slower, so that each transaction shows. */
  open(hardware: Hardware, target: Own, tracer?: Tracer): Transport;
}
