import type { MachineConfig } from './pio-config.js';

/** Pins, time and PIO: all that the bus drivers need from the runtime under them. */

export const enum PinMode {
  /** Keeps whichever pull the pin had. */
  Input = 0,
  /** Drives the level last written, and drops the pull. */
  Output = 1,
  PullUp = 2,
  PullDown = 3,
}

/** The pins. None of these uses `this`, so a driver may hold them in locals, where a call is a third cheaper. */
export interface Gpio {
  readonly mode: (pin: number, mode: PinMode) => void;
  /** The level on the pad, 0 or 1, even while a state machine owns the pin. */
  readonly read: (pin: number) => number;
  readonly write: (pin: number, level: number) => void;
  /** The least time that one of these calls takes, which a slow clock need not wait for again. */
  readonly callUs: number;
}

export interface Time {
  /** Never wraps and never goes back. */
  readonly nowUs: () => number;
  /** For a few milliseconds at most. */
  readonly sleepUs: (durationUs: number) => void;
  /** Called at least every few seconds during long work, to show that it has not hung. */
  readonly keepAlive: () => void;
}

export function sleepMs(time: Time, durationMs: number): void {
  for (let leftMs = durationMs; leftMs > 0; leftMs -= 10) {
    time.sleepUs(Math.min(leftMs, 10) * 1000);
    time.keepAlive();
  }
}

/** Asks until the answer is yes or the time is up, and gives the last answer. */
export function waitFor(time: Time, timeoutMs: number, condition: () => boolean): boolean {
  const endUs = time.nowUs() + timeoutMs * 1000;
  while (!condition()) {
    if (time.nowUs() >= endUs) return false;
    sleepMs(time, 1);
  }
  return true;
}

export const SYSTEM_KHZ = 125_000;

/** One PIO state machine. None of these uses `this`. */
export interface StateMachine {
  /** Leaves it stopped. It will run at `SYSTEM_KHZ / divider`. */
  readonly init: (divider: number, config: MachineConfig) => void;
  /** Makes a pin's output high, for when a machine of this block next drives it. */
  readonly raise: (pin: number) => void;
  readonly enable: (enabled: boolean) => void;
  /** Empties the shift registers and ends a stall. X, Y and the FIFOs are kept. */
  readonly restart: () => void;
  readonly exec: (instruction: number) => void;
  /** Blocks with no timeout. Takes a number that is not negative, or an array that is the whole of its buffer. */
  readonly put: (words: number | Uint32Array) => void;
  /** Blocks with no timeout. */
  readonly get: () => number;
  /** `put` and then `get`, for the price of one call. */
  readonly run: (script: Uint32Array) => number;
  readonly rxLevel: () => number;
  readonly txLevel: () => number;
}

/** The state machines of a PIO block that holds a driver's program from address 0. */
export type PioBlock = readonly StateMachine[];

export interface BusPins {
  readonly sda: number;
  readonly scl: number;
  /** Where a UART is not on those two. */
  readonly tx?: number | null;
  readonly rx?: number | null;
}

/** The processor's two PIO blocks. */
export interface Pio {
  /** Returns whether the block had room. Nothing but a restart empties it again. */
  readonly addProgram: (block: number, code: Uint16Array) => boolean;
  readonly machine: (block: number, index: number) => StateMachine;
}

/**
 * Gives a buffer of zeros that lies outside the heap, where the runtime has such memory. It is slow, so it is for
 * buffers that last as long as a job.
 */
export type Allocate = (sizeBytes: number) => Uint8Array;
