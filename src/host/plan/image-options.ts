/** The option bytes that a firmware file carries. */
import type { Options, OptionSetting } from '../devices/index.js';
import type { Image } from '../firmware/index.js';
import { hex, hexAddress } from '../format.js';
import { InputError } from '../input-error.js';
import { locate } from './memory.js';
import { byteSetting, type Level, requireWritable } from './option-bits.js';
import type { Recipe } from '../recipe/recipe.js';

export interface ImageOptions {
  /** All but the read protection byte. */
  readonly settings: readonly OptionSetting[];
  readonly level?: Level;
  /** The file and line that `level` comes from. */
  readonly levelSource: string;
}

export function optionsInImage(recipe: Recipe, image: Image): ImageOptions {
  const { options } = recipe.part.device;
  const { address: base, complementBytes, readProtection } = options;
  if (image.length > 0) requireWritable(recipe.part, `${locate(recipe, image[0].address)} holds option bytes`);

  const found = new Map<number, { value: number; address: number }>();
  for (const run of image) {
    for (const [index, byte] of run.bytes.entries()) {
      const address = run.address + index;
      const isComplement = complementBytes > 0 && (address - base) % (2 * complementBytes) >= complementBytes;
      const offset = address - base - (isComplement ? complementBytes : 0);
      const value = isComplement ? byte ^ 0xff : byte;
      if (isSecondCopy(options, offset)) continue;
      const plain = found.get(offset);
      if (!plain) found.set(offset, { value, address });
      else if (plain.value !== value) {
        throw new InputError(
          'bad-option-bytes',
          `${locate(recipe, address)}: the option byte at ${hexAddress(address)} is ${hex(byte)}, which is not the ` +
            `complement of the ${hex(plain.value)} at ${hexAddress(plain.address)}`,
          'Correct the file, or take the option bytes out of it and set them under [options] in a recipe.',
        );
      }
    }
  }

  const rdp = readProtection && found.get(readProtection.offset);
  return {
    settings: [...found]
      .filter(([offset]) => offset !== readProtection?.offset)
      .map(([offset, { value }]) => byteSetting(offset, value)),
    level: rdp && (rdp.value === readProtection.level0 ? 0 : rdp.value === readProtection.level2 ? 2 : 1),
    levelSource: rdp ? locate(recipe, rdp.address) : '',
  };
}

/** An area that shows its read protection byte twice, as F4's does, shows everything twice, and heeds the first. */
function isSecondCopy({ complementBytes, readProtection, factory }: Options, offset: number): boolean {
  const pairBytes = 2 * complementBytes;
  if (pairBytes === 0 || !readProtection) return false;
  return factory[readProtection.offset + pairBytes] === readProtection.level0 && offset % (2 * pairBytes) >= pairBytes;
}
