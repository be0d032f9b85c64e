import { isFailure } from '../contract/failure.js';
import type { Job } from '../job/job.js';
import { newOutcome } from '../contract/outcome.js';
import { Session } from '../programmer/session.js';
import type { Dongle } from '../console/dongle.js';
import { Presence } from '../panel/presence.js';

/** A probe is repeated anyway, so it waits little beyond the part's own start-up. */
const PROBE_MARGIN_MS = 10;

/** Resets the board, if there is one, and asks for its bootloader. */
export function findBoard({ transports, time, controls }: Dongle, { manifest: { target } }: Job): Presence {
  const bootloader = transports.bootloaderFor(target);
  const session = new Session(bootloader, time, controls, target, newOutcome());
  try {
    return session.enter(false, PROBE_MARGIN_MS) ? Presence.There : Presence.Gone;
  } catch (error) {
    if (isFailure(error, 'address-clash')) return Presence.There; // so that a run names it
    return isFailure(error, 'no-pull-ups') ? Presence.Gone : Presence.Unknown;
  } finally {
    bootloader.releaseBus();
  }
}
