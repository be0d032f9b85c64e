/** `flash` and `verify`: one job, streamed, so that it needs no room on the dongle. */
import type { Command } from 'commander';
import { mayUnlock } from '../../dongle/programmer/fit.js';
import type { RunResult } from '../../dongle/contract/messages.js';
import { isLocked } from '../../host/bench/queries.js';
import { checkValues } from '../../host/bench/run.js';
import { readInput } from '../../host/load/input.js';
import { type LoadedJob, loadIfNamed } from '../../host/load/load.js';
import { effectOf } from '../../host/report/effect.js';
import { explain } from '../../host/report/explain.js';
import { jobName } from '../../host/report/names.js';
import { phaseRows, runWarnings } from '../../host/report/run-report.js';
import { table } from '../../host/report/text.js';
import { jobForBench } from '../../host/setup/deploy.js';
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
  const [job, result] = await withBench(options, async (bench, connected): Promise<[LoadedJob, RunResult]> => {
    const job = named ?? (await bench.load(DISK, inputs, flags, mode));
    checkValues(job.plan.manifest.unit?.scanned, set);
    if (mayUnlock(job.plan.manifest) && !options.yes && (await isLocked(bench, job))) {
      await confirm('the board is read-protected, and unlocking erases all of its flash', options);
    }
    const own = await jobForBench(connected, job, lineOf(job, realmOf(options)), {
      confirm: (what) => confirm(what, options),
      warn: (warning) => job.warnings.push(warning),
    });
    return [job, await bench.stream(own, { production: !mode, set })];
  });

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
    },
    table([['Job', `${jobName(plan.manifest)} for ${part.name}`], ...phaseRows(plan, result)]),
    [...job.warnings, ...runWarnings(result)],
  );
}
