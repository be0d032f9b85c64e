import type { Time } from '../runtime/port.js';
import type { Controls } from '../programmer/controls.js';
import type { Buses } from './buses.js';
import type { JobStore } from '../storage/job-store.js';
import type { Ledger } from '../identity/ledger.js';
import type { Log } from '../storage/log.js';
import type { Platform } from '../runtime/platform.js';

/** What a station is made of, as far as a run needs it. */
export interface Parts {
  readonly platform: Platform;
  readonly time: Time;
  readonly buses: Buses;
  readonly controls: Controls;
  readonly store: JobStore;
  readonly ledger: Ledger;
  readonly log: Log;
}
