/** What a job does once flash is verified. */
import type { Range } from '../devices/index.js';
import { flatten, type Image, imageBytes } from '../firmware/index.js';
import { hexAddress } from '../format.js';
import { InputError, type Warn } from '../input-error.js';
import type { Start, Step } from '../../dongle/job/manifest.js';
import { locate, type Memories } from './memory.js';
import { optionSteps } from './option-steps.js';
import type { PlannedBlock } from './plan.js';
import { cutOnGrid, join, rangeOf, totalBytes, widen } from '../devices/ranges.js';
import type { Recipe } from '../recipe/recipe.js';
import { FRAME_BYTES, type Tables } from './tables.js';

const BLANK_OTP = 0xff;

export interface Finish {
  readonly steps: Step[];
  /** For the 'write' steps. They follow the blocks of flash. */
  readonly blocks: PlannedBlock[];
  readonly start: Start;
}

export function planFinish(recipe: Recipe, memories: Memories, tables: Tables, warn: Warn): Finish {
  const steps: Step[] = [];
  const blocks: PlannedBlock[] = [];
  const write = (image: Image, ranges: readonly Range[], padding: number, once: boolean): void => {
    const pieces = ranges.flatMap((range) => cutOnGrid(range, Math.min(tables.blockBytes, FRAME_BYTES.i2c)));
    if (pieces.length === 0) return;
    steps.push({ kind: 'write', firstBlock: tables.blocks.length + blocks.length, blockCount: pieces.length, once });
    for (const { address, sizeBytes } of pieces) {
      blocks.push({ address, bytes: flatten(image, address, sizeBytes, padding), flags: 0 });
    }
  };
  write(memories.eeprom, eepromWords(memories.eeprom, warn), recipe.part.device.erasedValue, false);
  write(memories.otp, otpUnits(recipe, memories.otp), BLANK_OTP, true);

  const options = optionSteps(recipe, memories.options, warn);
  steps.push(...recipe.specials.map((special): Step => ({ kind: 'special', ...special })), ...options.steps);
  const stranded = steps.slice(0, -1).find(isFinal);
  if (stranded) {
    throw new InputError(
      'step-after-final',
      'a Special command is marked final, so the steps after it could never run',
      'Make it the last, and leave out option bytes and protection.',
    );
  }
  if (options.level > 0 && recipe.start === 'go') {
    throw new InputError('bad-start', 'a read-protected part refuses Go', 'Start it with "reset" or "power".');
  }
  const onlyErases = recipe.image.length === 0 && tables.blocks.length === 0 && tables.pages.length > 0;
  const start = recipe.start ?? (options.level > 0 || steps.some(isFinal) ? 'reset' : onlyErases ? 'none' : 'go');
  return { steps, blocks, start };
}

/** In verify mode too, these are the only bytes of OTP that a job answers for. */
export function otpUnits(recipe: Recipe, otp: Image): Range[] {
  if (otp.length > 0 && !recipe.writeOtp && recipe.mode !== 'verify') {
    throw new InputError(
      'irreversible',
      `${locate(recipe, otp[0].address)}: the data at ${hexAddress(otp[0].address)} is for OTP, which can be written only once`,
      'If that is meant, put write_otp = true in a recipe.',
    );
  }
  // Writing a blank unit would use it up.
  const unitBytes = recipe.part.device.writeUnitBytes;
  const units = join(otp.map((run) => widen(rangeOf(run), unitBytes))).flatMap((run) => cutOnGrid(run, unitBytes));
  return join(units.filter((unit) => flatten(otp, unit.address, unitBytes, BLANK_OTP).some((b) => b !== BLANK_OTP)));
}

/** EEPROM is not erased first, so even its erased value is written. */
export function eepromWords(eeprom: Image, warn: Warn): Range[] {
  const words = join(eeprom.map((run) => widen(rangeOf(run), 4)));
  if (totalBytes(words) > imageBytes(eeprom)) {
    warn(
      'EEPROM is written in words of 4 bytes, so the rest of each word that the firmware fills only partly is cleared',
    );
  }
  return words;
}

function isFinal(step: Step): boolean {
  return 'final' in step && step.final;
}
