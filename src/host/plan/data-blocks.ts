/** The blocks and steps that EEPROM and OTP have in common. */
import type { Step } from '../../dongle/contract/manifest.js';
import { Flag } from '../../dongle/job/format.js';
import { flatten, type Image } from '../firmware/index.js';
import { cutAt, cutOnGrid, endOf, overlap, type Range } from '../ranges.js';
import type { PlannedBlock } from './plan.js';

/** It fits a frame of every transport, so these blocks stay as they are when a job changes its bus. */
export const DATA_BLOCK_BYTES = 256;

export type WriteStep = Extract<Step, { kind: 'write' }>;

export interface DataWrites {
  readonly steps: WriteStep[];
  readonly blocks: PlannedBlock[];
}

interface Filling {
  readonly image: Image;
  readonly padding: number;
  /** Where each board has bytes of its own. */
  readonly own: readonly Range[];
}

/** @param serial The write units that hold the serial number. They get blocks of their own. */
export function dataBlocks(
  filling: Filling,
  ranges: readonly Range[],
  serial: Range | undefined,
  blockBytes: number,
): PlannedBlock[] {
  return ranges
    .flatMap((range) => cutAt(range, serial ? [serial.address, endOf(serial)] : []))
    .flatMap((range) => cutOnGrid(range, blockBytes))
    .map((range) => blockOf(filling, range));
}

/** The serial number goes last, so that a board which has one has all the rest. */
export function serialLast(
  blocks: readonly PlannedBlock[],
  serial: Range | undefined,
  firstBlock: number,
  once: boolean,
): WriteStep[] {
  const [from, to] = serial ? [serial.address, endOf(serial)] : [0, 0];
  return [
    [0, from],
    [to, Infinity],
    [from, to],
  ].flatMap(([low, high]): WriteStep[] => {
    const own = blocks.filter(({ address }) => low <= address && address < high);
    if (own.length === 0) return [];
    return [{ kind: 'write', firstBlock: firstBlock + blocks.indexOf(own[0]), blockCount: own.length, once }];
  });
}

/** A board's own bytes are zero in it. So until they are known, OTP that is not blank cannot seem to be right. */
function blockOf({ image, padding, own }: Filling, { address, sizeBytes }: Range): PlannedBlock {
  const bytes = flatten(image, address, sizeBytes, padding);
  const inside = own.filter((range) => overlap(range, { address, sizeBytes }));
  for (const range of inside) bytes.fill(0, Math.max(0, range.address - address), endOf(range) - address);
  return { address, bytes, flags: inside.length > 0 ? Flag.PerUnit : 0 };
}
