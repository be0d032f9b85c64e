import type { Time } from '../../runtime/port.js';
import type { Bootloader } from '../bootloader.js';
import type { Tracer } from '../transport.js';
import type { I2cBus } from './bus.js';
import { PlainI2cBootloader } from './plain-bootloader.js';

/** What a job says about I2C. */
export interface I2cSettings {
  readonly khz: number;
  readonly addresses: readonly number[];
}

/** It goes a transaction at a time, since a script would hide them. */
export function tracedBootloader(
  driver: Required<I2cBus>,
  addresses: readonly number[],
  time: Time,
  tracer: Tracer,
): Bootloader {
  const traced = tracer(driver, ['clear', 'write', 'read', 'readCounted']);
  const setDeadline = (timeoutMs: number): void => driver.setDeadline(timeoutMs);
  return new PlainI2cBootloader({ ...traced, setDeadline }, addresses, time);
}
