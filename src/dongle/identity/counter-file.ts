/**
 * Reads all of a dongle's counters: the ledger's own, and those that are put away in a file, a line each. While a
 * counter is in the ledger, a line of the same name is out of date.
 */
import { Failure } from '../contract/failure.js';
import type { Counter } from '../contract/messages.js';
import { BookFormat } from '../contract/records.js';
import { textOf } from '../runtime/bytes.js';
import type { ByteSource, Platform } from '../runtime/platform.js';
import { forEachLine } from '../storage/lines.js';
import { type Ledger, newCounter } from './ledger.js';

export const COUNTER_FILE = 'counters';
export const HEADING = '{"format":1}';

/** A copy of it, or a new one. A name that has only changed its case means the same counter. */
export function counterNamed(counters: readonly Counter[], name: string): Counter {
  const exact = counters.find((counter) => counter.name === name);
  const known = exact ?? counters.find((counter) => counter.name.toLowerCase() === name.toLowerCase());
  return { ...newCounter(name), ...known };
}

/** The counters as they are when it is made, so it is made for one task and dropped. It holds two numbers for each. */
export class CounterFile {
  private readonly inLedger: readonly Counter[];
  private source?: ByteSource;
  /** For each line, a hash of its name; and where it starts, with the file's end last. */
  private readonly hashes: number[] = [];
  private readonly starts = [HEADING.length + 1];

  constructor({ files, feedWatchdog }: Platform, ledger: Ledger) {
    const { format, counters } = ledger.book.get();
    const { hashes, starts } = this;
    this.inLedger = counters;
    if (format !== BookFormat.Split) return;
    let heading: string | undefined;
    forEachLine(files, COUNTER_FILE, (line) => {
      if (heading === HEADING) {
        hashes.push(hashOf(nameOn(line)));
        starts.push(starts[starts.length - 1] + line.length + 1);
      }
      heading ??= line;
      feedWatchdog();
    });
    if (heading !== HEADING) throw unreadable();
    this.source = files.open(COUNTER_FILE);
  }

  /** Reads them one at a time. */
  forEach(visit: (counter: Counter) => void): void {
    this.hashes.forEach((_, line) => this.read(line).forEach(visit));
    this.inLedger.forEach(visit);
  }

  /** Those whose names differ from this one in case at most. */
  alike(name: string): Counter[] {
    const { hashes } = this;
    const hash = hashOf(name);
    let found = this.inLedger.slice();
    for (let line = hashes.indexOf(hash); line >= 0; line = hashes.indexOf(hash, line + 1)) {
      found = found.concat(this.read(line));
    }
    return found.filter((counter) => counter.name.toLowerCase() === name.toLowerCase());
  }

  /** The counter on a line, or none if that is out of date. */
  private read(line: number): Counter[] {
    const bytes = new Uint8Array(this.starts[line + 1] - this.starts[line]);
    this.source?.read(this.starts[line], bytes);
    const counter = parse(textOf(bytes));
    return this.inLedger.some(({ name }) => name === counter.name) ? [] : [counter];
  }
}

/** The same for a name in any case. */
function hashOf(name: string): number {
  const lower = name.toLowerCase();
  let hash = 0;
  for (let i = 0; i < lower.length; i++) hash = (hash * 31 + lower.charCodeAt(i)) & 0xffff;
  return hash;
}

/** The name comes first. Parsing all of every line would leave 20 KB of garbage before any is collected. */
function nameOn(line: string): string {
  const end = line.indexOf(',"rows":');
  return (end > 0 && parse(`${line.slice(0, end)}}`).name) || parse(line).name;
}

function parse(line: string): Counter {
  try {
    return JSON.parse(line) as Counter;
  } catch {
    throw unreadable();
  }
}

function unreadable(): Failure {
  return new Failure('bad-settings', { note: COUNTER_FILE });
}
