/** Finds the programs in a job that do not lie where they were linked for. */
import { uint32At } from '../bytes.js';
import { pagesOf, type Part } from '../devices/index.js';
import { type Firmware, flatten, type Image } from '../firmware/index.js';
import { hexAddress } from '../format.js';
import type { Recipe } from '../recipe/recipe.js';
import { type Mislinked, mislinked } from './link-address.js';
import { liesIn } from './memory.js';
import type { SignedImage } from './signed-images.js';
import { isStack, isVectorTable, runsAtZero, TABLE_ALIGNMENT_BYTES, vectorsAt } from './vectors.js';

export interface Misplaced extends Mislinked {
  /** Of its vector table. */
  readonly address: number;
  readonly fault: string;
  /** A clause. */
  readonly advice: string;
}

/** @param bootAddress Where the board will boot from, if that is in flash. */
export function misplacedPrograms(
  { part, files }: Recipe,
  flash: Image,
  signed: readonly SignedImage[],
  bootAddress: number | undefined,
): Misplaced[] {
  const bank2 = pagesOf(part).find(({ bank }) => bank === 2)?.address;
  const { flashBase } = part.device;
  const bodies = signed.filter(({ runsInRam }) => !runsInRam).map(({ bodyAddress }) => bodyAddress);

  /** A second copy runs only after the banks are swapped, or after a bootloader has moved it to the first one's slot. */
  const isSpare = (address: number, { linkedFor }: Mislinked): boolean =>
    (address === bank2 &&
      linkedFor === flashBase &&
      (bootAddress === bank2 || isVectorTable(part, flash, flashBase))) ||
    (bodies.includes(address) && linkedFor !== undefined && bodies.includes(linkedFor));

  return files.flatMap((file) => {
    const starts = file.image
      .map((run) => run.address)
      .filter((address, index) => index === 0 || address % TABLE_ALIGNMENT_BYTES === 0);
    return [...new Set([...starts, ...bodies, bootAddress ?? flashBase])].flatMap((address) => {
      if (!isProgram(part, file, address, bootAddress) || runsAtZero(part, flash, address)) return [];
      const found = mislinked(part, address, file.image, flash);
      return found && !isSpare(address, found) ? [described(file, address, found)] : [];
    });
  });
}

/** One that was linked for another memory is told from data by its next two vectors, which point there too. */
function isProgram(part: Part, { image }: Firmware, address: number, bootAddress: number | undefined): boolean {
  const vectors = vectorsAt(image, address);
  if (!vectors || !isStack(part, vectors.stack) || vectors.reset % 2 === 0) return false;
  if (!liesIn(part, { address, sizeBytes: 8 }, 'flash')) return false;
  if (address === bootAddress || isVectorTable(part, image, address)) return true;
  const faults = [8, 12].map((offset) => uint32At(flatten(image, address + offset, 4, 0), 0));
  return faults.every((word) => word % 2 === 1 && word >>> 24 === vectors.reset >>> 24);
}

function described({ name, format, image }: Firmware, address: number, found: Mislinked): Misplaced {
  const { stray, linkedFor } = found;
  const start = image[0].address;
  const subject = address === start ? `${name} is placed at` : `${name} has a program at`;
  const sign = stray
    ? `${stray.isReset ? 'its reset vector' : 'one of its vectors'}, ${hexAddress(stray.word)}, lies outside it`
    : 'its vectors do not point at its handlers';
  const guess = linkedFor === undefined ? '' : `. It seems to be linked for ${hexAddress(linkedFor)}`;
  const fileAddress = linkedFor === undefined ? 'ADDRESS' : hexAddress(linkedFor - (address - start));
  const advice =
    format === 'binary'
      ? `give the address that it was linked for, as in ${name}@${fileAddress}`
      : 'give the file as the linker made it, or link it for where it lies';
  return { ...found, address, fault: `${subject} ${hexAddress(address)}, but ${sign}${guess}`, advice };
}
