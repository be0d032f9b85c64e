/** Moves counters between the ledger and the file in which they are put away (docs/internals/storage.md). */
import { Failure } from '../contract/failure.js';
import { type Counter, toAsciiJson } from '../contract/messages.js';
import { BookFormat } from '../contract/records.js';
import type { Platform } from '../runtime/platform.js';
import { COUNTER_FILE, CounterFile, counterNamed, HEADING } from './counter-file.js';
import type { Ledger } from './ledger.js';

/** The file while it is being written. */
const DRAFT = 'counters-new';

/** Makes this counter the ledger's only one, and returns a copy. If there is none yet, the ledger is left empty. */
export function useCounter(platform: Platform, ledger: Ledger, name: string): Counter {
  const { counters } = ledger.book.get();
  const isInLedger = counters.length === 1 && counters[0].name === name;
  const all = isInLedger ? undefined : new CounterFile(platform, ledger);
  const alike = all?.alike(name) ?? counters;
  const counter = counterNamed(alike, name);
  const wanted = alike.filter((each) => each.name === counter.name);
  ledger.inUse = undefined;
  if (all && counters.some((each) => each.name !== counter.name)) {
    putAway(platform, all);
    ledger.book.update({ format: BookFormat.Split, counters: wanted });
  } else if (counters.length < wanted.length) {
    ledger.book.update({ counters: wanted });
  }
  ledger.inUse = name;
  return counter;
}

/** Removes the counter that is in use. Its old line goes first, or a cut would bring that back. */
export function removeCounter(platform: Platform, ledger: Ledger, name: string): void {
  if (ledger.book.get().format === BookFormat.Split) putAway(platform, new CounterFile(platform, ledger), name);
  ledger.book.update({ counters: [] });
  ledger.inUse = undefined; // another may now answer to its name
}

/** Writes the file anew, with every counter as it is now. */
function putAway({ files, feedWatchdog }: Platform, all: CounterFile, except?: string): void {
  try {
    files.create(DRAFT, (write) => {
      write(`${HEADING}\n`);
      all.forEach((counter) => {
        if (counter.name !== except) write(`${toAsciiJson(counter)}\n`);
        feedWatchdog();
      });
    });
    files.rename(DRAFT, COUNTER_FILE);
  } catch (error) {
    throw error instanceof Failure ? error : new Failure('storage-full');
  }
}
