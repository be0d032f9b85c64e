import type { Command } from 'commander';
import { Bench } from '../../host/bench/bench.js';
import type { Progress } from '../../host/bench/progress.js';
import { InputError } from '../../host/input-error.js';
import { hasNumbers } from '../../host/line/line.js';
import { freeBytesOf } from '../../host/link/install.js';
import { type Input, readInput } from '../../host/load/input.js';
import { type LoadedJob, loadIfNamed } from '../../host/load/load.js';
import { jobFacts } from '../../host/report/names.js';
import { type Deployed, deployReport, jobsFor, needsRegister, requireRoom, storeJob } from '../../host/setup/deploy.js';
import { update, type Updated } from '../../host/setup/update.js';
import { readBundle } from '../../sim/bundle-file.js';
import type { BenchOptions } from '../bench-options.js';
import { confirm } from '../confirm.js';
import { type Reached, withKalumas } from '../../node/connect.js';
import { DISK } from '../../node/disk.js';
import { addAllOption, addDongleOptions } from '../dongle-options.js';
import { type DongleReport, onEach, printReports, type Report } from '../each.js';
import { addExamples } from '../help.js';
import { wholeNumber } from '../../host/recipe/typed.js';
import { addJobOptions, jobFlagsOf } from '../job-options.js';
import { withProgress } from '../progress.js';
import { lineOf, realmOf } from '../../node/register-file.js';

interface Options extends BenchOptions {
  downgrade?: boolean;
  count?: number;
}

export function registerDeploy(program: Command): void {
  const command = program
    .command('deploy')
    .description('store a job on the dongle and select it, first installing or upgrading Tapflash there if need be')
    .argument('[input...]', 'firmware files, or one recipe, or one job; with none, only Tapflash is installed');
  addAllOption(addDongleOptions(addJobOptions(command)))
    .option('--count <n>', 'give each dongle the next so many serial numbers and rows', wholeNumber('--count'))
    .option('--downgrade', 'replace a later release of Tapflash on the dongle')
    .option(
      '-y, --yes',
      'do not ask before overwriting a script that is not Tapflash, or about what the register lacks',
    );
  addExamples(command, 'deploy app.hex --device STM32G071RB', 'deploy tapflash.toml --all --count 500');
  command.action(async (names: string[], options: Options) => {
    const inputs = names.map((name) => readInput(DISK, name));
    const named = inputs.length > 0 ? loadIfNamed(DISK, inputs, jobFlagsOf(options)) : undefined;
    if (options.count !== undefined) requireNumbers(inputs, named);
    await withKalumas(options, async (reached, unreached) => {
      const reports = await withProgress((progress) => deployTo(reached, inputs, named, options, progress));
      printReports(command, reports, unreached);
    });
  });
}

function requireNumbers(inputs: readonly Input[], job?: LoadedJob): void {
  if (inputs.length === 0) throw new InputError('usage', '--count needs a recipe', 'See `tapflash deploy --help`.');
  if (job && (!hasNumbers(job) || job.recipePath === undefined)) throw needsRegister(job);
}

/** @param named The job, unless the board must first be asked for its part. */
async function deployTo(
  reached: readonly Reached[],
  inputs: readonly Input[],
  named: LoadedJob | undefined,
  options: Options,
  progress: Progress,
): Promise<DongleReport[]> {
  const ask = (what: string): Promise<void> => confirm(what, options);
  const updated = new Map<Reached, Updated>();
  const updates = await onEach(reached, async (each) => {
    const { dongle, greeting } = each;
    if (named) requireRoom(named, await freeBytesOf(dongle.repl), { withoutRows: named.recipePath !== undefined });
    const done = await update(dongle, greeting, {
      bundle: readBundle(),
      downgrade: options.downgrade,
      confirm: ask,
      progress,
    });
    updated.set(each, done);
    return reportOf(done);
  });
  const ready = [...updated.values()];
  if (inputs.length === 0 || ready.length === 0) return updates;

  const flags = jobFlagsOf(options);
  const job = named ?? (await new Bench(ready[0].dongle, flags, progress).load(DISK, inputs, flags));
  const line = lineOf(job, realmOf(options));
  const warnings: string[] = [];
  const supplied = await jobsFor(ready, job, line, {
    count: options.count,
    confirm: ask,
    warn: (warning) => warnings.push(warning),
    check: (own, index) => requireRoom(own, ready[index].status.freeBytes),
  });
  const formerNames = line?.formerNames();
  const stores = await onEach([...updated.keys()], async (_, index) => {
    const deployed = await storeJob(ready[index], supplied[index], progress, formerNames);
    return reportOf(ready[index], { ...deployed, warnings: [...new Set([...deployed.warnings, ...warnings])] });
  });
  return updates.map((report) => stores.find(({ port }) => port === report.port) ?? report);
}

function reportOf(updated: Updated, deployed?: Deployed): Report {
  const { change, status, warnings } = updated;
  const { serial = null, row = null, left = null } = deployed?.stock ?? {};
  const stored = deployed && {
    job: jobFacts(deployed.job),
    replaced: deployed.replaced ?? null,
    next: { serial, row },
    left,
  };
  return {
    result: { bundle: { version: status.version, build: status.build, change }, ...stored },
    text: deployReport(updated, deployed),
    warnings: [...warnings, ...(deployed?.warnings ?? [])],
    label: status.label,
  };
}
