import { hexOf } from '../runtime/bytes.js';
import { Failure } from '../contract/failure.js';
import type { UnitPlan } from '../contract/manifest.js';
import type { OwnBytes } from '../job/block-reader.js';
import type { Counter, Values } from '../contract/messages.js';
import { parseValues } from './scanned.js';

/** So many values are remembered, to catch one label that is scanned for two boards. */
const RECENT_SCANS = 8;
/** Of a longer value, this many bytes at its end tell it from another. */
const SCAN_BYTES = 24;

/** The values that a scanner or a test station has given for one run. */
export class Scan {
  readonly own: OwnBytes[];
  /** Those that are not secret. */
  readonly shown: OwnBytes[];
  private readonly unique: string[];
  private uid?: string;

  constructor(plan: UnitPlan, values: Values) {
    const { fields, scanned = [], unique = [] } = plan;
    const first = fields.filter(([, , secret]) => !secret).length;
    this.own = parseValues(scanned, values);
    this.shown = this.own.filter((_, i) => !scanned[i][2]);
    this.unique = this.shown
      .filter((_, i) => unique.includes(first + i))
      .map(({ bytes }) => hexOf(bytes.slice(-SCAN_BYTES)));
  }

  /** Throws if another board has just had one of the values. */
  admit(uid: string, { scans = [] }: Counter): void {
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
