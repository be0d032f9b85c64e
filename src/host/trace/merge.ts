/** What the exported logs of several dongles add up to. */
import { type Gap, gapsIn, tookUnit } from '../report/gaps.js';
import { isRun, type LogSummary, Tally, type Yield } from '../report/log-report.js';
import { fullest } from '../spelling.js';
import { boardKey, byBoard, isFirstPass, isRenumbered, tellsOfBoard } from './boards.js';
import { type Duplicate, DuplicateSearch, type RowFinder } from './duplicates.js';
import { History } from './history.js';
import { KeyIndex } from './key-index.js';
import { type Export, type Run, type Sighting, sightingOf } from './traced.js';

export type Stretch = [first: number, last: number];

export interface LineSummary extends LogSummary {
  /** `missing` has the runs that no export has, below the last that one does. */
  readonly dongles: (Yield & { dongle: string; missing: Stretch[] })[];
  readonly duplicates: Duplicate[];
  /** The boards that were given more than one number or row. */
  readonly renumbered: { uid: string; records: Sighting[] }[];
  readonly boardCount: number;
  /** The boards whose last run passed. */
  readonly boardsPassed: number;
  /** The boards that passed each job at the first try, and their share of all from 0 to 1. */
  readonly firstPassed: number;
  readonly firstPassYield: number | null;
  /** The runs that failed before they knew their board. The figures for boards leave them out. */
  readonly unidentifiedRuns: number;
}

export interface MergeOptions {
  /** Only the runs of this job count. */
  readonly job?: string;
  readonly rowOf?: RowFinder;
  /** Is shown each run that counts, which saves going through them again. */
  readonly onRun?: (run: Run) => void;
}

export function mergeLogs(exports: Iterable<Export>, options?: MergeOptions): LineSummary {
  return new MergedLogs(exports, options).summary;
}

/** One pass counts the runs and indexes their keys. Only those that share a key with another are looked at again. */
export class MergedLogs {
  readonly summary: LineSummary;
  readonly history: History;
  /** By ID, 1 for the first run of a board; and then for each run, the ID of its board's next run, or -1. */
  private readonly isFirst: Uint8Array;
  private readonly next: Int32Array;
  /** By ID, 1 for a pass; and 1 for a run that could leave a gap or fill one. */
  private readonly isPass: Uint8Array;
  private readonly bearsOnGaps: Uint8Array;

  constructor(exports: Iterable<Export>, options: MergeOptions = {}) {
    this.history = new History(exports);
    const { idLimit } = this.history;
    [this.isFirst, this.isPass, this.bearsOnGaps] = [0, 0, 0].map(() => new Uint8Array(idLimit));
    this.next = new Int32Array(idLimit).fill(-1);

    const boards = new KeyIndex();
    const search = new DuplicateSearch(this.history, options.rowOf);
    const { total, dongles, unidentifiedRuns } = this.countRuns(options, (run) => {
      const key = boardKey(run);
      if (key !== undefined) boards.add(key, run.id);
      search.add(run);
      options.onRun?.(run);
    });
    const duplicates = search.finish((id) => (this.bearsOnGaps[id] = 1));
    const { renumbered, retried } = this.linkBoards(boards);
    const gaps = gapsIn({ [Symbol.iterator]: () => this.runsBearingOnGaps() });
    const placeOf = ({ dongle }: Gap): number => dongles.findIndex((each) => each.dongle === dongle);
    gaps.sort((a, b) => placeOf(a) - placeOf(b) || a.sequence - b.sequence);
    this.summary = { ...total, gaps, dongles, duplicates, renumbered, ...this.countBoards(retried), unidentifiedRuns };
  }

  /** The runs of each board, oldest first. Boards come in the order of the files. */
  *boards(isWanted: (id: number) => boolean = () => true): Generator<Run[]> {
    for (let first = 0; first < this.isFirst.length; first++) {
      const ids = this.isFirst[first] ? this.idsFrom(first) : [];
      if (ids.some(isWanted)) yield this.history.runsAt(ids);
    }
  }

  private countRuns(
    { job }: MergeOptions,
    onRun: (run: Run) => void,
  ): Pick<LineSummary, 'dongles' | 'unidentifiedRuns'> & { total: Yield } {
    const total = new Tally();
    const dongles = new Map<string, { tally: Tally; sequences: number[] }>();
    let unidentifiedRuns = 0;
    for (const run of this.history.records()) {
      const own = dongles.get(run.dongle) ?? { tally: new Tally(), sequences: [] };
      if (own.sequences.push(run.sequence) === 1) dongles.set(run.dongle, own);
      if (!isRun(run) || (job !== undefined && run.job?.toLowerCase() !== job.toLowerCase())) continue;
      total.add(run);
      own.tally.add(run);
      if (tellsOfBoard(run)) this.isFirst[run.id] = 1;
      else unidentifiedRuns++;
      if (run.result === 'pass') this.isPass[run.id] = 1;
      else if (tookUnit(run)) this.bearsOnGaps[run.id] = 1;
      onRun(run);
    }
    const each = [...dongles].map(([dongle, own]) => ({
      dongle,
      ...own.tally.summary,
      missing: missingFrom(own.sequences),
    }));
    return { total: total.summary, dongles: each, unidentifiedRuns };
  }

  /** `retried` has the first run of each board that passed that one, but failed its first try at another job. */
  private linkBoards(index: KeyIndex): Pick<LineSummary, 'renumbered'> & { retried: Set<number> } {
    const renumbered: Run[][] = [];
    const retried = new Set<number>();
    for (const { ids } of index.candidates()) {
      for (const runs of byBoard(this.history.runsAt(ids))) {
        for (const [place, { id, kept }] of runs.entries()) {
          this.isFirst[id] = Number(place === 0);
          this.next[id] = runs.at(place + 1)?.id ?? -1;
          if (kept) this.bearsOnGaps[id] = 1;
        }
        if (this.isPass[runs[0].id] && !isFirstPass(runs)) retried.add(runs[0].id);
        if (isRenumbered(runs)) renumbered.push(runs.filter(({ serial, row }) => (serial ?? row) !== null));
      }
    }
    const told = renumbered
      .sort(([a], [b]) => a.id - b.id)
      .map((runs) => ({ uid: fullest(runs.map(({ uid }) => uid ?? '')), records: runs.map(sightingOf) }));
    return { renumbered: told, retried };
  }

  private *runsBearingOnGaps(): Generator<Run> {
    for (const runs of this.boards((id) => this.bearsOnGaps[id] === 1)) yield* runs;
  }

  private countBoards(
    retried: Set<number>,
  ): Pick<LineSummary, 'boardCount' | 'boardsPassed' | 'firstPassed' | 'firstPassYield'> {
    let [boardCount, boardsPassed, firstPassed] = [0, 0, 0];
    for (let first = 0; first < this.isFirst.length; first++) {
      if (!this.isFirst[first]) continue;
      const ids = this.idsFrom(first);
      boardCount++;
      boardsPassed += this.isPass[ids[ids.length - 1]];
      if (!retried.has(first)) firstPassed += this.isPass[first];
    }
    return { boardCount, boardsPassed, firstPassed, firstPassYield: boardCount > 0 ? firstPassed / boardCount : null };
  }

  private idsFrom(first: number): number[] {
    const ids: number[] = [];
    for (let id = first; id >= 0; id = this.next[id]) ids.push(id);
    return ids;
  }
}

function missingFrom(sequences: readonly number[]): Stretch[] {
  const missing: Stretch[] = [];
  let expected = 1;
  for (const sequence of Float64Array.from(sequences).sort()) {
    if (sequence > expected) missing.push([expected, sequence - 1]);
    expected = sequence + 1;
  }
  return missing;
}
