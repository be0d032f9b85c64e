/** What a job writes to EEPROM and OTP. */
import { Flag } from '../../dongle/job/format.js';
import type { Step } from '../../dongle/contract/manifest.js';
import type { Range } from '../devices/index.js';
import { cutAt, cutOnGrid, endOf, join, overlap, rangeOf, rangeText, subtract, totalBytes, widen } from '../ranges.js';
import { flatten, type Image } from '../firmware/index.js';
import { hexAddress } from '../format.js';
import { InputError, type Warn } from '../input-error.js';
import type { Recipe } from '../recipe/recipe.js';
import { liesIn, locate, type Memories } from './memory.js';
import type { PlannedBlock } from './plan.js';
import type { Tables } from './tables.js';
import { unitRangesOf } from './units.js';

const BLANK_OTP = 0xff;
/** It fits a frame of every transport, so these blocks stay as they are when a job changes its bus. */
export const DATA_BLOCK_BYTES = 256;
export const EEPROM_WORD_BYTES = 4;

/** The blocks follow those of flash. */
export function dataWrites(
  recipe: Recipe,
  memories: Memories,
  tables: Tables,
  warn: Warn,
): { steps: Step[]; blocks: PlannedBlock[] } {
  const { part } = recipe;
  const perUnit = unitRangesOf(recipe);
  const inMemory = (ranges: readonly Range[], kind: 'eeprom' | 'otp'): Range[] =>
    ranges.filter((range) => liesIn(part, range, kind));
  const steps: Step[] = [];
  const blocks: PlannedBlock[] = [];
  const write = (image: Image, ranges: readonly Range[], unitBytes: number, once: boolean): void => {
    const serial = recipe.serial ? [widen(recipe.serial, unitBytes)] : [];
    const pieces = ranges
      .flatMap((range) =>
        cutAt(
          range,
          serial.flatMap((each) => [each.address, endOf(each)]),
        ),
      )
      .flatMap((range) => cutOnGrid(range, Math.min(tables.blockBytes, DATA_BLOCK_BYTES)));
    // The serial number goes last, so that a board which has one has all the rest.
    const [from, to] = serial.length > 0 ? [serial[0].address, endOf(serial[0])] : [0, 0];
    for (const [low, high] of [
      [0, from],
      [to, Infinity],
      [from, to],
    ]) {
      const own = pieces.filter(({ address }) => low <= address && address < high);
      const firstBlock = tables.blocks.length + blocks.length + pieces.indexOf(own[0]);
      if (own.length > 0) steps.push({ kind: 'write', firstBlock, blockCount: own.length, once });
    }
    blocks.push(...pieces.map((piece) => blockOf(image, piece, once ? BLANK_OTP : part.device.erasedValue, perUnit)));
  };
  const inEeprom = [...memories.eeprom.map(rangeOf), ...inMemory([...perUnit, ...recipe.eraseRanges], 'eeprom')];
  write(memories.eeprom, eepromWords(inEeprom, warn), EEPROM_WORD_BYTES, false);
  write(memories.otp, otpUnits(recipe, memories.otp, inMemory(perUnit, 'otp')), part.device.writeUnitBytes, true);
  return { steps, blocks };
}

/** A board's own bytes are zero in it. So until they are known, OTP that is not blank cannot seem to be right. */
function blockOf(
  image: Image,
  { address, sizeBytes }: Range,
  padding: number,
  perUnit: readonly Range[],
): PlannedBlock {
  const bytes = flatten(image, address, sizeBytes, padding);
  const own = perUnit.filter((range) => overlap(range, { address, sizeBytes }));
  for (const range of own) bytes.fill(0, Math.max(0, range.address - address), endOf(range) - address);
  return { address, bytes, flags: own.length > 0 ? Flag.PerUnit : 0 };
}

/** In verify mode too, these are the only bytes of OTP that a job answers for. */
export function otpUnits(recipe: Recipe, otp: Image, perUnit: readonly Range[] = []): Range[] {
  if (otp.length + perUnit.length > 0 && !recipe.writeOtp && recipe.mode !== 'verify') {
    const what =
      otp.length > 0
        ? `${locate(recipe, otp[0].address)}: the data at ${hexAddress(otp[0].address)}`
        : `the per-unit data at ${rangeText(perUnit[0])}`;
    const hint = 'If that is meant, put write_otp = true in a recipe.';
    throw new InputError('irreversible', `${what} is for OTP, which can be written only once`, hint);
  }
  // Writing a blank unit would use it up.
  const unitBytes = recipe.part.device.writeUnitBytes;
  const units = join(otp.map((run) => widen(rangeOf(run), unitBytes))).flatMap((run) => cutOnGrid(run, unitBytes));
  const used = units.filter((unit) => flatten(otp, unit.address, unitBytes, BLANK_OTP).some((b) => b !== BLANK_OTP));
  return join([...used, ...perUnit.map((range) => widen(range, unitBytes))]);
}

/** EEPROM is not erased first, so even its erased value is written. */
export function eepromWords(ranges: readonly Range[], warn: Warn): Range[] {
  const words = join(ranges.map((range) => widen(range, EEPROM_WORD_BYTES)));
  if (totalBytes(subtract(words, ranges)) > 0) {
    warn('EEPROM is written in words of 4 bytes, so the rest of each word that the job fills only partly is cleared');
  }
  return words;
}
