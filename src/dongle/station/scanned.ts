/** Values that a scanner or a test station gives for one run. */
import { bytesOfHex, hexOf } from '../bootloader/bytes.js';
import { Failure } from '../bus/failure.js';
import type { Form, ScannedField, UnitPlan } from '../job/manifest.js';
import type { Held } from '../programmer/write-back.js';
import type { Counter, Values } from './messages.js';

/** So many values are remembered, to catch one label that is scanned for two boards. */
const RECENT_SCANS = 8;
/** Of a longer value, this many digits at its end tell it from another. */
const SCAN_DIGITS = 48;

/** Why the value of the column that a 'bad-values' failure names was refused. It goes as the failure's `actual`. */
export const enum BadValue {
  Missing,
  NoSuchColumn,
  Unfit,
}

/** One run's values. */
export class Scan {
  readonly held: Held[];
  /** Those that are not secret, in hex. */
  readonly shown: string[];
  private readonly unique: string[];
  private uid?: string;

  constructor(plan: UnitPlan | undefined, values: Values = {}) {
    const { fields = [], scanned = [], unique = [] } = plan ?? {};
    const first = fields.filter(([, , secret]) => !secret).length;
    this.held = parseValues(scanned, values);
    this.shown = this.held.filter((_, i) => !scanned[i][2]).map(({ bytes }) => hexOf(bytes));
    this.unique = this.shown.filter((_, i) => unique.includes(first + i)).map((value) => value.slice(-SCAN_DIGITS));
  }

  /** Throws if another board has just had one of the values. */
  meet(uid: string, { scans = [] }: Counter): void {
    const taken = scans.find(([value, owner]) => owner !== uid && this.unique.includes(value));
    if (taken) throw new Failure('value-used', { note: taken[0] });
    this.uid = uid;
  }

  remember(counter: Counter): void {
    const { uid, unique } = this;
    if (!uid || unique.length === 0) return;
    const earlier = (counter.scans ?? []).filter(([value]) => !unique.includes(value));
    counter.scans = earlier.concat(unique.map((value): [string, string] => [value, uid])).slice(-RECENT_SCANS);
  }
}

/** The bytes of each field. A column's name may be in either case. */
export function parseValues(fields: readonly ScannedField[], values: Values): Held[] {
  const names = Object.keys(values);
  const isSame = (a: string, b: string): boolean => a.toLowerCase() === b.toLowerCase();
  const stray = names.find((name) => !fields.some((field) => isSame(field[3], name)));
  if (stray !== undefined) throw new Failure('bad-values', { note: stray, actual: BadValue.NoSuchColumn });
  return fields.map(([address, sizeBytes, , column, form]) => {
    const name = names.find((each) => isSame(each, column));
    if (name === undefined) throw new Failure('bad-values', { note: column, actual: BadValue.Missing });
    const value = values[name];
    const isExact = typeof value === 'string' || Number.isSafeInteger(value);
    const bytes = isExact ? bytesOf(String(value).trim(), sizeBytes, form) : undefined;
    if (!bytes) throw new Failure('bad-values', { note: column, actual: BadValue.Unfit });
    return { address, bytes };
  });
}

function bytesOf(text: string, sizeBytes: number, form: Form): Uint8Array | undefined {
  if (form === 'text') return textBytes(text, sizeBytes);
  if (form !== 'hex') return numberBytes(text, sizeBytes, form);
  const groups = text.replace(/^0x/i, '').split(/[:. -]/);
  const digits = groups.join('');
  const isWhole = groups.every((group) => /^[0-9a-f]+$/i.test(group) && group.length % 2 === 0);
  return isWhole && digits.length === 2 * sizeBytes ? bytesOfHex(digits) : undefined;
}

/** URI encoding is the language's own way to UTF-8. */
function textBytes(text: string, sizeBytes: number): Uint8Array | undefined {
  let codes: string[];
  try {
    codes = encodeURIComponent(text).match(/%..|./g) ?? [];
  } catch {
    return undefined; // half of a surrogate pair
  }
  const utf8 = codes.map((code) => (code.length > 1 ? parseInt(code.slice(1), 16) : code.charCodeAt(0)));
  if (utf8.length === 0 || utf8.length > sizeBytes || utf8.some((byte) => byte < 0x20 || byte === 0x7f))
    return undefined;
  const bytes = new Uint8Array(sizeBytes);
  bytes.set(utf8);
  return bytes;
}

function numberBytes(text: string, sizeBytes: number, form: Form): Uint8Array | undefined {
  const match = /^([+-]?)([0-9]+|0x[0-9a-f]+)$/i.exec(text);
  if (!match) return undefined;
  const value = match[1] === '-' ? -BigInt(match[2]) : BigInt(match[2]);
  const span = BigInt(1) << BigInt(8 * sizeBytes);
  const least = form.startsWith('signed') ? -span / BigInt(2) : BigInt(0);
  if (value < least || value >= least + span) return undefined;
  const bytes = bytesOfHex(((value + span) % span).toString(16).padStart(2 * sizeBytes, '0'));
  return form.endsWith('little') ? bytes.reverse() : bytes;
}
