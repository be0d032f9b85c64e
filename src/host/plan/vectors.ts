/** Finds the vector tables in an image. */
import { viewOf } from '../bytes.js';
import { bootFieldsOf, secondCoreOf } from '../devices/boot.js';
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
 * Known by having its stack in that core's RAM, or by lying where that core boots from. Where the part may have no
 * second core, a stack that only the first can reach outweighs the place.
 * @param coreAddress Where the job has that core boot from.
 */
export function isSecondCoreTable(part: Part, flash: Image, address: number, coreAddress?: number): boolean {
  const core = secondCoreOf(part);
  if (!core || !isVectorTable(part, flash, address)) return false;
  const top = vectorsAt(flash, address)!.stack - 1;
  return contains(core.ram, top) || (address === coreAddress && (core.isKnown || !contains(core.firstRam, top)));
}

/** Whether the program at the start of flash was linked for address 0, where a part with no boot field shows it. */
export function runsAtZero(part: Part, flash: Image, address: number): boolean {
  const vectors = vectorsAt(flash, address);
  if (!vectors || address !== part.device.flashBase || bootFieldsOf(part.device)) return false;
  const { stack, reset } = vectors;
  return isStack(part, stack) && reset % 2 === 1 && sliceImage(flash, address + reset, 1).length > 0;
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

/**
 * The stack grows down, so it may start just past the end of RAM. Some linker scripts give the last byte of RAM
 * instead, and the processor ignores the low bits.
 */
export function isStack({ device }: Part, stack: number): boolean {
  const isAligned = stack % 4 === 0 || stack % 1024 === 1023;
  return isAligned && device.ram.some((ram) => stack > ram.address && stack <= endOf(ram));
}
