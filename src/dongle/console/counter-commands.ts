/** What only a computer does with the dongle's counters. */
import { type Counter, toAsciiJson } from '../contract/messages.js';
import { newOutcome } from '../contract/outcome.js';
import { CounterFile } from '../identity/counter-file.js';
import { removeCounter, useCounter } from '../identity/counters.js';
import { readBytes, rowPosition, unbookedOf } from '../identity/supply.js';
import { hexOf } from '../runtime/bytes.js';
import { JobOpener } from '../storage/job-opener.js';
import type { Reset } from '../storage/log.js';
import type { Dongle, Handlers } from './dongle.js';

/** So much of a job's rows goes into one reply. */
const ROW_BYTES_PER_REPLY = 512;
/** A long row is printed so much at a time. */
const PIECE_BYTES = 64;

/** The selected job's own counter may have to make way. */
function use(dongle: Dongle, name: string): Counter {
  if (dongle.ledger.inUse !== name) dongle.prepareAgain();
  return useCounter(dongle.platform, dongle.ledger, name);
}

export const handlers: Handlers<'reset-counter' | 'book' | 'rows'> = {
  /** The record is made first, so that no reset goes unrecorded. */
  'reset-counter'(dongle, { name, reuse }) {
    const { platform, ledger, log } = dongle;
    if (!new CounterFile(platform, ledger).alike(name).some((each) => each.name === name)) return;
    const counter = use(dongle, name);
    const code: Reset = reuse === true ? 'numbers-reset' : 'quota-reset';
    ledger.settle();
    log.makeRoom();
    log.append({ key: '', name, stop: true }, { ...newOutcome(), error: { code, step: 'connect' } });
    const hasGivenNothing = counter.booked === undefined && !counter.kept && !unbookedOf(counter);
    if (reuse !== true && !hasGivenNothing) return ledger.save({ ...counter, passes: 0 });
    dongle.prepareAgain();
    removeCounter(platform, ledger, name);
  },

  book(dongle, { name, booked, close = 0, takenIn }) {
    const { ledger } = dongle;
    const old = use(dongle, name);
    const closed = Math.max(old.closed ?? 0, close);
    const counter = { ...old, booked, closed, unbooked: takenIn ? undefined : unbookedOf(old) };
    if (booked !== old.booked || closed !== old.closed || counter.unbooked !== old.unbooked) ledger.save(counter);
    return counter;
  },

  rows({ platform, store }, { key, first }) {
    const job = new JobOpener(platform, store).open(store.requireKey(key));
    const plan = job.manifest.unit;
    if (!plan || plan.lots) return { fields: [], records: [] };
    const length = Math.min(plan.rowCount - first, Math.ceil(ROW_BYTES_PER_REPLY / plan.rowBytes));
    return (print) => {
      print(`{"fields":${toAsciiJson(plan.fields)},"records":[`);
      for (let i = 0; i < length; i++) {
        const position = rowPosition(job, plan, first + i);
        print(i > 0 ? ',"' : '"');
        for (let at = 0; at < plan.rowBytes; at += PIECE_BYTES) {
          print(hexOf(readBytes(job, position + at, Math.min(PIECE_BYTES, plan.rowBytes - at))));
        }
        print('"');
      }
      print(']}');
    };
  },
};
