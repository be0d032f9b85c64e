import type { Command } from 'commander';
import { Bench } from '../../host/bench/bench.js';
import { readInput } from '../../host/load/input.js';
import { type LoadedJob, loadIfNamed } from '../../host/load/load.js';
import { jobFacts } from '../../host/report/names.js';
import { deploy, deployReport } from '../../host/setup/deploy.js';
import { readBundle } from '../../sim/bundle-file.js';
import type { BenchOptions } from '../bench-options.js';
import { confirm } from '../confirm.js';
import { withKaluma } from '../connect.js';
import { DISK } from '../disk.js';
import { addDongleOptions } from '../dongle-options.js';
import { addExamples } from '../help.js';
import { addJobOptions, jobFlagsOf } from '../job-options.js';
import { printResult } from '../output.js';
import { withProgress } from '../progress.js';

interface Options extends BenchOptions {
  downgrade?: boolean;
}

export function registerDeploy(program: Command): void {
  const command = program
    .command('deploy')
    .description('store a job on the dongle and select it, first installing or upgrading Tapflash there if need be')
    .argument('[input...]', 'firmware files, or one recipe, or one job; with none, only Tapflash is installed');
  addDongleOptions(addJobOptions(command))
    .option('--downgrade', 'replace a later release of Tapflash on the dongle')
    .option('-y, --yes', 'do not ask before overwriting a script that is not Tapflash');
  addExamples(command, 'deploy app.hex --device STM32G071RB', 'deploy tapflash.toml --port /dev/ttyACM1');
  command.action((inputs: string[], options: Options) => deployInputs(command, inputs, options));
}

async function deployInputs(command: Command, names: string[], options: Options): Promise<void> {
  const flags = jobFlagsOf(options);
  const inputs = names.map((name) => readInput(DISK, name));
  const named = inputs.length > 0 ? loadIfNamed(DISK, inputs, flags) : undefined;
  const deployed = await withKaluma(options, (dongle, greeting) =>
    withProgress((progress) => {
      const askBoard = (): Promise<LoadedJob> => new Bench(dongle, flags, progress).load(DISK, inputs, flags);
      return deploy(dongle, greeting, {
        bundle: readBundle(),
        downgrade: options.downgrade,
        job: inputs.length > 0 ? (named ?? askBoard) : undefined,
        confirm: (what) => confirm(what, options),
        progress,
      });
    }),
  );

  const { change, status, job, replaced = null, warnings } = deployed;
  const bundle = { version: status.version, build: status.build, change };
  const result = job ? { bundle, job: jobFacts(job), replaced } : { bundle };
  printResult(command, result, deployReport(deployed), warnings);
}
