import type { ScriptArea } from '../src/dongle/station/platform.js';

/** Kaluma counts sectors from its storage area, which has four. */
const SCRIPT_SECTOR = 4;

const flash = new (require('flash').Flash)(SCRIPT_SECTOR, 0);

export const scriptArea: ScriptArea = {
  read: (position, into) => flash.read(0, into, position),
  zeroPage: (position) => flash.write(0, new Uint8Array(256), position),
};
