/** Makes the I2C transport on plain GPIO calls. */
import type { Hardware, Tracer, Transport } from '../transport.js';
import { GpioI2c, PlainI2cBootloader } from './on-gpio.js';
import { type I2cSettings, tracedBootloader } from './traced.js';

export function open(hardware: Hardware, { khz, addresses }: I2cSettings, tracer?: Tracer): Transport {
  const { time } = hardware;
  const driver = new GpioI2c(hardware, khz);
  const bootloader = tracer
    ? tracedBootloader(driver, addresses, time, tracer)
    : new PlainI2cBootloader(driver, addresses, time);
  return { driver, bootloader };
}
