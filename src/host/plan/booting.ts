/** Finds jobs that would pass a board which then does not run. */
import type { Image } from '../firmware/index.js';
import type { Warn } from '../input-error.js';
import type { Recipe } from '../recipe/recipe.js';
import { checkPlacement } from './vectors.js';

export { bootAddressOf } from './boot-address.js';

export function checkBooting(recipe: Recipe, _flash: Image, warn: Warn): void {
  for (const file of recipe.files) checkPlacement(recipe.part, file, warn);
}
