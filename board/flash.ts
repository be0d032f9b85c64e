import { kalumaSector, PAGE_BYTES } from '../src/dongle/contract/flash-map.js';
import type { Flash } from '../src/dongle/runtime/platform.js';

/** The whole chip. Kaluma checks no bounds, so it needs no size. */
const chip = new (require('flash').Flash)(kalumaSector(0), 0);

export const flash: Flash = {
  read: (offset, into) => chip.read(0, into, offset),
  zeroPage: (offset) => chip.write(0, new Uint8Array(PAGE_BYTES), offset),
};
