import { sleepMs, type Time, waitFor } from './port.js';

/** An output in its own terms: polarity and drive are settled below this. */
export interface Switch {
  set(on: boolean): void;
  /** Turns it off, and stops driving it. */
  release(): void;
  /** Whether an open-drain line is low, whoever pulls it. Absent where the line cannot be seen. */
  isLow?(): boolean;
}

/** The lines that restart a board. Each is absent if it has no pin. One that has a pin may still not be wired. */
export interface Controls {
  readonly reset?: Switch;
  readonly boot?: Switch;
  readonly power?: Switch;
}

/** Long enough to empty the usual 100 nF on NRST many times over. */
const RESET_PULSE_MS = 2;
/** How long a board's own capacitors take to empty, and to fill. */
const POWER_OFF_MS = 300;
const POWER_ON_MS = 20;
/** NRST that is still low after this long is being held. */
const LONGEST_RISE_MS = 1000;
/**
 * Behind a capacitor, the Pico may see NRST high at 1.2 V where the STM32 needs 2.3 V. That takes 2.7 times as long.
 */
const FURTHER_RISE = 2;

/**
 * Restarts the target with BOOT0 as given, and waits for NRST to rise. `whileHeld` runs while it is low.
 * @returns How much longer the part may stay in reset, in milliseconds; or undefined if NRST stays low.
 */
export function restartTarget(
  { reset, boot, power }: Controls,
  time: Time,
  how: { boot0: boolean; cyclePower?: boolean; whileHeld?: () => void },
): number | undefined {
  reset?.set(true);
  if (how.cyclePower && power) {
    boot?.set(false); // or the board would be fed through this pin
    power.set(false);
    sleepMs(time, POWER_OFF_MS);
  }
  boot?.set(how.boot0);
  power?.set(true);
  sleepMs(time, how.cyclePower ? POWER_ON_MS : RESET_PULSE_MS);
  try {
    how.whileHeld?.();
  } finally {
    reset?.release();
  }
  const releasedUs = time.nowUs();
  if (!waitFor(time, LONGEST_RISE_MS, () => !reset?.isLow?.())) return undefined;
  return (FURTHER_RISE * (time.nowUs() - releasedUs)) / 1000;
}
