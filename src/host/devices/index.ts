export type * from './device.js';
export { findDevices, findPart } from './find-part.js';
export { flashSizes, layoutConditions, pagesOf } from './layout.js';
export { optionFields, optionPatch, type OptionPatch, type OptionSetting } from './options.js';
export { deviceById, DEVICES } from './table.js';
export { flashTimes, type FlashTimes } from './times.js';
export {
  hidesBank2Protection,
  writeProtectedRanges,
  writeProtection,
  type WriteProtection,
} from './write-protection.js';
