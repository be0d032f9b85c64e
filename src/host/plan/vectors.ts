/** Finds the vector tables in an image. */
import { viewOf } from '../bytes.js';
import { type Part, type Range, unaliased } from '../devices/index.js';
import { type Firmware, flatten, type Image, imageBytes, sliceImage } from '../firmware/index.js';
import { hexAddress } from '../format.js';
import { alignDown, contains, endOf, overlap, rangeOf } from '../ranges.js';
import type { Recipe } from '../recipe/recipe.js';
import type { Warn } from '../input-error.js';

/** A Cortex-M has 16 vectors of its own and up to 240 for interrupts, and VTOR takes no finer alignment than this. */
const CORE_VECTORS = 16;
const MOST_VECTORS = 256;
const TABLE_ALIGNMENT_BYTES = 128;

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

/** An application that is flashed without its bootloader is started directly. */
export function startAddressOf(part: Part, flash: Image): number {
  return flash.length > 0 && isVectorTable(part, flash, flash[0].address) ? flash[0].address : part.device.flashBase;
}

/** Whether the program that is started was linked for TrustZone's secure side. */
export function startsSecure(part: Part, flash: Image): boolean {
  const reset = vectorsAt(flash, startAddressOf(part, flash))?.reset ?? 0;
  return !!part.device.alias?.secure && unaliased(part.device, reset) !== reset;
}

/** A raw binary does not say where it was linked for, but its reset vector gives it away. */
export function checkPlacement(part: Part, { name, format, image }: Firmware, warn: Warn): void {
  if (format !== 'binary') return;
  const place = rangeOf(image[0]);
  const vectors = vectorsAt(image, place.address);
  if (!vectors || !isStack(part, vectors.stack) || vectors.reset % 2 === 0) {
    if (place.address !== part.device.flashBase) return;
    warn(`${name} is placed at the start of flash, but does not begin with a vector table that suits ${part.name}`);
  } else if (!contains(place, unaliased(part.device, vectors.reset) - 1)) {
    warn(
      `${name} is placed at ${hexAddress(place.address)}, but its reset vector, ${hexAddress(vectors.reset)}, lies ` +
        `outside it: give the address that it was linked for, as in ${name}@ADDRESS`,
    );
  }
}

function isVectorTable(part: Part, image: Image, address: number): boolean {
  const vectors = vectorsAt(image, address);
  return !!vectors && isStack(part, vectors.stack) && isHandler(part, vectors.reset);
}

/** The address of Thumb code in flash. */
function isHandler({ device }: Part, word: number): boolean {
  return (
    word % 2 === 1 && contains({ address: device.flashBase, sizeBytes: device.maxFlashBytes }, unaliased(device, word))
  );
}

function vectorsAt(image: Image, address: number): Vectors | undefined {
  if (address % 4 !== 0 || imageBytes(sliceImage(image, address, 8)) < 8) return undefined;
  const view = new DataView(flatten(image, address, 8, 0).buffer);
  return { stack: view.getUint32(0, true), reset: view.getUint32(4, true) };
}

/** The stack grows down, so it may start just past the end of RAM. */
function isStack({ device }: Part, stack: number): boolean {
  return stack % 4 === 0 && device.ram.some((ram) => stack > ram.address && stack <= endOf(ram));
}
