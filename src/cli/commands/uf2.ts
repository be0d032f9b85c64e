import type { Command } from 'commander';
import { byteSize } from '../../host/format.js';
import { InputError } from '../../host/input-error.js';
import { readBundle } from '../../host/link/bundle.js';
import { type Input, type JobFlags, type LoadedJob, loadJob, readInput } from '../../host/load/load.js';
import { dongleUf2, PICO_FLASH_BYTES } from '../../host/pack/uf2.js';
import { readKaluma } from '../../host/pack/uf2-kaluma.js';
import { DEFAULT_SETTINGS } from '../../dongle/station/settings.js';
import { addExamples } from '../help.js';
import { addJobOptions, jobFlagsOf } from '../job-options.js';
import { jobFacts, jobName } from '../names.js';
import { printResult, table } from '../output.js';
import { checkOutput, writeOutput } from '../output-file.js';
import { addWiringOptions, rewire, type WiringOptions, wiringWarnings } from '../wiring.js';

interface Options extends JobFlags, WiringOptions {
  output: string;
  kaluma?: string;
  flashSize?: number;
}

export function registerUf2(program: Command): void {
  const command = program
    .command('uf2')
    .description('make one file that turns a Pico into a dongle, with its jobs and wiring')
    .argument('<input...>', 'each recipe or job is one job, and so is each unbroken run of firmware files')
    .requiredOption('-o, --output <uf2>', 'the file to write')
    .option('--kaluma <file>', 'include Kaluma, from its .uf2 or .bin, for a Pico that does not have it yet')
    .option('--flash-size <size>', 'of an RP2040 board that has more than a Pico: 4M, 8M or 16M', parseFlashSize);
  addWiringOptions(addJobOptions(command)).option('--json', 'print one JSON object');
  addExamples(
    command,
    'uf2 app.hex --device STM32G071RB --kaluma kaluma.uf2 -o dongle.uf2',
    'uf2 pump.toml valve.tfj --pin led=16 -o dongle.uf2',
  );
  command.action((inputs: string[], options: Options) => {
    const { output, flashSize: flashBytes = PICO_FLASH_BYTES } = options;
    const settings = rewire(DEFAULT_SETTINGS, options);
    const jobs = loadJobs(inputs.map(readInput), jobFlagsOf(options));
    const kaluma = options.kaluma === undefined ? undefined : readKaluma(options.kaluma);
    const { code: bundle, version } = readBundle();
    const file = dongleUf2({ bundle, jobs: jobs.map((job) => job.bytes), settings, flashBytes, kaluma });
    checkOutput(output, [...jobs.flatMap((job) => job.paths), ...(options.kaluma ? [options.kaluma] : [])]);
    writeOutput(output, file);

    const listed = jobs.map(jobFacts);
    const text = [
      `${output}: ${byteSize(file.length)}, with ${kaluma ? 'Kaluma, ' : ''}Tapflash ${version} and`,
      table(listed.map((job, index) => [`  ${index + 1}`, jobName(job), job.part, byteSize(job.sizeBytes), job.id])),
      `Hold BOOTSEL while you plug the Pico in, and copy the file to its drive.${kaluma ? '' : ' The Pico must have Kaluma already.'}`,
    ];
    const warnings = jobs.flatMap((job) => [...job.warnings, ...wiringWarnings(settings, job.plan.manifest)]);
    const result = { output, sizeBytes: file.length, kaluma: kaluma !== undefined, jobs: listed, settings };
    printResult(command, result, text.join('\n'), [...new Set(warnings)]);
  });
}

/** The flags describe the firmware files, if there are any. Otherwise they are for every input. */
function loadJobs(inputs: readonly Input[], flags: JobFlags): LoadedJob[] {
  const isFirmware = (input: Input): boolean => input.kind === 'firmware';
  const groups: Input[][] = [];
  for (const input of inputs) {
    const last = groups.at(-1);
    if (isFirmware(input) && last?.every(isFirmware)) last.push(input);
    else groups.push([input]);
  }
  const hasFirmware = inputs.some(isFirmware);
  const jobs = groups.map((group) => loadJob(group, isFirmware(group[0]) || !hasFirmware ? flags : {}));

  const names = jobs.map((job) => job.plan.manifest.name);
  const twice = names.find((name, index) => names.indexOf(name) < index);
  if (twice === undefined) return jobs;
  throw new InputError('same-name', `two jobs are called "${twice}"`, 'Give each a name of its own in its recipe.');
}

function parseFlashSize(text: string): number {
  const mebibytes = /^(2|4|8|16) ?M(i?B)?$/i.exec(text)?.[1];
  if (mebibytes) return Number(mebibytes) * 2 ** 20;
  throw new InputError('bad-value', `--flash-size takes 2M, 4M, 8M or 16M, not "${text}"`);
}
