/** Questions about a board that take more than one step of a `Bench`. */
import { Opcode } from '../../dongle/transport/protocol.js';
import { concatBytes } from '../bytes.js';
import { type Part, type Range, writeProtectedRanges } from '../devices/index.js';
import { extentOf, rangeText } from '../ranges.js';
import { DongleError } from '../dongle-error.js';
import type { LoadedJob } from '../load/load.js';
import { plainly } from '../plan/addresses.js';
import { stm32Crc } from '../plan/crc.js';
import { liesIn } from '../plan/memory.js';
import { benchPlan } from '../plan/planner.js';
import { withSettings } from '../transports/settings.js';
import type { Bench, Found } from './bench.js';

export interface Checksum extends Range {
  crc: number;
  by: 'bootloader' | 'computer';
}

/** The CRC of whole words: from Get Checksum where that serves, and otherwise over the bytes read back. */
export async function checksum(bench: Bench, { board, part }: Found, range: Range): Promise<Checksum> {
  if (board.opcodes.includes(Opcode.GetChecksum) && liesIn(part, range, 'flash', 'alias')) {
    const { crc } = await bench.find(part, { kind: 'checksum', extent: extentOf(plainly(part, range)) });
    if (crc !== undefined) return { ...range, crc, by: 'bootloader' };
  }
  return { ...range, crc: stm32Crc(await bench.read(part, range, `Reading ${rangeText(range)}`)), by: 'computer' };
}

/** All the areas, end to end. */
export async function readOptions(bench: Bench, part: Part): Promise<Uint8Array> {
  const pieces: Uint8Array[] = [];
  for (const area of part.device.options.areas) pieces.push(await bench.read(part, area));
  return concatBytes(pieces);
}

/** The write-protected ranges, or undefined if the bootloader does not show them. */
export async function readWriteProtection(bench: Bench, { board, part }: Found): Promise<Range[] | undefined> {
  if (board.locked) return undefined;
  try {
    return writeProtectedRanges(part, await readOptions(bench, part));
  } catch (error) {
    if (error instanceof DongleError && error.code === 'refused') return undefined;
    throw error;
  }
}

/** Whether the board is read-protected, asked on the job's own bus. */
export async function isLocked(bench: Bench, { plan, part }: LoadedJob): Promise<boolean> {
  const probe = benchPlan(part);
  probe.manifest.target = withSettings(probe.manifest.target, plan.manifest.target);
  return (await bench.ask(probe)).locked === true;
}
