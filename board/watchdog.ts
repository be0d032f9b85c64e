const { WDT } = require('wdt');

/** The longest that the RP2040 can count. */
const TIMEOUT_MS = 8300;

/** The watchdog outlives a reload of the script, so it is fed whether or not this script has armed it. */
export const feedWatchdog = WDT.prototype.feed;

/** It cannot be turned off. It is what ends a hang, such as Kaluma's when the heap runs out. */
export function armWatchdog(): void {
  new WDT(TIMEOUT_MS);
}

/** Restarts the whole Pico. */
export function restart(): never {
  new WDT(1);
  for (;;) micros();
}
