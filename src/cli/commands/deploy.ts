import type { Command } from 'commander';
import type { JobSummary, Status } from '../../dongle/station/messages.js';
import { DongleError } from '../../host/dongle-error.js';
import { byteSize } from '../../host/format.js';
import { isLaterVersion } from '../../host/link/bundle.js';
import type { Dongle, DongleEvent } from '../../host/link/dongle.js';
import { type Greeting, reload, statusOf } from '../../host/link/handshake.js';
import { freeBytesOf, installBundle, installedScript } from '../../host/link/install.js';
import { readInput } from '../../host/load/input.js';
import { type LoadedJob, loadIfNamed } from '../../host/load/load.js';
import { readBundle } from '../../sim/bundle-file.js';
import { Bench, type BenchOptions } from '../bench.js';
import { confirm } from '../confirm.js';
import { addDongleOptions, withKaluma } from '../connect.js';
import { DISK } from '../disk.js';
import { explain } from '../explain.js';
import { addExamples } from '../help.js';
import { addJobOptions, jobFlagsOf } from '../job-options.js';
import { jobFacts, jobName } from '../names.js';
import { printResult } from '../output.js';
import { type Progress, withProgress } from '../progress.js';
import { wiringWarnings } from '../wiring.js';

const RP2040_ARCH = 'cortex-m0-plus';
/** The dongle checks its copy of the job before it replies. */
const STORE_SILENCE_MS = 60_000;

interface Options extends BenchOptions {
  downgrade?: boolean;
}

type BundleChange = 'installed' | 'replaced' | 'kept';

export function registerDeploy(program: Command): void {
  const command = program
    .command('deploy')
    .description('store a job on the dongle and select it, first installing or upgrading Tapflash there if need be')
    .argument('[input...]', 'firmware files, or one recipe, or one job; with none, only Tapflash is installed');
  addDongleOptions(addJobOptions(command))
    .option('--downgrade', 'replace a later release of Tapflash on the dongle')
    .option('-y, --yes', 'do not ask before overwriting a script that is not Tapflash');
  addExamples(command, 'deploy app.hex --device STM32G071RB', 'deploy tapflash.toml --port /dev/ttyACM1');
  command.action((inputs: string[], options: Options) => deploy(command, inputs, options));
}

async function deploy(command: Command, names: string[], options: Options): Promise<void> {
  const flags = jobFlagsOf(options);
  const inputs = names.map((name) => readInput(DISK, name));
  const named = inputs.length > 0 ? loadIfNamed(DISK, inputs, flags) : undefined;
  const { change, status, job, replaced } = await withKaluma(options, (dongle, greeting) =>
    withProgress(async (progress) => {
      if (named) requireRoom(named, await freeBytesOf(dongle.repl));
      const change = await updateBundle(dongle, greeting, options, progress);
      const status = await statusOf(dongle, change === 'kept' ? greeting : await start(dongle));
      if (inputs.length === 0) return { change, status };
      const job = named ?? (await new Bench(dongle, options, progress).load(inputs, flags));
      return { change, status, job, replaced: await store(dongle, status, job, progress) };
    }),
  );

  const { version, build, settings } = status;
  const bundle = { version, build, change };
  const lines = [change === 'kept' ? `The dongle has Tapflash ${version}.` : `Installed Tapflash ${version}.`];
  const ours = readBundle().version;
  const warnings = isLaterVersion(version, ours)
    ? [`the dongle keeps its Tapflash ${version}, which is later than this ${ours}`]
    : [];
  if (!job) return printResult(command, { bundle }, lines[0], warnings);

  const stored = jobFacts(job);
  lines.push(
    `Stored ${jobName(stored)} for ${stored.part} (${byteSize(stored.sizeBytes)}, checksum ${stored.id})` +
      `${replaced ? `, in place of ${jobName(replaced)} (${replaced.id})` : ''}. A press now programs a board with it.`,
  );
  warnings.push(...job.warnings, ...wiringWarnings(settings, job.plan.manifest));
  printResult(command, { bundle, job: stored, replaced: replaced ?? null }, lines.join('\n'), warnings);
}

async function updateBundle(
  dongle: Dongle,
  { running, arch }: Greeting,
  options: Options,
  progress: Progress,
): Promise<BundleChange> {
  const { repl } = dongle;
  const ours = readBundle();
  if (arch !== RP2040_ARCH) {
    const hint = 'Use a Pico, not a Pico 2.';
    throw new DongleError('wrong-pico', `the board on ${repl.port.name} is not an RP2040`, hint);
  }
  const theirs = await installedScript(repl);
  if (theirs === 'foreign') {
    await confirm('the Pico holds a script that is not Tapflash, and this overwrites it', options);
  } else if (theirs !== 'nothing') {
    const later = isLaterVersion(theirs.version, ours.version) && !options.downgrade;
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
    'Check that GP22 is not tied low, and that Kaluma is 1.2.1.',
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
