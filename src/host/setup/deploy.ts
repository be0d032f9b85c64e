/** Installs or upgrades Tapflash on a dongle, and stores a job there. */
import type { JobSummary, Status } from '../../dongle/station/messages.js';
import type { Progress } from '../bench/progress.js';
import { DongleError } from '../dongle-error.js';
import { byteSize } from '../format.js';
import { type Bundle, isLaterVersion } from '../link/bundle.js';
import type { Dongle, DongleEvent } from '../link/dongle.js';
import { type Greeting, reload, statusOf } from '../link/handshake.js';
import { freeBytesOf, installBundle, installedScript } from '../link/install.js';
import type { LoadedJob } from '../load/load.js';
import { explain, requireRightKaluma } from '../report/explain.js';
import { jobFacts, jobName } from '../report/names.js';
import { wiringWarnings } from './wiring.js';

const RP2040_ARCH = 'cortex-m0-plus';
/** The dongle checks its copy of the job before it replies. */
const STORE_SILENCE_MS = 60_000;

export interface DeployRequest {
  readonly bundle: Bundle;
  /** Whether `bundle` may replace a later release. */
  readonly downgrade?: boolean;
  /** The job to store, or a way to load it once the board can be asked for its part. */
  readonly job?: LoadedJob | (() => Promise<LoadedJob>);
  /** Resolves only if the user agrees. `what` is a clause: "this overwrites it". */
  readonly confirm: (what: string) => Promise<void>;
  readonly progress: Progress;
}

export type BundleChange = 'installed' | 'replaced' | 'kept';

export interface Deployed {
  readonly change: BundleChange;
  /** From before the job was stored. */
  readonly status: Status;
  readonly job?: LoadedJob;
  /** The job of the same name that it has replaced. */
  readonly replaced?: JobSummary;
  readonly warnings: string[];
}

export async function deploy(dongle: Dongle, greeting: Greeting, request: DeployRequest): Promise<Deployed> {
  const { bundle, job: given, progress } = request;
  if (typeof given === 'object') requireRoom(given, await freeBytesOf(dongle.repl));
  const change = await updateBundle(dongle, greeting, request);
  const status = await statusOf(dongle, change === 'kept' ? greeting : await start(dongle));
  if (status.fault) throw explain(status.fault);
  const warnings = isLaterVersion(status.version, bundle.version)
    ? [`the dongle keeps its Tapflash ${status.version}, which is later than this ${bundle.version}`]
    : [];
  if (!given) return { change, status, warnings };

  const job = typeof given === 'function' ? await given() : given;
  const replaced = await store(dongle, status, job, progress);
  warnings.push(...job.warnings, ...wiringWarnings(status.settings, job.plan.manifest));
  return { change, status, job, replaced, warnings };
}

export function deployReport({ change, status: { version }, job, replaced }: Deployed): string {
  const bundle = change === 'kept' ? `The dongle has Tapflash ${version}.` : `Installed Tapflash ${version}.`;
  if (!job) return bundle;
  const stored = jobFacts(job);
  return (
    `${bundle}\nStored ${jobName(stored)} for ${stored.part} (${byteSize(stored.sizeBytes)}, checksum ${stored.id})` +
    `${replaced ? `, in place of ${jobName(replaced)} (${replaced.id})` : ''}. A press now programs a board with it.`
  );
}

async function updateBundle(
  { repl }: Dongle,
  greeting: Greeting,
  { bundle: ours, downgrade, confirm, progress }: DeployRequest,
): Promise<BundleChange> {
  const { running, arch } = greeting;
  if (arch !== RP2040_ARCH) {
    const hint = 'Use a Pico, not a Pico 2.';
    throw new DongleError('wrong-pico', `the board on ${repl.port.name} is not an RP2040`, hint);
  }
  requireRightKaluma(greeting);
  const theirs = await installedScript(repl);
  if (theirs === 'foreign') {
    await confirm('the Pico holds a script that is not Tapflash, and this overwrites it');
  } else if (theirs !== 'nothing') {
    const later = isLaterVersion(theirs.version, ours.version) && !downgrade;
    if (running && (later || (theirs.build === ours.build && theirs.version === ours.version))) return 'kept';
    if (later) {
      throw new DongleError(
        'later-bundle',
        `the dongle has Tapflash ${theirs.version}, which is not running, and this is only ${ours.version}`,
        'Plug it in again to start it, or update tapflash, or replace it with --downgrade.',
      );
    }
  }
  await installBundle(repl, ours, (fraction) => progress.show('Installing Tapflash', fraction));
  return typeof theirs === 'string' ? 'installed' : 'replaced';
}

async function start({ repl }: Dongle): Promise<Greeting> {
  const greeting = await reload(repl);
  if (greeting.running) return greeting;
  throw new DongleError(
    'bundle-not-started',
    `Tapflash is installed, but did not start on Kaluma ${greeting.kaluma}`,
    'Check that GP22 is not tied low.',
  );
}

function requireRoom({ bytes }: LoadedJob, freeBytes: number): void {
  if (bytes.length <= freeBytes) return;
  throw explain({ code: 'storage-full', step: 'connect', expected: bytes.length, actual: freeBytes });
}

/** Returns the job of the same name that it has replaced. */
async function store(
  dongle: Dongle,
  { jobs }: Status,
  { bytes, plan }: LoadedJob,
  progress: Progress,
): Promise<JobSummary | undefined> {
  const old = jobs.find(({ name }) => name === plan.manifest.name);
  const onEvent = (event: DongleEvent): void => {
    if (event.event === 'need') progress.show('Storing the job', (event.position + event.sizeBytes) / bytes.length);
  };
  await dongle.call(
    'store',
    { sizeBytes: bytes.length, replace: old?.key },
    { job: bytes, onEvent, silenceMs: STORE_SILENCE_MS },
  );
  return old;
}
