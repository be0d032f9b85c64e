/**
 * The one build of Kaluma that a dongle can run on. 1.2.0 cannot load PIO programs, 1.3 drops the RP2040, and on the
 * Pico W's build the radio holds part of PIO1.
 */
export const KALUMA_VERSION = '1.2.1';
export const KALUMA_BOARD = 'pico';

export function isRightKaluma(board: string, version: string): boolean {
  return board === KALUMA_BOARD && version === KALUMA_VERSION;
}
