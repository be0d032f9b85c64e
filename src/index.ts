/** The package's public interface (docs/library.md). */
export type { Client } from './library/client.js';
export { connect, type ConnectOptions } from './library/own-bus.js';
export type { SpecialReply } from './dongle/transport/special.js';
export { Failure, type FailureCode, type FailureDetail } from './dongle/contract/failure.js';
export type { I2cBus } from './dongle/transport/i2c/bus.js';
export { type BoardOptions, SimulatedBoard } from './sim/simulated-board.js';
export {
  type Dongle,
  type DongleChoice,
  type Job,
  type OnProgress,
  openDongle,
  packJob,
  type Run,
  type StoredJob,
} from './library/test-station.js';
export type { BusOptions } from './host/transports/bus-options.js';
export { DongleError } from './host/dongle-error.js';
export { InputError } from './host/input-error.js';
export type { LogRecord } from './host/link/log.js';
