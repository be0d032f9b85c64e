/** What the exported logs of several dongles add up to. */
import { IDENTITY_BYTES } from '../recipe/identity.js';
import type { LogRecord } from '../link/log.js';
import { isRun, type LogSummary, summariseLog } from '../report/log-report.js';

/** What a report needs of a record. */
export type Traced = Pick<
  LogRecord,
  | 'dongle'
  | 'sequence'
  | 'boot'
  | 'uptimeS'
  | 'job'
  | 'uid'
  | 'serial'
  | 'row'
  | 'values'
  | 'unique'
  | 'kept'
  | 'result'
>;

export interface Export {
  readonly name: string;
  /** Those of release 0.1 name no dongle, which is then empty. */
  readonly records: readonly Traced[];
}

type Sighting = Pick<Traced, 'dongle' | 'sequence' | 'job' | 'uid' | 'serial' | 'result'>;

export interface LineSummary extends LogSummary {
  readonly dongles: (Omit<LogSummary, 'gaps'> & { dongle: string; missing: [first: number, last: number][] })[];
  readonly duplicates: { kind: 'serial' | 'value'; value: string; records: Sighting[] }[];
  /** The boards that were given more than one number or row. */
  readonly renumbered: { uid: string; records: Sighting[] }[];
}

export function mergeLogs(exports: readonly Export[], job?: string): LineSummary {
  const all = withoutOverlap(exports);
  const isWanted = (record: Traced): boolean => job === undefined || record.job?.toLowerCase() === job.toLowerCase();
  const records = all.filter(isRun).filter(isWanted);
  const summary = summariseLog({ records });
  const passed = new Set(records.filter(({ result }) => result === 'pass').map(({ serial }) => serial));
  const dongles = [...groupBy(all, ({ dongle }) => [dongle])].map(([dongle, own]) => {
    const { runs, passed, yield: share, failures } = summariseLog({ records: own.filter(isWanted) });
    return { dongle, runs, passed, yield: share, failures, missing: missingFrom(own) };
  });
  const duplicatesOf = (kind: 'serial' | 'value', valuesOf: (record: Traced) => string[]): LineSummary['duplicates'] =>
    [...groupBy(records, valuesOf)]
      .filter(([, sharing]) => areSeveralBoards(sharing))
      .map(([value, sharing]) => ({ kind, value, records: sharing.map(sightingOf) }));
  const numbered = records.filter(({ serial, row }) => (serial ?? row) !== null);
  return {
    ...summary,
    gaps: summary.gaps.filter(({ serial }) => serial === null || !passed.has(serial)),
    dongles,
    duplicates: [
      ...duplicatesOf('serial', ({ serial }) => (serial === null ? [] : [serial])),
      ...duplicatesOf('value', identitiesIn(records)),
    ],
    renumbered: [...groupBy(numbered, ({ uid }) => (uid ? [uid] : []))]
      .filter(([, own]) => new Set(own.map(({ serial, values, row }) => serial ?? values ?? row)).size > 1)
      .map(([uid, own]) => ({ uid, records: own.map(sightingOf) })),
  };
}

/**
 * Each record once, though exports may overlap. One that names no dongle is put down to its file, unless another names
 * it.
 */
function withoutOverlap(exports: readonly Export[]): Traced[] {
  const contentOf = ({ sequence, boot, uptimeS, job, uid, serial, values, result }: Traced): string =>
    JSON.stringify([sequence, boot, uptimeS, job, uid, serial, values, result]);
  const named = exports.flatMap(({ records }) => records.filter(({ dongle }) => dongle !== ''));
  const unique = new Map(named.map((record) => [record.dongle + contentOf(record), record]));
  const seen = new Set(named.map(contentOf));
  for (const { name, records } of exports) {
    for (const record of records.filter(({ dongle }) => dongle === '')) {
      const content = contentOf(record);
      // With no unique ID, two dongles' records of two boards could be alike in everything.
      if (!seen.has(content) || record.uid === null) unique.set(name + content, { ...record, dongle: name });
      seen.add(content);
    }
  }
  return [...unique.values()];
}

/**
 * Gives the values of a record that no other board may have. Where its job did not say, they are the long ones, but for
 * those of a column that mostly repeats on one dongle.
 */
function identitiesIn(records: readonly Traced[]): (record: Traced) => string[] {
  const cellsOf = ({ dongle, job, values }: Traced): { column: string; value: string }[] =>
    (values?.split(' ') ?? []).map((value, index) => ({ column: JSON.stringify([dongle, job, index]), value }));
  const columns = groupBy(records.filter(({ kept }) => !kept).flatMap(cellsOf), ({ column }) => [column]);
  const repeats = (cells: readonly { value: string }[]): boolean => {
    const distinct = new Set(cells.map(({ value }) => value)).size;
    return cells.length > 1 && (distinct === 1 || distinct < cells.length / 3);
  };
  const shared = new Set([...columns].flatMap(([column, cells]) => (repeats(cells) ? [column] : [])));
  const guess = (record: Traced): string[] =>
    cellsOf(record).flatMap(({ column, value }) =>
      value.length >= 2 * IDENTITY_BYTES && !shared.has(column) ? [value] : [],
    );
  return (record) => record.unique ?? guess(record);
}

/** A board that kept its identity adds none, unless its unique ID shows it to be a copy. */
function areSeveralBoards(records: readonly Traced[]): boolean {
  const given = records.filter(({ kept }) => !kept);
  const uids = new Set(records.flatMap(({ uid }) => uid ?? []));
  return uids.size > 1 || (given.length > 1 && given.some(({ uid }) => uid === null));
}

/** The runs of one dongle that no export has, below the last that one does. */
function missingFrom(records: readonly Traced[]): [first: number, last: number][] {
  const numbers = [...new Set(records.map(({ sequence }) => sequence))].sort((a, b) => a - b);
  return numbers.flatMap((number, i): [number, number][] => {
    const first = (numbers[i - 1] ?? 0) + 1;
    return number > first ? [[first, number - 1]] : [];
  });
}

function sightingOf({ dongle, sequence, job, uid, serial, result }: Traced): Sighting {
  return { dongle, sequence, job, uid, serial, result };
}

function groupBy<Item>(items: readonly Item[], keysOf: (item: Item) => string[]): Map<string, Item[]> {
  const groups = new Map<string, Item[]>();
  for (const item of items) {
    for (const key of new Set(keysOf(item))) {
      if (!groups.has(key)) groups.set(key, []);
      groups.get(key)?.push(item);
    }
  }
  return groups;
}
