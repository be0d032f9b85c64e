export type * from './device.js';
export { requireScaled } from './address-fields.js';
export { hasI2c, mostBaudOf } from './bootloaders.js';
export { findDevices, findPart } from './find-part.js';
export {
  bank2DisputedBy,
  flashSizes,
  layoutConditions,
  pagesOf,
  partUnder,
  straightOverlap,
  straightShift,
} from './layout.js';
export { sizeMark } from './lines.js';
export * from './option-fields.js';
export {
  optionOffset,
  optionPatch,
  type OptionPatch,
  type OptionSetting,
  patched,
  valueOf,
  valuesSetBy,
} from './options.js';
export { eepromOf, flashOf, regionsOf, unaliased } from './regions.js';
export { allCautions, type Deeds, limitsMet, limitText, shuttingOut } from './rom-limits.js';
export { deviceById, DEVICES } from './table.js';
export { flashTimes, type FlashTimes } from './times.js';
export {
  noWriteProtection,
  type ProtectionState,
  writeProtectedRanges,
  writeProtection,
  type WriteProtection,
} from './write-protection.js';
