/**
 * Asks whether a ROM is waiting on I2C, while the pins stay with whichever transport has them. `GpioI2c` could move the
 * bits, but it would take three times the heap, on a dongle that holds the picker beside all else.
 */
import type { Target } from '../../contract/manifest.js';
import { waitFor } from '../../runtime/port.js';
import type { Driver, Hardware } from '../transport.js';

/** Longer than half a period at 100 kHz, which any board that does I2C at all can follow. */
const PAUSE_US = 6;
/** A ROM answers at once. */
const TIMEOUT_MS = 500;

/** The known addresses, and any more at which this target may be. */
export function addressesOf(target: Target, known: readonly number[] = []): readonly number[] {
  return target.bus === 'i2c' ? known.concat(target.addresses.filter((address) => !known.includes(address))) : known;
}

/** Reads one byte, which is no command to a ROM and no write to an EEPROM. It resets nothing. */
export function knock(
  { gpio, time, pins: { scl, sda } }: Hardware,
  driver: Required<Driver>,
  address: number,
): boolean {
  if (!gpio.read(scl) || !gpio.read(sda)) return false; // an application may be using the pins
  let isHeld = false;

  /** Gives one clock with SDA as given, and returns what SDA shows while SCL is high. */
  function clock(bit: number): number {
    driver.pull(scl, true);
    driver.pull(sda, !bit);
    time.sleepUs(PAUSE_US);
    driver.pull(scl, false);
    isHeld ||= !waitFor(time, TIMEOUT_MS, () => gpio.read(scl) === 1);
    time.sleepUs(PAUSE_US);
    return gpio.read(sda);
  }

  /** Sends a byte, or with 0xFF reads one and does not acknowledge it. Returns whether it was acknowledged. */
  function shift(byte: number): boolean {
    for (let bit = 7; bit >= 0; bit--) clock((byte >> bit) & 1);
    return clock(1) === 0;
  }

  driver.pull(sda, true);
  time.sleepUs(PAUSE_US);
  const isThere = shift((address << 1) | 1) && !isHeld;
  if (isThere) shift(0xff);
  clock(0);
  driver.pull(sda, false);
  time.sleepUs(PAUSE_US);
  driver.release();
  return isThere;
}
