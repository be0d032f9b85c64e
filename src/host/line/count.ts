/** A column that counts, as the register sees it: which of its numbers have not gone out, in this or any other column. */
import { fromHex } from '../bytes.js';
import { isIdentity } from '../recipe/identity.js';
import { bytesOfNumber, type Encoding, numberIn } from '../recipe/numbers.js';
import type { UnitField } from '../recipe/recipe.js';
import { KeyedColumn } from './keyed-column.js';
import { keyColumnOf, type KeyedSheet } from './keyed-sheet.js';
import { type BookedLot, type Counted, isSameName, type KeyColumn } from './register.js';
import { encodingsOf, type GivenRows, isDigest } from './row-keys.js';
import { freeStretches, type Interval, lyingIn, numbersIn, only, sizeOfAll, sliceOfAll } from './series.js';
import { isLong, respell, trimmed } from './spellings.js';

type Entry = GivenRows & Pick<BookedLot, 'counted'>;

/** One word of a row that has gone out. */
interface Word {
  readonly word: string;
  readonly column?: KeyColumn;
}

export class Count {
  /** The numbers that each entry's plain words stand for, since a booking asks many times. */
  private readonly listed = new WeakMap<readonly string[], Interval[]>();

  /** @param counting All of the recipe's fields that count. */
  constructor(
    readonly field: UnitField,
    private readonly counting: readonly UnitField[],
    private readonly salt: string,
  ) {}

  /** From the lowest. Those that went out as secrets are among them, since a digest cannot be read back. */
  free(own: readonly Entry[], foreign: readonly Entry[], more: readonly Interval[] = []): Interval[] {
    const { first = '1', last = '0' } = this.field.counts ?? {};
    const rangesIn = (entries: readonly Entry[], isOwn: boolean): Interval[] =>
      entries.flatMap((entry) => [
        ...(entry.counted ?? []).filter((column) => this.isBoundBy(column, isOwn)).flatMap(({ ranges }) => ranges),
        ...this.listedIn(entry, isOwn),
      ]);
    const given = [...rangesIn(own, true), ...rangesIn(foreign, false), ...more];
    return freeStretches({ first, last, step: '1' }, given).map((stretch) => ({
      first: String(stretch.first),
      last: String(stretch.first + BigInt(stretch.count - 1)),
    }));
  }

  /** The lowest free numbers, as many as are wanted or as there are. Each is tried against the digests. */
  take(wanted: number, own: readonly Entry[], foreign: readonly Entry[]): Counted {
    const { field, salt } = this;
    const digests = [
      ...own.flatMap((entry) => this.wordsIn(entry, true)),
      ...foreign.flatMap((entry) => this.wordsIn(entry, false)),
    ].filter(({ word }) => isDigest(word));
    const hidden: Interval[] = [];
    const free = this.free(own, foreign);
    let tried = 0;
    while (digests.length > 0 && tried - hidden.length < wanted && tried < sizeOfAll(free)) {
      const numbers = numbersIn(sliceOfAll(free, tried, tried + Math.max(wanted, digests.length)));
      const cells = numbers.map((number) => bytesOfNumber(number, field) as Uint8Array);
      const column = new KeyedColumn(field, cells, salt);
      for (const value of new Set(digests.flatMap((each) => column.find(each.word, each.column))))
        hidden.push(only(numbers[value.rows[0]]));
      tried += numbers.length;
    }
    return { ...keyColumnOf(field), ranges: sliceOfAll(this.free(own, foreign, hidden), 0, wanted) };
  }

  /** Whether what went out in that column may not go out in this one. */
  private isBoundBy(column: KeyColumn, isOwn: boolean): boolean {
    const isNamed = ({ column: name }: UnitField): boolean => isSameName(name, column.name);
    if (isIdentity(this.field) && (column.identity || (isOwn && isNamed(this.field)))) return true;
    // A count that the recipe no longer has may be this one, renamed.
    return isOwn && 'ranges' in column && (isNamed(this.field) || !this.counting.some(isNamed));
  }

  private listedIn(entry: Entry, isOwn: boolean): Interval[] {
    const { field } = this;
    if (!entry.rows) return [];
    const listed =
      this.listed.get(entry.rows) ??
      this.wordsIn(entry, isOwn)
        .filter(({ word }) => !isDigest(word))
        .flatMap(({ word, column }) =>
          encodingsOf(word, column, 0).flatMap((from) => numbersAs(fromHex(word), from, field)),
        )
        .filter(lyingIn(field.counts ? [field.counts] : []))
        .map(only);
    this.listed.set(entry.rows, listed);
    return listed;
  }

  /** Those that could bind this column. Any word of format 1 may have been an identity. */
  private wordsIn({ rows = [], columns }: Entry, isOwn: boolean): Word[] {
    if (!isIdentity(this.field)) return [];
    const binds = ({ word, column }: Word): boolean =>
      (column ? this.isBoundBy(column, isOwn) : isOwn || isDigest(word)) || (!isDigest(word) && isLong(fromHex(word)));
    return rows.flatMap((key) => key.split(' ').map((word, i) => ({ word, column: columns?.[i] }))).filter(binds);
  }
}

/** The numbers that a lot has for a field, unless it has none under that name. */
export function rangesFor({ column }: UnitField, { counted = [] }: BookedLot): Interval[] {
  return counted.find(({ name }) => isSameName(name, column))?.ranges ?? [];
}

/** The rows of a sheet with a value that has gone out in a column that counts. */
export function rowsCountedIn(sheet: KeyedSheet, given: readonly Counted[]): number[] {
  const kindOf = ({ name, form, sizeBytes, identity }: Counted): string => `${name} ${form} ${sizeBytes} ${identity}`;
  return [...new Map(given.map((each) => [kindOf(each), each]))].flatMap(([kind, counted]) => {
    const isGiven = lyingIn(given.filter((each) => kindOf(each) === kind).flatMap(({ ranges }) => ranges));
    return sheet.all.flatMap(({ field, values }) => {
      if (field.unique === false || !counted.identity) return [];
      const isBound = isIdentity(field) || isSameName(field.column, counted.name);
      return values
        .filter(({ bytes, rows }) => rows.length === 1 && (isBound || isLong(bytes)))
        .filter(({ bytes }) => numbersAs(bytes, field, counted).some(isGiven))
        .map(({ rows }) => rows[0]);
    });
  });
}

/** The numbers that a counted column would have for the same value. */
function numbersAs(bytes: Uint8Array, from: Encoding, counted: Encoding): bigint[] {
  return respell(trimmed(bytes, from), from, counted).map((each) => numberIn(each, counted));
}
