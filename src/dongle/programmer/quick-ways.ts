/** What a run can save where the ROM has Get Checksum. No I3C bootloader has, so this is a module. */
export { markRightPages } from './comparer.js';
export { Shortcut } from './shortcut.js';
