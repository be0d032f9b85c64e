/** Finds the vector tables in an image. */
import { viewOf } from '../bytes.js';
import { secondCoreOf } from '../devices/boot.js';
import { type Part, type Range, unaliased } from '../devices/index.js';
import { flatten, type Image, imageBytes, sliceImage } from '../firmware/index.js';
import { alignDown, contains, endOf, overlap } from '../ranges.js';
import type { Recipe } from '../recipe/recipe.js';

/** A Cortex-M has 16 vectors of its own and up to 240 for interrupts, and VTOR takes no finer alignment than this. */
export const CORE_VECTORS = 16;
export const MOST_VECTORS = 256;
export const TABLE_ALIGNMENT_BYTES = 128;

/** A Cortex-M starts from these two words. */
interface Vectors {
  readonly stack: number;
  readonly reset: number;
}

/** The lowest address in flash, and the start of every other file or run that looks like a program. Rising. */
export function vectorTables({ part, files }: Recipe, flash: Image): number[] {
  const starts = [flash, ...files.map((file) => file.image)].flatMap((image) => image.map((run) => run.address));
  const tables = starts.filter((address) => address === flash[0]?.address || isVectorTable(part, flash, address));
  return [...new Set(tables)].sort((a, b) => a - b);
}

/**
 * The vector table that a range reaches into, if any. One is always at the start of flash, and others are known by
 * their first two words. Each has the core's sixteen entries, and goes on for as long as its words are handlers or
 * zero.
 */
export function vectorTableOver(part: Part, flash: Image, range: Range): Range | undefined {
  const lowest = alignDown(range.address - 4 * MOST_VECTORS, TABLE_ALIGNMENT_BYTES);
  for (let address = lowest; address < endOf(range); address += TABLE_ALIGNMENT_BYTES) {
    if (address !== part.device.flashBase && !isVectorTable(part, flash, address)) continue;
    const words = viewOf(flatten(flash, address, 4 * MOST_VECTORS, 0xff));
    let count = CORE_VECTORS;
    for (let index = CORE_VECTORS; index < MOST_VECTORS; index++) {
      const word = words.getUint32(4 * index, true);
      if (isHandler(part, word)) count = index + 1;
      else if (word !== 0) break;
    }
    const table = { address, sizeBytes: 4 * count };
    if (overlap(table, range)) return table;
  }
  return undefined;
}

/**
 * An application that is flashed without its bootloader is started directly. Go runs on the first core, so it is never
 * given the second's table.
 * @param secondCoreAddress Where the job has that core boot from, if that is not where a new chip does.
 */
export function startAddressOf(part: Part, flash: Image, secondCoreAddress?: number): number {
  const first = flash.find(({ address }) => !isSecondCoreTable(part, flash, address, secondCoreAddress));
  return first && isVectorTable(part, flash, first.address) ? first.address : part.device.flashBase;
}

/** Known by lying where that core boots from, or by having its stack in that core's RAM. */
export function isSecondCoreTable(part: Part, flash: Image, address: number, secondCoreAddress?: number): boolean {
  const core = secondCoreOf(part);
  if (!core || !isVectorTable(part, flash, address)) return false;
  const { stack } = vectorsAt(flash, address)!;
  return address === (secondCoreAddress ?? core.factoryAddress) || core.ram.some((ram) => contains(ram, stack - 1));
}

/** Whether the program that is started was linked for TrustZone's secure side. */
export function startsSecure(part: Part, flash: Image): boolean {
  const reset = vectorsAt(flash, startAddressOf(part, flash))?.reset ?? 0;
  return !!part.device.alias?.secure && unaliased(part.device, reset) !== reset;
}

export function isVectorTable(part: Part, image: Image, address: number): boolean {
  const vectors = vectorsAt(image, address);
  return !!vectors && isStack(part, vectors.stack) && isHandler(part, vectors.reset);
}

/** The address of Thumb code in flash. */
export function isHandler({ device }: Part, word: number): boolean {
  return (
    word % 2 === 1 && contains({ address: device.flashBase, sizeBytes: device.maxFlashBytes }, unaliased(device, word))
  );
}

export function vectorsAt(image: Image, address: number): Vectors | undefined {
  if (address % 4 !== 0 || imageBytes(sliceImage(image, address, 8)) < 8) return undefined;
  const view = new DataView(flatten(image, address, 8, 0).buffer);
  return { stack: view.getUint32(0, true), reset: view.getUint32(4, true) };
}

/** The stack grows down, so it may start just past the end of RAM. */
export function isStack({ device }: Part, stack: number): boolean {
  return stack % 4 === 0 && device.ram.some((ram) => stack > ram.address && stack <= endOf(ram));
}
