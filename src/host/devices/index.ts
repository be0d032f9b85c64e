export type * from './device.js';
export { findDevices, findPart } from './find-part.js';
export { flashSizes, layoutConditions, pagesOf, straightShift } from './layout.js';
export { optionFields, optionPatch, type OptionPatch, optionRanges, type OptionSetting } from './options.js';
export { deviceById, DEVICES } from './table.js';
export { flashTimes, type FlashTimes } from './times.js';
export {
  hidesBank2Protection,
  noWriteProtection,
  type ProtectionState,
  writeProtectedRanges,
  writeProtection,
  type WriteProtection,
} from './write-protection.js';
