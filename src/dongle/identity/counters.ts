/**
 * All of a dongle's counters: the ledger's own, and those that are put away in a file, a line each. They are read one
 * at a time, so there can be any number. While a counter is in the ledger, a line of the same name is out of date.
 */
import { Failure } from '../contract/failure.js';
import { type Counter, toAsciiJson } from '../contract/messages.js';
import { BookFormat } from '../contract/records.js';
import type { Platform } from '../runtime/platform.js';
import { forEachLine } from '../storage/lines.js';
import { type Ledger, newCounter } from './ledger.js';

const FILE = 'counters';
/** The file while it is being written. */
const DRAFT = 'counters-new';
const HEADING = '{"format":1}';
/** What each line has before and after its counter's name. */
const BEFORE_NAME = '{"name":';
const AFTER_NAME = ',"rows":';

/** A copy of it, or a new one. A name that has only changed its case means the same counter. */
export function counterNamed(counters: readonly Counter[], name: string): Counter {
  const exact = counters.find((counter) => counter.name === name);
  const known = exact ?? counters.find((counter) => counter.name.toLowerCase() === name.toLowerCase());
  return { ...newCounter(name), ...known };
}

export class Counters {
  constructor(
    private readonly platform: Platform,
    private readonly ledger: Ledger,
  ) {}

  forEach(visit: (counter: Counter) => void): void {
    this.forEachLine((line) => visit(JSON.parse(line) as Counter));
  }

  /** Those whose names differ from this one in case at most. */
  alike(name: string): Counter[] {
    const lowerName = name.toLowerCase();
    const found: Counter[] = [];
    this.forEachLine((line) => {
      if (nameIn(line).toLowerCase() === lowerName) found.push(JSON.parse(line) as Counter);
    });
    return found;
  }

  /** Makes this counter the ledger's only one, and returns a copy. If there is none yet, the ledger is left empty. */
  use(name: string): Counter {
    const { ledger } = this;
    const { counters } = ledger.book.get();
    const isInLedger = counters.length === 1 && counters[0].name === name;
    const alike = isInLedger ? counters : this.alike(name);
    const counter = counterNamed(alike, name);
    const wanted = alike.filter((each) => each.name === counter.name);
    ledger.inUse = undefined;
    if (counters.some((each) => each.name !== counter.name)) {
      this.putAway();
      ledger.book.update({ format: BookFormat.Split, counters: wanted });
    } else if (counters.length < wanted.length) {
      ledger.book.update({ counters: wanted });
    }
    ledger.inUse = name;
    return counter;
  }

  /** Removes the counter that is in use. Its old line goes first, or a cut would bring that back. */
  remove({ name }: Counter): void {
    const { book } = this.ledger;
    if (book.get().format === BookFormat.Split) this.putAway(name);
    book.update({ counters: [] });
    this.ledger.inUse = undefined; // another may now answer to its name
  }

  /** Writes the file anew, with every counter as it is now. */
  private putAway(except?: string): void {
    const { files } = this.platform;
    try {
      files.create(DRAFT, (write) => {
        write(`${HEADING}\n`);
        this.forEachLine((line) => nameIn(line) === except || write(`${line}\n`));
      });
      files.rename(DRAFT, FILE);
    } catch (error) {
      throw error instanceof Failure ? error : new Failure('storage-full');
    }
  }

  private forEachLine(visit: (line: string) => void): void {
    const { files, feedWatchdog } = this.platform;
    const { format, counters } = this.ledger.book.get();
    const names = counters.map(({ name }) => name);
    if (format === BookFormat.Split) {
      let heading: string | undefined;
      forEachLine(files, FILE, (line) => {
        feedWatchdog();
        if (heading === HEADING && !names.includes(nameIn(line))) visit(line);
        heading ??= line;
      });
      if (heading !== HEADING) throw new Failure('bad-settings', { note: FILE });
    }
    for (const counter of counters) visit(toAsciiJson({ ...newCounter(counter.name), ...counter }));
  }
}

/** Parsing all of each line would take several times as long. */
function nameIn(line: string): string {
  try {
    return JSON.parse(line.slice(BEFORE_NAME.length, line.indexOf(AFTER_NAME))) as string;
  } catch {
    throw new Failure('bad-settings', { note: FILE });
  }
}
