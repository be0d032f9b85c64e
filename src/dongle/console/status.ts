/** All that the dongle says about itself. */
import type { Job } from '../job/job.js';
import { load } from '../load.js';
import { runErrorOf } from '../contract/outcome.js';
import { roomForJob, sizesOf } from '../storage/file-system.js';
import { summaryOf } from '../storage/job-store.js';
import { LINK_VERSION, type ListedJob, type Status } from '../contract/messages.js';
import type { Station } from '../station/station.js';

export function statusOf(station: Station): Status {
  const { platform, store, log, ledger, signals, buses } = station;
  return {
    ...platform.about(),
    link: LINK_VERSION,
    state: signals.showing === 'pass' || signals.showing === 'fail' ? signals.showing : 'ready',
    fault: buses.fault && runErrorOf(buses.fault, 'connect'),
    settings: store.settings,
    jobs: listJobs(station),
    selected: store.selected,
    freeBytes: roomForJob(sizesOf(platform.files)),
    counters: ledger.counters,
    boots: log.boots,
    label: store.state.get().label,
    logRoom: log.room,
    savedBoards: new (load('savedBoards').SavedBoards)(platform.files).uids(),
  };
}

function listJobs(station: Station): ListedJob[] {
  return station.store.keys().map((key) => {
    try {
      const job = station.store.open(key);
      return { ...summaryOf(key, job), ...countingOf(station, job) };
    } catch {
      return { key };
    }
  });
}

function countingOf({ ledger, platform, runner }: Station, job: Job): Partial<ListedJob> {
  const { unit, counter } = job.manifest;
  const units = runner.unitsFor(job);
  if (!units) return {};
  const { boardId } = platform.about();
  const lots = unit?.lots?.filter(({ dongle = boardId }) => dongle === boardId).map(({ lot, all }) => ({ lot, all }));
  const facts = { counter, lots, scanned: unit?.scanned, keepsIdentity: unit?.keep && true };
  try {
    return { ...facts, stock: units.stockOf(job, ledger.counterOf(job), boardId) };
  } catch (error) {
    return { ...facts, fault: runErrorOf(error, 'connect') };
  }
}
