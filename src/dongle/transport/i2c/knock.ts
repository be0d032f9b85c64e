/** Asks whether a ROM is waiting on I2C, while the pins stay with whichever transport has them. */
import type { Target } from '../../contract/manifest.js';
import { type Gpio, PinMode } from '../../runtime/port.js';
import { COMMAND_TIMEOUT_MS, Opcode } from '../protocol.js';
import type { Driver, Hardware } from '../transport.js';
import { GpioI2c } from './gpio-driver.js';

/** Any board that does I2C at all can follow this. JavaScript is slower still. */
const KHZ = 100;

export function addressesOf(target: Target): readonly number[] {
  return target.bus === 'i2c' ? target.addresses : [];
}

/** Sends Get, and takes all of the reply, so that a ROM is left between commands. It resets nothing. */
export function knock(hardware: Hardware, driver: Driver, address: number): boolean {
  const { gpio } = hardware;
  const mode: Gpio['mode'] = (pin, way) => {
    if (way === PinMode.PullUp || way === PinMode.PullDown) gpio.mode(pin, way);
    else driver.pull(pin, way === PinMode.Output);
  };
  const bus = new GpioI2c({ ...hardware, gpio: { ...gpio, mode } }, KHZ);
  const status = new Uint8Array(1);
  try {
    bus.clear();
    bus.setDeadline(COMMAND_TIMEOUT_MS);
    if (!bus.write(address, Uint8Array.of(Opcode.Get, Opcode.Get ^ 0xff))) return false;
    if (bus.read(address, status) && bus.readCounted(address)) bus.read(address, status);
    return true;
  } catch {
    return false; // an application may be using the pins
  } finally {
    driver.release();
  }
}
