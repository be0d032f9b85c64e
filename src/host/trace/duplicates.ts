/** The numbers, values and rows that went to more than one board. */
import { fullest, hexKey, mayHaveLostZeros } from '../spelling.js';
import type { History } from './history.js';
import { identitiesOf, type Identity, IdentityGuess } from './identities.js';
import { groupBy, hashOf, KeyIndex } from './key-index.js';
import { type Run, type Sighting, sightingOf, type Traced } from './traced.js';

export interface Duplicate {
  readonly kind: Identity['kind'];
  readonly value: string;
  readonly records: Sighting[];
}

/** The row of the recipe's present sheet that a run gave, from 1. */
export type RowFinder = (run: Traced) => number | null;

interface Holding {
  readonly identity: Identity;
  /** Among those of its run. */
  readonly place: number;
  readonly run: Run;
}

const KINDS: readonly Identity['kind'][] = ['serial', 'value', 'row'];

export class DuplicateSearch {
  private readonly index = new KeyIndex();
  private readonly guess = new IdentityGuess();
  private readonly toGuess: number[] = [];

  constructor(
    private readonly history: History,
    private readonly rowOf?: RowFinder,
  ) {}

  add(run: Run): void {
    if (!IdentityGuess.isNeededFor(run)) return this.enter(run);
    this.guess.see(run);
    this.toGuess.push(run.id);
  }

  /** @param onShared Is told of each run that has an identity in common with another, on whichever board. */
  finish(onShared: (id: number) => void): Duplicate[] {
    for (const id of this.toGuess) this.enter(this.history.at(id));
    const found: Holding[][] = [];
    for (const { hash, ids } of this.index.candidates()) {
      ids.forEach(onShared);
      const holdings = this.history
        .runsAt(ids)
        .flatMap((run) => this.identitiesIn(run).map((identity, place) => ({ identity, place, run })))
        .filter(({ identity }) => hashOf(identity.key) === hash);
      const groups = groupBy(holdings, ({ identity }) => identity.key).flatMap(bySpelling);
      found.push(...groups.filter(isDuplicate));
    }
    const rankOf = ({ identity }: Holding): number => KINDS.indexOf(identity.kind);
    return withoutEchoes(found)
      .sort(([a], [b]) => rankOf(a) - rankOf(b) || a.run.id - b.run.id || a.place - b.place)
      .map((holdings) => ({
        kind: holdings[0].identity.kind,
        value: fullest(holdings.map(({ identity }) => identity.text)),
        records: runsOf(holdings).map(sightingOf),
      }));
  }

  private enter(run: Run): void {
    for (const { key } of this.identitiesIn(run)) this.index.add(key, run.id);
  }

  private identitiesIn(run: Run): Identity[] {
    const identities = identitiesOf(run);
    if (IdentityGuess.isNeededFor(run)) identities.push(...this.guess.identitiesOf(run));
    const row = this.rowOf?.(run);
    if (row) identities.push({ kind: 'row', key: `sheet ${row}`, text: `row ${row} of the sheet`, isDerived: true });
    return identities;
  }
}

/** 0123 and 000123 are two values, unless there is also a 123, which either could have become. */
function bySpelling(holdings: Holding[]): Holding[][] {
  if (holdings.some(({ identity }) => mayHaveLostZeros(identity.text))) return [holdings];
  return groupBy(holdings, ({ identity }) => identity.text.toLowerCase());
}

function runsOf(holdings: readonly Holding[]): Run[] {
  return [...new Set(holdings.map(({ run }) => run))];
}

/** A board that kept its identity adds none, unless its unique ID shows it to be a copy. */
function isDuplicate(holdings: readonly Holding[]): boolean {
  if (holdings.every(({ identity }) => identity.isDoubtful)) return false;
  const runs = runsOf(holdings);
  const given = runs.filter(({ kept }) => !kept);
  const uids = new Set(runs.flatMap(({ uid }) => (uid === null ? [] : [hexKey(uid)])));
  return uids.size > 1 || (given.length > 1 && given.some(({ uid }) => uid === null));
}

/** Leaves out what is only another way to say that the same runs share a value. */
function withoutEchoes(found: readonly Holding[][]): Holding[][] {
  const idsOf = (holdings: readonly Holding[]): string =>
    runsOf(holdings)
      .map(({ id }) => id)
      .join();
  const isFirstHand = ([{ identity }]: readonly Holding[]): boolean => !identity.isDerived;
  const told = new Set(found.filter((each) => isFirstHand(each) && each[0].identity.kind !== 'serial').map(idsOf));
  return found.filter((each) => isFirstHand(each) || !told.has(idsOf(each)));
}
