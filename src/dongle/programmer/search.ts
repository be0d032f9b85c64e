import { type Failure, isFailure } from '../contract/failure.js';
import type { Session } from './session.js';

/** The wait for a part that is not the job's. It covers the start-up of nearly every one. */
const STRANGER_STARTUP_MS = 600;

/** Names what the lines show, or the part that answers at another address. Otherwise it leaves `silence` as it is. */
export function explainSilence(session: Session, silence: Failure): Failure {
  const { bootloader } = session;
  silence.detail.note = bootloader.causeOfSilence?.(session);
  if (!bootloader.roam) return silence;
  try {
    if (!bootloader.mustRoam && session.roam(STRANGER_STARTUP_MS)) {
      silence.detail.actual = bootloader.address;
      session.identify();
    }
  } catch (error) {
    if (isFailure(error, 'wrong-part')) return error;
  }
  silence.detail.others = session.bystanders;
  return silence;
}
