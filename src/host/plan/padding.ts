/** Finds the blank words of ECC flash that get programmed because the ROM writes more than one word at a time. */
import { Flag } from '../../dongle/job/format.js';
import type { Part, Range } from '../devices/index.js';
import { type Image, imageBytes, sliceImage } from '../firmware/index.js';
import { hexAddress, plural } from '../format.js';
import type { Warn } from '../input-error.js';
import { alignDown, between, contains, endOf, overlap, rangeOf } from '../ranges.js';
import type { Tables } from './tables.js';

const MOST_LISTED = 4;

/**
 * Such a word matters if the firmware means to program it later. It does not where the firmware's own constants are
 * blank, or where its code ends.
 */
export function warnOfPadding(part: Part, flash: Image, tables: Tables, perUnit: readonly Range[], warn: Warn): void {
  const { eccBytes, writeUnitBytes, erasedValue } = part.device;
  if (eccBytes === undefined || eccBytes >= writeUnitBytes) return;
  const stretches = stretchesOf(flash, tables);
  const programs = stretches.filter((stretch) =>
    tables.spans.some(({ address, flags }) => flags & Flag.Vectors && contains(stretch, address)),
  );
  const isMeant = (word: Range): boolean => {
    if (perUnit.some((range) => overlap(range, word))) return true;
    if (programs.some((program) => endOf(program) === endOf(word))) return true;
    const isAtEdge = stretches.some((stretch) => stretch.address === word.address || endOf(stretch) === endOf(word));
    return !isAtEdge && isGiven(flash, word);
  };

  const forced: number[] = [];
  for (const { address, bytes } of tables.blocks) {
    const isBlank = (offset: number, sizeBytes: number): boolean =>
      bytes[offset] === erasedValue && bytes.subarray(offset, offset + sizeBytes).every((byte) => byte === erasedValue);
    for (let offset = 0; offset < bytes.length; offset += eccBytes) {
      if (!isBlank(offset, eccBytes) || isMeant({ address: address + offset, sizeBytes: eccBytes })) continue;
      const unit = { address: alignDown(address + offset, writeUnitBytes), sizeBytes: writeUnitBytes };
      const isWritten = !isBlank(unit.address - address, writeUnitBytes) || perUnit.some((each) => overlap(each, unit));
      if (isWritten) forced.push(address + offset);
    }
  }
  if (forced.length === 0) return;
  const places = forced.slice(0, MOST_LISTED).map(hexAddress).join(', ');
  const more = forced.length > MOST_LISTED ? ` and ${plural(forced.length - MOST_LISTED, 'other place')}` : '';
  warn(
    `the bootloader of ${part.name} writes ${writeUnitBytes} bytes at a time, so the ${eccBytes} blank bytes at ${places}${more} ` +
      `get programmed, and the firmware cannot write there without an erase; if it needs to, give its data ${writeUnitBytes} aligned bytes of their own`,
  );
}

/** What is written, with any short gaps that the firmware itself has filled with the erased value. */
function stretchesOf(flash: Image, { blocks, blockBytes }: Tables): Range[] {
  const stretches: Range[] = [];
  for (const block of blocks.map(rangeOf)) {
    const last = stretches.at(-1);
    const gap = last && between(endOf(last), block.address);
    if (gap && gap.sizeBytes < blockBytes && isGiven(flash, gap))
      stretches.splice(-1, 1, between(last.address, endOf(block)));
    else stretches.push(block);
  }
  return stretches;
}

function isGiven(flash: Image, { address, sizeBytes }: Range): boolean {
  return imageBytes(sliceImage(flash, address, sizeBytes)) === sizeBytes;
}
