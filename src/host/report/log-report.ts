/** What a log adds up to, and how `tapflash log` shows it. */
import type { Effect } from '../../dongle/programmer/outcome.js';
import { duration, hexAddress, plural } from '../format.js';
import type { LogRecord, RunLog } from '../link/log.js';
import { table } from './text.js';

const EFFECTS: Record<string, string | undefined> = {
  none: 'board unchanged',
  unknown: 'board may be changed',
  incomplete: 'flash incomplete',
  complete: 'board changed',
  wiped: 'all flash erased',
} satisfies Record<Effect, string>;

export interface LogSummary {
  readonly runs: number;
  readonly passed: number;
  /** From 0 to 1. */
  readonly yield: number | null;
  /** By code, the commonest first. */
  readonly failures: Record<string, number>;
  /** The numbers and rows that were taken for a board that did not pass. */
  readonly gaps: Pick<LogRecord, 'sequence' | 'serial' | 'row' | 'result'>[];
}

export function summariseLog({ records }: RunLog): LogSummary {
  const failed = records.filter(({ result }) => result !== 'pass');
  const passed = records.length - failed.length;
  const counts = new Map<string, number>();
  for (const { result } of failed) counts.set(result, (counts.get(result) ?? 0) + 1);
  return {
    runs: records.length,
    passed,
    yield: records.length > 0 ? passed / records.length : null,
    failures: Object.fromEntries([...counts].sort(([, a], [, b]) => b - a)),
    gaps: failed
      .filter(({ serial, row }) => (serial ?? row) !== null)
      .map(({ sequence, serial, row, result }) => ({ sequence, serial, row, result })),
  };
}

/** @param most How many of the latest records, and of the latest gaps, are listed. */
export function logReport(log: RunLog, most: number): string {
  const { records, cleared, dropped } = log;
  const { runs, passed, failures, gaps } = summariseLog(log);
  const latest = <Item>(items: readonly Item[], row: (item: Item) => string[]): string[][] => [
    ...(items.length > most ? [[`… ${items.length - most} earlier, which --all shows`]] : []),
    ...items.slice(-most).map(row),
  ];
  const labelled = (label: string, rows: string[][]): string[][] =>
    (rows.length > 0 ? table(rows).split('\n') : []).map((line, i) => [i === 0 ? label : '', line]);

  const heading = ['Run', 'When', 'Job', 'Unique ID', 'Unit', 'Time', 'Result'];
  const causes = Object.entries(failures).map(([code, count]) => [code, String(count)]);
  const gapRows = latest(gaps, (gap) => [unitOf(gap), `run ${gap.sequence}: ${gap.result}`]);
  const totals = [
    ...(runs > 0 ? [['Yield', `${percent(passed / runs)}: ${passed} of ${plural(runs, 'run')} passed`]] : []),
    ...labelled('Failures', causes),
    ...labelled('Gaps', gapRows),
    ...(dropped > 0
      ? [['Dropped', `${plural(dropped, 'record')} from run ${cleared + 1}, when the log was full`]]
      : []),
    ...(cleared > 0 ? [['Cleared', `up to run ${cleared}, after an export`]] : []),
  ];
  const list = runs > 0 ? table([heading, ...latest(records, rowOf)]) : 'The log is empty.';
  return `${list}\n\n${table(totals)}`.trimEnd();
}

function rowOf(record: LogRecord): string[] {
  const { sequence, date, boot, uptimeS, job, version, uid, result, step, address, effect, retries, phaseMs } = record;
  const notes = [
    step && `at ${step}`,
    address && hexAddress(address),
    effect && `(${EFFECTS[effect] ?? effect})`,
    retries > 0 && `(retries: ${retries})`,
  ];
  return [
    String(sequence),
    date ?? `boot ${boot} + ${uptimeS} s`,
    `${job ?? '-'} ${version ?? ''}`.trim(),
    uid ?? '-',
    unitOf(record) || '-',
    duration(Object.values(phaseMs).reduce((sum, ms) => sum + ms)),
    [result, ...notes].filter(Boolean).join(' '),
  ];
}

function unitOf({ serial, row }: Pick<LogRecord, 'serial' | 'row'>): string {
  return [serial, row && `row ${row}`].filter(Boolean).join(', ');
}

/** Rounded down, so that one failure in thousands is not shown as 100 %. */
function percent(fraction: number): string {
  return `${(Math.floor(fraction * 1000 + 1e-9) / 10).toFixed(1)} %`;
}
