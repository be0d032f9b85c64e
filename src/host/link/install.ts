/**
 * Puts the bundle into Kaluma's script area by typing at its REPL. Kaluma's own upload erases the whole area, and with
 * it the jobs that a UF2 left there; this erases only the sectors that the script needs.
 */
import { fromBase64, fromLatin1, sameBytes, toBase64, toLatin1, uint32At } from '../bytes.js';
import { DongleError } from '../dongle-error.js';
import { type Bundle, bundleLabel } from './bundle.js';
import { roomForJob } from '../../dongle/station/job-store.js';
import type { Files } from '../../dongle/station/platform.js';
import { SHELF_HEADER_POSITION, SHELF_MAGIC, SHELF_VERSION } from '../../dongle/station/shelf.js';
import type { Repl } from './repl.js';

const SECTOR_BYTES = 4096;
const PAGE_BYTES = 256;
/** In base64, with the code around it, this fits a line of the REPL. */
const PIECE_BYTES = 512;
/** Kaluma counts sectors from its storage area, which has four. */
const FLASH = 'new(require("flash").Flash)(4,0)';
const IOCTL_ERASE = 6;
/** A script that has made a run has armed the watchdog, and it outlives the script. */
const FEED = 'require("wdt").WDT.prototype.feed()';

/** What the script area starts with. */
export type Installed = Omit<Bundle, 'code'> | 'nothing' | 'foreign';

export async function installedScript(repl: Repl): Promise<Installed> {
  const start = await readAfter(repl, '0', 0, 64);
  if (start[0] === 0xff || start[0] === 0) return 'nothing';
  return bundleLabel(toLatin1(start)) ?? 'foreign';
}

/** What `status` would give as `freeBytes`, whatever script there is. */
export async function freeBytesOf(repl: Repl): Promise<number> {
  const listed = await repl.evaluate('(v=>v.readdir("/").map(n=>v.stat(n).size))(require("fs").__lookup("/"))');
  const sizes = listed === '' ? [] : listed.split(',');
  return roomForJob({ list: () => sizes, sizeOf: Number } as unknown as Files);
}

/** The first page goes last, so that a cut anywhere leaves a bare REPL and never half a script. It does not start it. */
export async function installBundle(
  repl: Repl,
  { code }: Bundle,
  onProgress: (fraction: number) => void,
): Promise<void> {
  const script = new Uint8Array(Math.ceil((code.length + 1) / PAGE_BYTES) * PAGE_BYTES);
  script.set(fromLatin1(code));
  await requireKnownShelf(repl);

  repl.type('.reset');
  onProgress(0);
  for (let sector = 0; sector * SECTOR_BYTES < script.length; sector++) await erase(repl, sector);
  for (let position = PAGE_BYTES; position < script.length; position += PIECE_BYTES) {
    await write(repl, position, script.subarray(position, position + PIECE_BYTES));
    onProgress(position / script.length);
  }
  await write(repl, 0, script.subarray(0, PAGE_BYTES));
  onProgress(1);
}

async function requireKnownShelf(repl: Repl): Promise<void> {
  const header = await readAfter(repl, '0', SHELF_HEADER_POSITION, 8);
  if (uint32At(header, 0) !== SHELF_MAGIC || uint32At(header, 4) === SHELF_VERSION) return;
  throw new DongleError(
    'shelf-version',
    "the jobs that came in this dongle's UF2 are stored in a form that this release cannot read",
    'Nothing was changed. Load it with `tapflash uf2` instead, and give those jobs again.',
  );
}

async function erase(repl: Repl, sector: number): Promise<void> {
  await repl.evaluate(`${FEED},${FLASH}.ioctl(${IOCTL_ERASE},${sector})`);
}

async function write(repl: Repl, position: number, bytes: Uint8Array): Promise<void> {
  const action = `f.write(0,atob("${toBase64(bytes)}"),${position})`;
  if (sameBytes(bytes, await readAfter(repl, action, position, bytes.length))) return;
  if (position === 0) await erase(repl, 0);
  throw new DongleError(
    'install-failed',
    `the bundle arrived damaged on ${repl.port.name}, at byte ${position}`,
    'It will not be started, and the jobs are as they were. Run `tapflash deploy` again, with another cable if it recurs.',
  );
}

/** `action` has the script area as `f`. */
async function readAfter(repl: Repl, action: string, position: number, sizeBytes: number): Promise<Uint8Array> {
  const body = `${FEED},${action},f.read(0,b,${position}),btoa(b).split("\\n").join("")`;
  return fromBase64(await repl.evaluate(`((f,b)=>(${body}))(${FLASH},new Uint8Array(${sizeBytes}))`));
}
