/** The STM32s that cannot be programmed, so that their names get a better answer than "unknown". */

/** How their part numbers begin. AN2606 covers neither series. */
export const UNSUPPORTED_PREFIXES: readonly string[] = ['WB0', 'WL3'];
