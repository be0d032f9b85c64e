/** Packing, deploying and running jobs from a test station's own program. */
import type { Progress } from '../host/bench/progress.js';
import { InputError } from '../host/input-error.js';
import type { LogRecord } from '../host/link/log.js';
import { type LoadedJob, loadJob } from '../host/load/load.js';
import { effectOf } from '../host/report/effect.js';
import { explain } from '../host/report/explain.js';
import { jobFacts } from '../host/report/names.js';
import { runWarnings } from '../host/report/run-report.js';
import { Attached } from '../host/setup/attached.js';
import { openKalumas, release } from '../node/connect.js';
import { DISK } from '../node/disk.js';
import { requireSimulatedIfFull } from '../node/dongle-choice.js';
import { lineOf, realmOf } from '../node/register-file.js';
import { readBundle } from '../sim/bundle-file.js';

export interface Job {
  /** Its checksum, as the log has it. Numbers that are booked at `deploy` give the dongle's copy another. */
  readonly id: string;
  readonly name: string;
  readonly version: string;
  readonly part: string;
  /** As a .tfj file has them. */
  readonly bytes: Uint8Array;
  readonly warnings: readonly string[];
}

export interface DongleChoice {
  /** By default, the only Pico's. */
  readonly port?: string;
  /** An ID or a label. */
  readonly dongle?: string;
  /** A part, for a simulated dongle with that on its board. */
  readonly sim?: string;
  /** A folder that keeps the simulated dongle and board until they are next opened. */
  readonly simState?: string;
  /** Runs the simulated dongle on real Kaluma, with the files in ~/.cache/tapflash (docs/simulator.md). */
  readonly full?: boolean;
  /** Of the simulated board. */
  readonly faults?: readonly string[];
}

/** `fraction` is from 0 to 1, where it is known. */
export type OnProgress = (label: string, fraction?: number) => void;

export interface Run {
  readonly ok: boolean;
  readonly error?: { readonly code: string; readonly message: string; readonly hint?: string };
  /** What it did to the board (docs/troubleshooting.md). */
  readonly effect: string;
  readonly serial?: string;
  readonly row?: number;
  readonly uid?: string;
  /** Its number in the log. */
  readonly sequence?: number;
  readonly warnings: readonly string[];
}

export interface Dongle {
  readonly id: string;
  /**
   * Installs Tapflash if need be, then stores and selects the job, and tells how many boards it has numbers for.
   * `count` and `yes` are as for `tapflash deploy`.
   */
  deploy(
    job: Job,
    options?: { count?: number; yes?: boolean; onProgress?: OnProgress },
  ): Promise<{ left?: number; warnings: readonly string[] }>;
  /** A board that fails gives a result. Only trouble with the dongle or the values is thrown. */
  run(options?: { values?: Record<string, string | number>; onProgress?: OnProgress }): Promise<Run>;
  readLog(): Promise<readonly LogRecord[]>;
  close(): Promise<void>;
}

const PACKED = new WeakMap<Job, LoadedJob>();

/** Takes firmware files, or one recipe, or one job. */
export function packJob(paths: string | readonly string[], { device }: { device?: string } = {}): Job {
  const loaded = loadJob(DISK, [paths].flat(), { device });
  const { id, name, version, part } = jobFacts(loaded);
  const job = { id, name, version, part, bytes: loaded.bytes.slice(), warnings: loaded.warnings };
  PACKED.set(job, loaded);
  return job;
}

export async function openDongle({ port, dongle, sim, simState, full, faults }: DongleChoice = {}): Promise<Dongle> {
  const options = { port, dongle, sim, simState, full, fault: faults && [...faults] };
  requireSimulatedIfFull(options);
  const [reached] = (await openKalumas(options)).reached;
  const attached = new Attached(reached.dongle, readBundle());
  const progressOf = (onProgress: OnProgress = () => {}): Progress => ({ show: onProgress });
  return {
    id: reached.greeting.id,
    async deploy(job, { count, yes, onProgress } = {}) {
      const loaded = PACKED.get(job);
      if (!loaded) throw new InputError('usage', 'deploy takes a job that packJob has given');
      if (count !== undefined && !(Number.isSafeInteger(count) && count >= 0)) {
        throw new InputError('bad-number', `count takes a whole number, not ${count}`);
      }
      const confirm = (what: string): Promise<void> =>
        yes
          ? Promise.resolve()
          : Promise.reject(new InputError('needs-yes', what, 'If that is meant, give yes: true.'));
      const request = { line: lineOf(loaded, realmOf(options)), count, confirm, progress: progressOf(onProgress) };
      const { deployed, warnings } = await attached.deploy(loaded, request);
      return { left: deployed?.stock?.left, warnings };
    },
    async run({ values, onProgress } = {}) {
      const result = await attached.run(progressOf(onProgress), values);
      const { ok, serial, row, board, sequence } = result;
      const failure = ok ? undefined : explain(result);
      const error = failure && { code: failure.code, message: failure.message, hint: failure.hint };
      return {
        ok,
        error,
        effect: effectOf(result),
        serial,
        row,
        uid: board?.uid,
        sequence,
        warnings: runWarnings(result),
      };
    },
    readLog: async () => (await attached.log()).records,
    close: () => release(reached),
  };
}
