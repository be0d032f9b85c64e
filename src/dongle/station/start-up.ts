/** What is done once, at power-up. */
import type { Lot } from '../contract/manifest.js';
import { DEFAULT_SETTINGS, type Settings } from '../contract/settings.js';
import type { Ledger } from '../identity/ledger.js';
import type { Files, Platform } from '../runtime/platform.js';
import { SAVED_BOARD_PREFIX, SCRATCH_SUFFIX } from '../storage/file-system.js';
import { JobOpener } from '../storage/job-opener.js';
import { FILE_PREFIX, type JobStore, SHELF_PREFIX, UPLOAD } from '../storage/job-store.js';
import { startLog } from '../storage/log-files.js';
import type { Log } from '../storage/log.js';
import { Shelf } from '../storage/shelf.js';
import type { TransportSetUp } from '../transport/transport.js';
import { attempt } from './attempt.js';
import type { Loader } from './modules/loader.js';
import { TRANSPORTS } from './transport-table.js';

export { wiresOf } from '../panel/wires.js';

/**
 * Puts the files in order, and gives the settings. The console must answer whatever fails here: a run will meet the same
 * trouble, and name it.
 */
export function startStorage(platform: Platform, store: JobStore, log: Log, ledger: Ledger): Settings {
  attempt(() => startLog(log));
  attempt(() => ledger.settle());
  attempt(() => removeLeftovers(platform.files));
  attempt(() => takeOnShelf(platform, store));
  return attempt(() => store.state.get().settings) ?? DEFAULT_SETTINGS;
}

export function clearOtherPrograms(platform: Platform, loader: Loader): void {
  const ownPrograms = (): (readonly number[])[] =>
    Object.values(TRANSPORTS).map(({ setUp }) => (loader.borrow(setUp) as TransportSetUp).PROGRAM ?? []);
  loader.borrow('pioBlocks').clearOtherPrograms(platform, ownPrograms);
}

/** What a cut has left of an upload or a rename, or of a board's bytes before any were saved. */
function removeLeftovers(files: Files): void {
  for (const name of files.list()) {
    const isEmptyBoard = name.startsWith(SAVED_BOARD_PREFIX) && files.sizeOf(name) === 0;
    if (name === UPLOAD || name.endsWith(SCRATCH_SUFFIX) || isEmptyBoard) files.remove(name);
  }
}

/** Counts the shelf's jobs, and takes on the wiring and jobs of a UF2 that was just dropped. */
function takeOnShelf(platform: Platform, store: JobStore): void {
  const shelf = new Shelf(platform.flash);
  const { catalogue } = shelf;
  if (!catalogue) return;
  store.shelf = shelf.index(platform.allocate);
  if (!shelf.isNew) return;
  const selected = catalogue.jobs.length > 0 ? `${SHELF_PREFIX}1` : store.selected;
  store.state.update({ settings: catalogue.settings, selected, hidden: [] });
  removeSuperseded(platform, store);
  shelf.markSeen();
}

/** Removes each deployed job that has the name of one on the shelf, unless that one is for other dongles. */
function removeSuperseded(platform: Platform, store: JobStore): void {
  const keys = store.keys();
  const deployed = keys.filter((key) => key.startsWith(FILE_PREFIX));
  if (deployed.length === 0) return;
  const opener = new JobOpener(platform, store);
  const isOwn = (lots: Lot[] = []): boolean =>
    lots.length === 0 || lots.some(({ dongle = platform.id }) => dongle === platform.id);
  const names: string[] = [];
  for (const key of keys.filter((each) => each.startsWith(SHELF_PREFIX))) {
    const manifest = opener.manifestOf(key);
    if (manifest && isOwn(manifest.unit?.lots)) names.push(manifest.name.toLowerCase());
  }
  for (const key of deployed) {
    const manifest = opener.manifestOf(key);
    if (manifest && names.includes(manifest.name.toLowerCase())) platform.files.remove(key);
  }
}
