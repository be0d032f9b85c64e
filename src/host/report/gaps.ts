/** The numbers and rows that were taken for a board, and that no board passed with. */
import type { LogRecord } from '../link/log.js';
import { hexKey, withoutZeros } from '../spelling.js';

export type Gap = Pick<LogRecord, 'sequence' | 'serial' | 'row' | 'result' | 'dongle'>;
export type Giving = Gap & Pick<LogRecord, 'uid' | 'kept' | 'unique' | 'rowId'>;

/** Whether a run used up a serial number or a row. */
export function tookUnit({ serial, row, kept }: Pick<Giving, 'serial' | 'row' | 'kept'>): boolean {
  return !kept && (serial ?? row) !== null;
}

/** @param runs Is gone through twice. Each board's runs must be in the order in which they were made. */
export function gapsIn(runs: Iterable<Giving>): Gap[] {
  const gaps = new Map<Gap, string | undefined>();
  /** By board, the gap that the last unit which it was given has left. */
  const latest = new Map<string, Gap>();
  for (const run of runs) {
    const { sequence, serial, row, result, dongle, uid, kept } = run;
    const board = uid && hexKey(uid);
    const held = board ? latest.get(board) : undefined;
    // A kept row may have nothing to be known by, but it is the last that its board was given.
    if (held && kept && result === 'pass' && held.serial === null && unitOf(run) === undefined) gaps.delete(held);
    if (!tookUnit(run)) continue;
    if (board) latest.delete(board);
    if (result === 'pass') continue;
    const gap = { sequence, serial, row, result, dongle };
    gaps.set(gap, unitOf(run));
    if (board) latest.set(board, gap);
  }
  const unfilled = new Set(gaps.values());
  for (const run of runs) if (run.result === 'pass') unfilled.delete(unitOf(run));
  return [...gaps].flatMap(([gap, unit]) => (unit === undefined || unfilled.has(unit) ? [gap] : []));
}

/** A row's number will not do, since the next sheet has it again. */
function unitOf({ serial, unique, rowId }: Giving): string | undefined {
  if (serial !== null) return `serial ${withoutZeros(serial)}`;
  const identity = unique?.at(0) ?? rowId;
  return identity === null ? undefined : `row ${hexKey(identity)}`;
}
