import { files } from './files.js';

const { WDT } = require('wdt');

/** The longest that the RP2040 can count. */
const TIMEOUT_MS = 8300;
/** This file is there from a restart until the next start that needs none. */
const RESTARTED = 'restarted';

/** The watchdog outlives a reload of the script, so it is fed whether or not this script has armed it. */
export const feedWatchdog = WDT.prototype.feed;

/** It cannot be turned off. It is what ends a hang, such as Kaluma's when the heap runs out. */
export function armWatchdog(): void {
  new WDT(TIMEOUT_MS);
}

/** Restarts the whole Pico. Returns instead if that was just tried, or if it could not be remembered. */
export function restartOnce(): void {
  try {
    if (files.read(RESTARTED, 1)) return;
    files.write(RESTARTED, '1');
  } catch {
    return;
  }
  new WDT(1);
  for (;;) micros();
}

export function forgetRestart(): void {
  try {
    if (files.read(RESTARTED, 1)) files.remove(RESTARTED);
  } catch {
    // Then the next restart that is needed is left to the user.
  }
}
