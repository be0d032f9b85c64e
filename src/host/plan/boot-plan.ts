import type { Manifest } from '../../dongle/contract/manifest.js';
import { sliceImage } from '../firmware/index.js';
import type { Recipe } from '../recipe/recipe.js';
import { bootAddressOf } from './boot-address.js';
import type { Tables } from './tables.js';

/** Where the dongle must look to see whether a board can boot. It need not if the job writes there, or only erases. */
export function bootPlanOf(recipe: Recipe, { blocks }: Tables): Manifest['boot'] {
  const address = bootAddressOf(recipe);
  if (address === undefined || sliceImage(blocks, address, 4).length > 0) return undefined;
  const required = recipe.requireBootable;
  return required || blocks.length > 0 ? { address, required } : undefined;
}
