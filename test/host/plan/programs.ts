import { findPart } from '../../../src/host/devices/index.js';
import { type Image, type Run, toIntelHex } from '../../../src/host/firmware/index.js';
import { type JobFlags, loadJob, type Purpose } from '../../../src/host/load/load.js';
import { cautionsFor } from '../../../src/host/plan/cautions.js';
import { DISK } from '../../../src/node/disk.js';
import { scratch } from '../../support/files.js';
import { seeded } from '../../support/random.js';
import { words } from '../firmware/dfuse-writer.js';
import { data } from './helpers.js';

/** From the Armv6-M manual: `b .`, `push {r7, lr}`, `push {r4, lr}` and `bx lr`. */
const OPENINGS = [0xe7fe, 0xb580, 0xb510, 0x4770];
/** Reset, NMI, HardFault, SVCall, PendSV, SysTick and two interrupts. */
const VECTORS = [1, 2, 3, 11, 14, 15, 16, 21];
const TABLE_BYTES = 192;

/** A vector table, and noise in which a function begins wherever a vector points. The reset handler comes first. */
export function linked(
  address: number,
  { linkedFor = address, sizeBytes = 0x1000, stack = 0x20000800, seed = 1 } = {},
): Run {
  const { bytes } = data(address, sizeBytes, seed);
  const view = new DataView(bytes.buffer);
  const random = seeded(seed);
  bytes.fill(0, 0, TABLE_BYTES).set(words(stack));
  const stretch = Math.floor((sizeBytes - TABLE_BYTES) / VECTORS.length / 4);
  VECTORS.forEach((vector, index) => {
    const offset = TABLE_BYTES + 4 * Math.floor((index + random()) * stretch);
    view.setUint32(4 * vector, linkedFor + offset + 1, true);
    view.setUint16(offset, OPENINGS[Math.floor(random() * OPENINGS.length)], true);
  });
  return { address, bytes };
}

type Files = Record<string, Image | Uint8Array | string>;

/** A folder with these files, an image as Intel HEX. */
export function folderOf(files: Files) {
  const saved = (content: Files[string]) =>
    typeof content === 'string' || content instanceof Uint8Array ? content : toIntelHex(content);
  return scratch(
    Object.fromEntries(Object.entries(files).map(([name, content]) => [name.split('@')[0], saved(content)])),
  );
}

/** Packs a recipe that lists these files, whose names may carry addresses. The reminder about BOOT0 and the ROM's cautions are left out. */
export function packed(device: string, files: Files, keys = '', flags: JobFlags = {}, purpose?: Purpose) {
  const recipe = `name = "app"\nfiles = ${JSON.stringify(Object.keys(files))}\ndevice = "${findPart(device).name}"\n${keys}`;
  const path = folderOf({ ...files, 'r.toml': recipe });
  const { bytes, plan, part, warnings } = loadJob(DISK, [path('r.toml')], flags, purpose);
  const said = warnings
    .filter((each) => !each.includes('ignores BOOT0') && !cautionsFor(plan, part).includes(each))
    .join('\n');
  return { ...plan.manifest, bytes, plan, said: said.replaceAll(path('/'), '') };
}
