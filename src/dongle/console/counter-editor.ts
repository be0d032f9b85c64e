/** What only a computer does with the dongle's counters. */
import { hexOf } from '../runtime/bytes.js';
import { newOutcome } from '../contract/outcome.js';
import { counterNamed } from '../identity/ledger.js';
import type { Reset } from '../storage/log.js';
import type { Commands, Counter } from '../contract/messages.js';
import type { Station } from '../station/station.js';
import { readRow, unbookedOf } from '../identity/supply.js';

/** So much of a job's rows goes into one reply. */
const ROW_BYTES_PER_REPLY = 512;

/** The record is made first, so that no reset goes unrecorded. */
export function resetCounter({ ledger, log }: Station, { name, reuse }: Commands['reset-counter'][0]): void {
  const counter = ledger.counters.find((each) => each.name === name);
  if (!counter) return;
  const code: Reset = reuse === true ? 'numbers-reset' : 'quota-reset';
  ledger.settle();
  log.makeRoom();
  log.append({ key: '', name, stop: true }, { ...newOutcome(), error: { code, step: 'connect' } });
  const hasGivenNothing = counter.booked === undefined && !unbookedOf(counter);
  if (reuse === true || hasGivenNothing) ledger.remove(name);
  else ledger.save({ ...counter, passes: 0 });
}

export function book({ ledger }: Station, { name, booked, close = 0, takenIn }: Commands['book'][0]): Counter {
  const old = counterNamed(ledger.counters, name);
  const closed = Math.max(old.closed ?? 0, close);
  const counter = { ...old, booked, closed, unbooked: takenIn ? undefined : unbookedOf(old) };
  if (booked !== old.booked || closed !== old.closed || counter.unbooked !== old.unbooked) ledger.save(counter);
  return counter;
}

export function rowsOf({ store }: Station, { key, first }: Commands['rows'][0]): Commands['rows'][1] {
  const job = store.open(store.requireKey(key));
  const plan = job.manifest.unit;
  if (!plan || plan.lots) return { fields: [], records: [] };
  const length = Math.min(plan.rowCount - first, Math.ceil(ROW_BYTES_PER_REPLY / plan.rowBytes));
  const records = Array.from({ length }, (_, i) => hexOf(new Uint8Array(readRow(job, plan, first + i).buffer)));
  return { fields: plan.fields, records };
}
