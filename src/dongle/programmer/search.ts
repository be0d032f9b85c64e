/** Looking for a bootloader at every I2C address. */
import { type Failure, isFailure } from '../contract/failure.js';
import { waitFor } from '../runtime/port.js';
import { restartTarget } from './controls.js';
import type { Session } from './session.js';

/** The wait for a part that is not the job's. It covers the start-up of nearly every one. */
const STRANGER_STARTUP_MS = 600;

/**
 * Resets the board, and returns whether a bootloader answers anywhere. A command could be a write to an EEPROM on the
 * same bus, so none goes to an address that answers while the STM32 is held in reset.
 */
export function roam(session: Session, timeoutMs: number): boolean {
  const { bootloader, controls, time } = session;
  const whileHeld = (): void => {
    bootloader.clearBus();
    session.bystanders = bootloader.survey();
    bootloader.roam(session.bystanders);
  };
  restartTarget(controls, time, { boot0: true, whileHeld });
  return waitFor(time, timeoutMs, () => bootloader.connect());
}

/** Names the part that answers at another address, if there is one, and otherwise leaves `silence` as it is. */
export function explain(session: Session, silence: Failure): Failure {
  const { bootloader, target } = session;
  if (target.bus !== 'i2c') return silence;
  try {
    if (target.addresses.length > 0 && roam(session, STRANGER_STARTUP_MS)) {
      silence.detail.actual = bootloader.address;
      session.identify();
    }
  } catch (error) {
    if (isFailure(error, 'wrong-part')) return error;
  }
  silence.detail.others = session.bystanders;
  return silence;
}
