/** How a job starts the board if its recipe does not say, and which vector table Go is given. */
import type { Start } from '../../dongle/contract/manifest.js';
import { bootFieldsOf } from '../devices/boot.js';
import { unaliased } from '../devices/index.js';
import type { Image } from '../firmware/index.js';
import type { Recipe } from '../recipe/recipe.js';
import { bootAddressOf, secondCoreAddressOf } from './boot-address.js';
import { isLeftBlank } from './blank.js';
import { isSecondCoreTable, isVectorTable, runsAtZero, vectorsAt } from './vectors.js';

/**
 * An application that is flashed without its bootloader is started directly. Go runs on the first core, so it is never
 * given the second's table.
 */
export function startAddressOf(recipe: Recipe, flash: Image): number {
  const { part } = recipe;
  const coreAddress = secondCoreAddressOf(recipe);
  const isOwn = (address: number): boolean => !isSecondCoreTable(part, flash, address, coreAddress);
  // A second bank that boots is swapped to the start of flash first, so only a boot field moves the table.
  const moved = bootFieldsOf(part.device) && bootAddressOf(recipe);
  const boot = moved !== undefined && isOwn(moved) ? moved : part.device.flashBase;
  const lowest = flash.find(({ address }) => isOwn(address))?.address ?? boot;
  return [boot, lowest].find((address) => isOwn(address) && isVectorTable(part, flash, address)) ?? boot;
}

/** As far as the firmware decides it. Protection and final steps call for a reset. */
export function usualStart(recipe: Recipe, flash: Image): Start {
  const { part } = recipe;
  const address = startAddressOf(recipe, flash);
  const reset = vectorsAt(flash, address)?.reset ?? 0;
  const isSecure = !!part.device.alias?.secure && unaliased(part.device, reset) !== reset;
  if (isSecure || (recipe.mode !== 'verify' && isLeftBlank(recipe, flash, address))) return 'none';
  // Until the next reset, address 0 may still show the ROM.
  return runsAtZero(part, flash, address) ? 'reset' : 'go';
}
