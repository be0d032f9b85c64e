/**
 * Asks whether a ROM is waiting on I2C, while the pins stay with whichever transport has them. `GpioI2c` could move the
 * bits, but it would take three times the heap, on a dongle that holds the picker beside all else.
 */
import type { Target } from '../../contract/manifest.js';
import { waitFor } from '../../runtime/port.js';
import { Opcode } from '../protocol.js';
import type { Driver, Hardware } from '../transport.js';

/** Longer than half a period at 100 kHz, which any board that does I2C at all can follow. */
const PAUSE_US = 6;
/** A ROM answers Get at once. */
const TIMEOUT_MS = 500;

/** The known addresses, and any more at which this target may be. */
export function addressesOf(target: Target, known: readonly number[] = []): readonly number[] {
  return target.bus === 'i2c' ? known.concat(target.addresses.filter((address) => !known.includes(address))) : known;
}

/** Sends Get, and takes all of the reply, so that a ROM is left between commands. It resets nothing. */
export function knock({ gpio, time, pins: { scl, sda } }: Hardware, driver: Driver, address: number): boolean {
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

  /** Sends a byte, or with 0xFF reads one. The ninth bit of the result is 0 for an acknowledgement. */
  function shift(byte: number, ninth = 1): number {
    let seen = 0;
    for (let bit = 7; bit >= 0; bit--) seen = (seen << 1) | clock((byte >> bit) & 1);
    return seen | (clock(ninth) << 8);
  }

  /** One transaction. `body` runs only if the address is acknowledged, which is what it returns. */
  function transact(reading: number, body: () => void): boolean {
    driver.pull(sda, true);
    time.sleepUs(PAUSE_US);
    const isAcknowledged = shift((address << 1) | reading) < 0x100 && !isHeld;
    if (isAcknowledged) body();
    clock(0);
    driver.pull(sda, false);
    time.sleepUs(PAUSE_US);
    return isAcknowledged;
  }

  const readStatus = (): boolean => transact(1, () => shift(0xff));
  const readReply = (): boolean =>
    transact(1, () => {
      for (let left = shift(0xff, 0) & 0xff; left >= 0; left--) shift(0xff, left === 0 ? 1 : 0);
    });
  const isThere = transact(0, () => [Opcode.Get, Opcode.Get ^ 0xff].forEach((byte) => shift(byte)));
  if (isThere && readStatus() && readReply()) readStatus();
  driver.release();
  return isThere;
}
