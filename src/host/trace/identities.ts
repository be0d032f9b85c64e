/** What a run gave its board that no other board may have. */
import { UNKNOWN } from '../../dongle/contract/messages.js';
import { toHex } from '../bytes.js';
import { IDENTITY_BYTES } from '../recipe/identity.js';
import { hexKey, mayHaveLostZeros, withoutZeros } from '../spelling.js';
import { hashOf } from './key-index.js';
import type { Traced } from './traced.js';

export interface Identity {
  /** A `row` is a row's ID, or a row of the recipe's sheet. */
  readonly kind: 'serial' | 'value' | 'row';
  /** The same for every spelling of it. */
  readonly key: string;
  readonly text: string;
  /** A short value in a log that names no identities. It is one only if it is a long one that has lost its zeros. */
  readonly isDoubtful?: boolean;
  /** Worked out from another identity of the run. */
  readonly isDerived?: boolean;
}

/** Those that the record itself declares. */
export function identitiesOf({ serial, unique, columns, rowId }: Traced): Identity[] {
  const identities = unique?.map((value) => valueIdentity(value)) ?? [];
  if (serial !== null) identities.push({ kind: 'serial', key: `serial ${withoutZeros(serial)}`, text: serial });
  if (rowId !== null) identities.push({ kind: 'row', key: `row ${hexKey(rowId)}`, text: rowId });
  // A number or a text is the same value in a column of another size or byte order.
  for (const [name, text] of unique && columns ? Object.entries(columns) : []) {
    if (unique?.includes(text) || !unique?.some((hex) => encodes(hex, text))) continue;
    const key = `column ${name.toLowerCase()} ${text}`;
    identities.push({ kind: 'value', key, text: `${name} ${text}`, isDerived: true });
  }
  return identities;
}

function valueIdentity(text: string, isDoubtful = false): Identity {
  return { kind: 'value', key: `value ${hexKey(text)}`, text, isDoubtful };
}

/** Whether these bytes hold the text, or the number that it is in either byte order. */
function encodes(hex: string, text: string): boolean {
  if (/^-?\d+$/.test(text)) {
    const bytes = hex.length % 2 === 0 ? hex : `0${hex}`;
    const big = BigInt.asUintN(4 * bytes.length, BigInt(text))
      .toString(16)
      .padStart(bytes.length, '0');
    if (bytes === big || bytes === big.match(/../g)?.reverse().join('')) return true;
  }
  return hex === toHex(new TextEncoder().encode(text)).padEnd(hex.length, '0');
}

/**
 * For the records whose job did not say which values are identities. They are taken to be the long ones, but for those
 * of a column that mostly repeats on one dongle.
 */
export class IdentityGuess {
  private readonly columns = new Map<string, { count: number; hashes: Set<number> }>();
  /** The most digits that a job's column has on any dongle. */
  private readonly widths = new Map<string, number>();

  static isNeededFor({ unique, values }: Traced): boolean {
    return unique === null && values !== null;
  }

  /** Every such record must be seen before any is judged. */
  see({ dongle, job, values, kept }: Traced): void {
    for (const [index, value] of values?.split(' ').entries() ?? []) {
      const place = `${index} ${job}`;
      this.widths.set(place, Math.max(this.widths.get(place) ?? 0, value.length + (value.length % 2)));
      if (kept) continue;
      const column = this.columns.get(`${dongle} ${place}`) ?? { count: 0, hashes: new Set() };
      this.columns.set(`${dongle} ${place}`, column);
      column.count++;
      column.hashes.add(hashOf(hexKey(value)));
    }
  }

  identitiesOf({ dongle, job, values }: Traced): Identity[] {
    return (values?.split(' ') ?? []).flatMap((value, index) => {
      const place = `${index} ${job}`;
      if (value === UNKNOWN || this.repeats(`${dongle} ${place}`)) return [];
      if (value.length >= 2 * IDENTITY_BYTES) return [valueIdentity(value)];
      if (!mayHaveLostZeros(value)) return [];
      return [valueIdentity(value, (this.widths.get(place) ?? 0) < 2 * IDENTITY_BYTES)];
    });
  }

  private repeats(key: string): boolean {
    const column = this.columns.get(key);
    if (!column || column.count < 2) return false;
    return column.hashes.size === 1 || column.hashes.size < column.count / 3;
  }
}
