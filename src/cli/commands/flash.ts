/** `flash` and `verify`: one job, streamed, so that it needs no room on the dongle. */
import type { Command } from 'commander';
import type { RunResult } from '../../dongle/contract/messages.js';
import type { Bench } from '../../host/bench/bench.js';
import { flashBoard } from '../../host/setup/flash.js';
import type { Connected } from '../../host/link/dongle.js';
import { valuesOfRun } from '../../host/link/values.js';
import { readInput } from '../../host/load/input.js';
import { type LoadedJob, loadIfNamed } from '../../host/load/load.js';
import { effectOf } from '../../host/report/effect.js';
import { explain } from '../../host/report/explain.js';
import { jobName } from '../../host/report/names.js';
import { phaseRows, runWarnings } from '../../host/report/run-report.js';
import { table } from '../../host/report/text.js';
import { addBenchOptions, type BenchOptions, withBench } from '../bench-options.js';
import { confirm } from '../confirm.js';
import { DISK } from '../../node/disk.js';
import { addDongleOptions } from '../dongle-options.js';
import { addExamples } from '../help.js';
import { addFirmwareOptions, addJobOptions, jobFlagsOf } from '../job-options.js';
import { printOutcome } from '../output.js';
import { lineOf, realmOf } from '../../node/register-file.js';
import { addSetOption, type SetOptions, valuesIn } from '../set-option.js';

const INPUTS = 'firmware files, or one recipe, or one job';

export function registerFlash(program: Command): void {
  const command = program
    .command('flash')
    .description('program, verify and start the board')
    .argument('<input...>', INPUTS);
  addSetOption(addDongleOptions(addJobOptions(command))).option('-y, --yes', 'do not ask before unlocking');
  addExamples(command, 'flash app.hex', 'flash app.bin@0x08004000 --device STM32G071RB --khz 1000');
  command.action((inputs: string[], options: BenchOptions) => stream(command, inputs, options));
}

export function registerVerify(program: Command): void {
  const command = program
    .command('verify')
    .description('compare the board with firmware, and change nothing')
    .argument('<input...>', INPUTS);
  addBenchOptions(addFirmwareOptions(command), 'verify app.hex');
  command.action((inputs: string[], options: BenchOptions) => stream(command, inputs, options, 'verify'));
}

async function stream(
  command: Command,
  names: string[],
  options: BenchOptions & SetOptions,
  mode?: 'verify',
): Promise<void> {
  const flags = jobFlagsOf(options);
  const set = valuesIn(options);
  const inputs = names.map((name) => readInput(DISK, name));
  const named = loadIfNamed(DISK, inputs, flags, mode);
  const work = async (bench: Bench, connected: Connected): Promise<[LoadedJob, RunResult]> => {
    const job = named ?? (await bench.load(DISK, inputs, flags, mode));
    const result = await flashBoard(bench, connected, job, {
      line: lineOf(job, realmOf(options)),
      set,
      yes: options.yes,
      confirm: (what) => confirm(what, options),
      warn: (warning) => job.warnings.push(warning),
    });
    return [job, result];
  };
  const [job, result] = await withBench(options, work, () => {});

  const { plan, part } = job;
  const { board, phaseMs: phases, changed, upToDate, pagesErased, retries, serial, row, sequence } = result;
  printOutcome(
    command,
    result.ok ? undefined : explain(result, { part, target: plan.manifest.target }),
    {
      part: part.name,
      board,
      phases,
      changed,
      effect: effectOf(result),
      bootBlank: !!result.bootBlank,
      upToDate,
      pagesErased,
      retries,
      serial,
      row,
      sequence,
      ...valuesOfRun(result),
    },
    table([['Job', `${jobName(plan.manifest)} for ${part.name}`], ...phaseRows(plan, result)]),
    [...job.warnings, ...runWarnings(result)],
  );
}
