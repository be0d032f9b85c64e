/** Which of a part's memories an address belongs to, and what to say when it is none. */
import { flashSizes, type Page, pagesOf, type Part, type Range } from '../devices/index.js';
import { type Image, sliceImage } from '../firmware/index.js';
import { byteSize, hexAddress } from '../format.js';
import { InputError } from '../input-error.js';
import { contains, endOf, join, overlap, rangeOf, rangeText, subtract } from '../devices/ranges.js';
import type { Recipe } from '../recipe/recipe.js';

/** An image, divided by where it goes. */
export interface Memories {
  readonly flash: Image;
  readonly eeprom: Image;
  readonly otp: Image;
  readonly options: Image;
}

/** Where else Cortex-M programs are linked to see flash: the boot alias, F7's ITCM bus, and TrustZone's secure side. */
const FLASH_ALIASES = [0x00000000, 0x00200000, 0x0c000000];
const EXTERNAL_MEMORY: Range = { address: 0x60000000, sizeBytes: 0x80000000 };

/** One range, or two where there is a gap between the banks. */
export function flashOf(part: Part): Range[] {
  return join(pagesOf(part));
}

export function requireInFlash(part: Part, range: Range, what: string): void {
  if (subtract([range], flashOf(part)).length === 0) return;
  const flash = flashOf(part).map(rangeText).join(' and ');
  throw new InputError(
    'outside-flash',
    `${what} ${rangeText(range)} does not lie in the flash of ${part.name}`,
    `Its flash is ${flash}.`,
  );
}

/** The pages that a range touches. It must lie in flash. */
export function pagesCovering(part: Part, range: Range, what = 'the range'): Page[] {
  requireInFlash(part, range, what);
  return pagesOf(part).filter((page) => overlap(page, range));
}

/** The file and line that an address gets its data from. */
export function locate({ files }: Recipe, address: number): string {
  return files.find((file) => sliceImage(file.image, address, 1).length > 0)?.locate(address) ?? 'the firmware';
}

export function divideImage(recipe: Recipe): Memories {
  const { part, image } = recipe;
  const { eeprom, otp, options } = part.device;
  const flash = flashOf(part);
  const others = [eeprom, otp, options].filter((range) => range !== undefined);
  const [stray] = subtract(image.map(rangeOf), [...flash, ...others]);
  if (stray) {
    throw new InputError(
      'outside-memory',
      `${locate(recipe, stray.address)}: the data at ${hexAddress(stray.address)} is outside the memory of ${part.name}`,
      `${likelyMistake(recipe, stray.address)} ${memoryMap(part)}`,
    );
  }
  const inside = (range?: Range): Image => (range ? sliceImage(image, range.address, range.sizeBytes) : []);
  return { flash: flash.flatMap(inside), eeprom: inside(eeprom), otp: inside(otp), options: inside(options) };
}

function likelyMistake({ part, image }: Recipe, address: number): string {
  const { flashBase, ram, rom } = part.device;
  const alias = FLASH_ALIASES.find((base) => contains({ address: base, sizeBytes: part.flashBytes }, address));
  if (alias !== undefined) {
    const meant = hexAddress(address - alias + flashBase);
    return `Did you mean ${meant}? Link or place the firmware for flash at ${hexAddress(flashBase)}.`;
  }
  if (ram.some((range) => contains(range, address))) {
    return 'That is RAM: link the firmware for flash, or give that section a load address there or mark it NOLOAD.';
  }
  if (contains(rom.systemMemory, address)) return "That is ST's bootloader, which cannot be written.";
  if (contains(EXTERNAL_MEMORY, address)) return 'That is external memory, which the ROM bootloader cannot reach.';
  if (address > flashBase && address <= flashBase + 2 * part.device.maxFlashBytes) {
    const nearby = sliceImage(image, flashBase, 4 * part.device.maxFlashBytes).map(rangeOf);
    const neededBytes = endOf(nearby[nearby.length - 1]) - flashBase;
    const enough = flashSizes(part.device).find((size) => size >= neededBytes && size > part.flashBytes);
    const larger = enough ? ` It is also sold with ${byteSize(enough)}: check the part number.` : '';
    return `The firmware reaches ${byteSize(neededBytes)} into flash, and this part has ${byteSize(part.flashBytes)}.${larger}`;
  }
  return 'Check that the firmware was built for this part.';
}

function memoryMap(part: Part): string {
  const { eeprom, otp, options } = part.device;
  const areas = [
    ...flashOf(part).map((range) => `flash ${rangeText(range)}`),
    eeprom && `EEPROM ${rangeText(eeprom)}`,
    otp && `OTP ${rangeText(otp)}`,
    `option bytes ${rangeText(options)}`,
  ];
  return `${part.name} has ${areas.filter(Boolean).join(', ')}.`;
}
