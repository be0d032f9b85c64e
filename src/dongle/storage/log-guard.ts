/** Decides whether a full log may lose its oldest file. */
import { Field } from './log.js';
import type { Parts } from '../station/parts.js';
import type { LogHeading } from '../contract/records.js';

/**
 * Whether that file has a record which has not been exported, from a job that stops when the log is full. Release 0.1
 * did not note which jobs do, so its records count if they have a unit, or the name of a job that may.
 * @param runningId A job that is known not to stop.
 */
export function holdsProduction(parts: Parts, runningId: string): boolean {
  const { log } = parts;
  let heading: Partial<LogHeading> = {};
  let isNamed = false;
  let found = false;
  log.forEachLine((line) => {
    if (line[0] === '{') {
      heading = JSON.parse(line) as LogHeading;
      isNamed = heading.stop === undefined && mayStop(parts, heading.name);
    } else if (!found && heading.id !== runningId && parseInt(line.slice(1)) > log.cleared) {
      found = heading.stop ?? (isNamed || hasUnit(JSON.parse(line) as unknown[]));
    }
  }, 1);
  return found;
}

function mayStop({ ledger, store }: Parts, name?: string): boolean {
  const stops = (key: string): boolean => {
    try {
      const { manifest } = store.open(key);
      return manifest.name === name && manifest.logFull === 'stop';
    } catch {
      return false; // it is damaged
    }
  };
  return ledger.counters.some((counter) => counter.name === name) || store.keys().some(stops);
}

function hasUnit(record: readonly unknown[]): boolean {
  return record[Field.Serial] !== 0 || record[Field.Row] !== 0;
}
