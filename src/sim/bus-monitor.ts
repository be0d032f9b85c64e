import type { TransportSettings } from '../dongle/contract/manifest.js';
import type { Rig } from './rig.js';
import { I2cTimingMonitor } from './stm32/index.js';

/**
 * Starts checking the wires against the speed that a job names. Only I2C needs that: any other port of the simulated ROM
 * checks its own timing. This is not in the table of transports, since a judge takes no rule from what it judges.
 */
export function monitorBus(rig: Rig, settings: TransportSettings): I2cTimingMonitor | undefined {
  return settings.bus === 'i2c' ? new I2cTimingMonitor(rig, settings.khz) : undefined;
}
