import { concatBytes, fromLatin1 } from '../bytes.js';
import type { Run } from '../firmware/index.js';
import { byteSize, plural } from '../format.js';
import { InputError } from '../input-error.js';
import { Checksum } from '../../dongle/job/checksum.js';
import { toAsciiJson } from '../../dongle/station/messages.js';
import type { Catalogue } from '../../dongle/station/records.js';
import type { Settings } from '../../dongle/station/settings.js';
import { SHELF_HEADER_POSITION, SHELF_MAGIC, SHELF_POSITION, SHELF_VERSION } from '../../dongle/station/shelf.js';
import { encodeUf2 } from './uf2-file.js';
import { XIP_BASE } from './uf2-kaluma.js';

const MIB = 2 ** 20;
export const PICO_FLASH_BYTES = 2 * MIB;
/** Kaluma's script area. Its storage area lies before it and its file system after, and neither is ever touched. */
const SCRIPT_OFFSET = MIB;
export const SCRIPT_BYTES = MIB / 2;
/** The shelf's header and catalogue have a sector to themselves. */
const FIRST_JOB_POSITION = SHELF_POSITION + 4096;
const MOST_JOBS = 100;

export interface DongleImage {
  readonly bundle: string;
  readonly jobs: readonly Uint8Array[];
  readonly settings: Settings;
  readonly flashBytes: number;
  readonly kaluma?: Uint8Array;
}

/** What a whole dongle has in flash. */
export function dongleRuns({ bundle, jobs, settings, flashBytes, kaluma }: DongleImage): Run[] {
  const positions = placeJobs(jobs, flashBytes);
  const inScriptArea = (position: number, bytes: Uint8Array): Run => ({
    address: XIP_BASE + SCRIPT_OFFSET + position,
    bytes,
  });
  return [
    ...(kaluma ? [{ address: XIP_BASE, bytes: kaluma }] : []),
    inScriptArea(0, new TextEncoder().encode(`${bundle}\0`)),
    inScriptArea(SHELF_HEADER_POSITION, shelfOf({ settings, positions })),
    ...jobs.map((job, i) => inScriptArea(positions[i], job)),
  ];
}

export function dongleUf2(image: DongleImage): Uint8Array {
  return encodeUf2(dongleRuns(image));
}

/** Each job goes after the script if it fits there, and otherwise above 2 MiB. */
function placeJobs(jobs: readonly Uint8Array[], flashBytes: number): number[] {
  if (jobs.length > MOST_JOBS) throw new InputError('does-not-fit', `a dongle holds at most ${MOST_JOBS} jobs`);
  const areas = [
    { next: FIRST_JOB_POSITION, end: SCRIPT_BYTES },
    { next: PICO_FLASH_BYTES - SCRIPT_OFFSET, end: flashBytes - SCRIPT_OFFSET },
  ];
  const room = areas.filter(({ next, end }) => end > next).map(({ next, end }) => byteSize(end - next));
  return jobs.map(({ length }) => {
    const area = areas.find(({ next, end }) => next + length <= end);
    if (area) return (area.next += length) - length;
    const total = byteSize(jobs.reduce((sum, job) => sum + job.length, 0));
    throw new InputError(
      'does-not-fit',
      `${plural(jobs.length, 'job')} of ${total} cannot fit: ${byteSize(flashBytes)} of flash has room for ${room.join(' and ')}`,
      'On an RP2040 board with more flash, give its size, as in --flash-size 16M.',
    );
  });
}

function shelfOf(catalogue: Catalogue): Uint8Array {
  const json = toAsciiJson(catalogue);
  const text = fromLatin1(json.padEnd(Math.ceil(json.length / 4) * 4));
  const checksum = new Checksum().add(new Uint32Array(text.buffer));
  const header = Uint32Array.of(SHELF_MAGIC, SHELF_VERSION, text.length, ...checksum.words);
  return concatBytes([new Uint8Array(header.buffer), text]);
}
