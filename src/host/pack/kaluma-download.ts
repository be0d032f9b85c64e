/** Where users get the Kaluma that a dongle needs, and why no other will do. */
import { KALUMA_BOARD, KALUMA_VERSION } from '../../dongle/contract/kaluma-build.js';

export const KALUMA_FILE = `kaluma-rp2-${KALUMA_BOARD}-${KALUMA_VERSION}.uf2`;
export const GET_KALUMA = `Use ${KALUMA_FILE}, from https://github.com/kaluma-project/kaluma/releases/tag/${KALUMA_VERSION}.`;
export const INSTALL_KALUMA = `${GET_KALUMA} Hold BOOTSEL while you plug the Pico in, and copy it to the drive that appears.`;

/** Such as "Kaluma 1.2.0, which cannot load PIO programs". */
export function describeWrongKaluma(board: string, version: string): string {
  if (board === 'pico-w')
    return `Kaluma ${version} for the Pico W, whose radio takes part of the PIO (the Pico's runs on a W too)`;
  if (board !== KALUMA_BOARD) return `Kaluma ${version} for the board "${board}"`;
  return `Kaluma ${version}, ${version === '1.2.0' ? 'which cannot load PIO programs' : `and not ${KALUMA_VERSION}`}`;
}
