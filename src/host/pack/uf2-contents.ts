/** What a UF2 that Tapflash made would put on a Pico. */
import { z } from 'zod';
import { type Area, LARGEST_FLASH_BYTES, Offset, XIP_BASE } from '../../dongle/contract/flash-map.js';
import { Header } from '../../dongle/job/format.js';
import { DEFAULT_SETTINGS, type Settings } from '../../dongle/contract/settings.js';
import { readCatalogue, SHELF_HEADER_POSITION, SHELF_MAGIC, SHELF_VERSION } from '../../dongle/storage/shelf.js';
import { concatBytes, toLatin1, uint32At } from '../bytes.js';
import { flatten, type Image } from '../firmware/index.js';
import { InputError } from '../input-error.js';
import { bundleLabel } from './bundle.js';
import { decodeUf2 } from './uf2-file.js';

export interface Uf2Contents {
  /** Of the script in it. */
  readonly version: string;
  readonly build: string;
  readonly kaluma?: Uint8Array;
  readonly settings: Settings;
  readonly jobs: readonly Uint8Array[];
  /** The smallest flash chip that holds them. */
  readonly flashBytes: number;
}

const offset = z.int().min(0).max(LARGEST_FLASH_BYTES);
const settings = z.looseObject({ pins: z.record(z.string(), z.int().nullable()), inverted: z.array(z.string()) });
const CATALOGUE = z.object({ settings, jobs: z.array(z.array(z.tuple([offset, offset]))) });
/** Release 0.1 has each job in one piece, and counts from the script's first byte. */
const FORMAT_1_CATALOGUE = z.object({ settings, positions: z.array(offset) });

/** Undefined for a UF2 that holds no Tapflash, such as Kaluma's own. */
export function readUf2(file: Uint8Array, name: string): Uf2Contents | undefined {
  const runs = decodeUf2(file, name).sort((a, b) => a.address - b.address);
  const read = ([at, sizeBytes]: Area): Uint8Array => flatten(runs, XIP_BASE + at, sizeBytes, 0xff);
  const label = bundleLabel(toLatin1(read([Offset.Script, 64])));
  if (!label) return undefined;
  const shelf = shelfOf(read, name);
  const endsAt = Math.max(Offset.End, ...shelf.places.flat().map(([at, sizeBytes]) => at + sizeBytes));
  if (shelf.places.flat().reduce((sum, [, sizeBytes]) => sum + sizeBytes, 0) > file.length) throw damaged(name);
  return {
    ...label,
    kaluma: kalumaIn(runs),
    settings: {
      ...DEFAULT_SETTINGS,
      ...shelf.settings,
      pins: { ...DEFAULT_SETTINGS.pins, ...shelf.settings.pins },
    } as Settings,
    jobs: shelf.places.map((areas) => concatBytes(areas.map(read))),
    flashBytes: 2 ** Math.ceil(Math.log2(endsAt)),
  };
}

function shelfOf(
  read: (area: Area) => Uint8Array,
  name: string,
): { settings: z.output<typeof settings>; places: Area[][] } {
  const flash = { read: (at: number, into: Uint8Array): void => into.set(read([at, into.length])) };
  const current = CATALOGUE.safeParse(readCatalogue(flash, Offset.ShelfHead, SHELF_VERSION)).data;
  if (current) return { settings: current.settings, places: current.jobs };
  const old = FORMAT_1_CATALOGUE.safeParse(readCatalogue(flash, Offset.Format1Head, 1)).data;
  if (old) {
    const areaAt = (at: number): Area[] => [[at, uint32At(read([at + 4 * Header.SizeBytes, 4]), 0)]];
    return { settings: old.settings, places: old.positions.map((position) => areaAt(Offset.Script + position)) };
  }
  const header = read([Offset.ShelfHead + SHELF_HEADER_POSITION, 8]);
  if (uint32At(header, 0) !== SHELF_MAGIC || uint32At(header, 4) <= SHELF_VERSION) throw damaged(name);
  throw new InputError('newer-format', `${name} was made by a later Tapflash`, 'Upgrade Tapflash.');
}

function damaged(name: string): InputError {
  return new InputError('damaged-uf2', `${name} is damaged: its list of jobs cannot be read`, 'Download it again.');
}

/** The unbroken run of blocks from the start of flash. */
function kalumaIn(runs: Image): Uint8Array | undefined {
  const own = runs.filter(({ address, bytes }, index) => address === XIP_BASE + index * bytes.length);
  return own.length > 0 ? concatBytes(own.map(({ bytes }) => bytes)).subarray(0, Offset.Annex) : undefined;
}
