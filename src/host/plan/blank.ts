/** Whether a job puts nothing where a vector table would begin, and whether it takes away what was there. */
import { pagesOf, type Part } from '../devices/index.js';
import { flatten, type Image } from '../firmware/index.js';
import { contains, overlap, rangeOf } from '../ranges.js';
import type { Recipe } from '../recipe/recipe.js';
import { unitRangesOf } from './units.js';

/** The stack pointer and the reset vector. */
const BOOT_BYTES = 8;

/** A gap that a tool has filled with ones is as blank as one that is left out, even where erased flash reads as zeros. */
export function isBlank({ device }: Part, flash: Image, address: number): boolean {
  return [device.erasedValue, 0xff].some((fill) =>
    flatten(flash, address, BOOT_BYTES, fill).every((byte) => byte === fill),
  );
}

/** On every board, whatever it held before. */
export function isLeftBlank(recipe: Recipe, flash: Image, address: number): boolean {
  const { part, erase, eraseRanges, preserve } = recipe;
  if (!isBlank(part, flash, address) || preserve.some((range) => contains(range, address))) return false;
  if (erase === 'everything') return true;
  const page = pagesOf(part).find((each) => contains(each, address));
  return [...flash.map(rangeOf), ...unitRangesOf(recipe), ...eraseRanges].some((range) => page && overlap(range, page));
}
