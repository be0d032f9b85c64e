/** Decides whether a full log may lose its oldest file. */
import type { LogHeading } from '../contract/records.js';
import { CounterFile } from '../identity/counter-file.js';
import { JobOpener } from '../storage/job-opener.js';
import { forEachLine } from '../storage/lines.js';
import { Field, LOG_PREFIX } from '../storage/log.js';
import type { Dongle } from '../console/dongle.js';

/**
 * Whether that file has a record which has not been exported, from a job that stops when the log is full. Release 0.1
 * did not note which jobs do, so its records count if they have a unit, or the name of a job that may.
 * @param runningId A job that is known not to stop.
 */
export function holdsProduction(dongle: Dongle, runningId: string): boolean {
  const { log } = dongle;
  const { cleared } = log.state.get();
  let heading: Partial<LogHeading> = {};
  let isNamed = false;
  let found = false;
  forEachLine(log.files, LOG_PREFIX + log.segments[0], (line) => {
    if (line[0] === '{') {
      heading = JSON.parse(line) as LogHeading;
      isNamed = heading.stop === undefined && mayStop(dongle, heading.name);
    } else if (!found && heading.id !== runningId && parseInt(line.slice(1)) > cleared) {
      found = heading.stop ?? (isNamed || hasUnit(JSON.parse(line) as unknown[]));
    }
  });
  return found;
}

function mayStop({ platform, ledger, store }: Dongle, name?: string): boolean {
  if (name === undefined) return false;
  const opener = new JobOpener(platform, store);
  const stops = (key: string): boolean => {
    const manifest = opener.manifestOf(key);
    return manifest?.name === name && manifest.logFull === 'stop';
  };
  return (
    new CounterFile(platform, ledger).alike(name).some((counter) => counter.name === name) || store.keys().some(stops)
  );
}

function hasUnit(record: readonly unknown[]): boolean {
  return record[Field.Serial] !== 0 || record[Field.Row] !== 0;
}
