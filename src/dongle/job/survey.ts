import { hexOf } from '../runtime/bytes.js';
import { BlockReader } from './block-reader.js';
import { Flag, Region } from './format.js';
import type { Job } from './job.js';

/** What is the same in every run of a job, and takes a pass over its tables to find out. */
export interface Survey {
  /** The indexes of the pages with a vector table. */
  readonly vectorPages: number[];
  /** The one that is erased first and written last: its address, and its first two words in hex. */
  readonly firstTable?: [address: number, hex: string];
  /** Whether any page's number is inferred. */
  readonly hasUnconfirmed: boolean;
  /** Whether it erases any of the bytes that it requires. */
  readonly erasesRequired: boolean;
  /** Whether it writes, or verifies, the vector table that Go is given. */
  readonly holdsStart: boolean;
  /** If it leaves blank write units unwritten: a character for each byte of one. */
  readonly blankUnit?: string;
}

/** @param record Room for a block. */
export function surveyOf(job: Job, record: Uint8Array): Survey {
  const { pages, spans, manifest } = job;
  const { flash, preserve, requires = [], startAddress } = manifest;
  const vectorPages: number[] = [];
  let hasUnconfirmed = false;
  let erasesRequired = false;
  for (let page = 0; page < pages.count; page++) {
    const flags = pages.get(page, Region.Flags);
    if (flags & Flag.Vectors) vectorPages.push(page);
    if (flags & Flag.Unconfirmed) hasUnconfirmed = true;
    for (const [address, hex] of requires) {
      const offset = address - pages.get(page, Region.Address);
      if (offset > -hex.length / 2 && offset < pages.get(page, Region.SizeBytes)) erasesRequired = true;
    }
  }
  let holdsStart = false;
  let firstTable: Survey['firstTable'];
  for (let span = 0; span < spans.count; span++) {
    if (spans.get(span, Region.BlockCount) === 0) continue;
    const isFirstTable = !firstTable && spans.get(span, Region.Flags) & Flag.Vectors;
    if (!isFirstTable && spans.get(span, Region.Address) !== startAddress) continue;
    const { address, bytes } = new BlockReader(job, record).read(spans.get(span, Region.FirstBlock));
    if (isFirstTable) firstTable = [address, hexOf(bytes.subarray(0, 8))];
    holdsStart ||= address === startAddress;
  }
  const unitBytes = flash.unitBytes ?? preserve?.unitBytes;
  const blankUnit = unitBytes ? String.fromCharCode(flash.erasedValue).repeat(unitBytes) : undefined;
  return { vectorPages, firstTable, hasUnconfirmed, erasesRequired, holdsStart, blankUnit };
}
