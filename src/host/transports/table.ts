/** The transports. Code outside this folder names none of them, and asks a row instead. */
import type { BusName, TransportSettings } from '../../dongle/contract/manifest.js';
import { I2C } from './i2c.js';
import { I3C } from './i3c.js';
import type { Transport } from './transport.js';
import { UART } from './uart.js';

const TABLE: { readonly [Name in BusName]: Transport<Extract<TransportSettings, { bus: Name }>> } = {
  i2c: I2C,
  i3c: I3C,
  uart: UART,
};

/** For a part that is not known. A known one gets the first that it has. */
export const DEFAULT_BUS: BusName = 'i2c';
/** The one whose driver the dongle's `driver` setting chooses. */
export const BUS_WITH_DRIVERS: BusName = 'i2c';
export const BUSES = Object.keys(TABLE) as [BusName, ...BusName[]];
export const TRANSPORTS: readonly Transport[] = Object.values(TABLE);

export function isBus(name: string | undefined): name is BusName {
  return BUSES.some((bus) => bus === name);
}

/** Its methods must be given only settings of that same bus. */
export function transportOf(bus: BusName = DEFAULT_BUS): Transport {
  return TABLE[bus];
}
