import type { Command } from 'commander';
import { DEFAULT_SETTINGS } from '../../dongle/station/settings.js';
import { byteSize } from '../../host/format.js';
import { InputError } from '../../host/input-error.js';
import { readInput } from '../../host/load/input.js';
import type { JobFlags } from '../../host/load/load.js';
import { loadJobs } from '../../host/load/several.js';
import { KALUMA_FILE } from '../../host/pack/kaluma-download.js';
import { readKaluma } from '../../host/pack/uf2-kaluma.js';
import { dongleUf2, flashSizeWarnings, PICO_FLASH_BYTES } from '../../host/pack/uf2.js';
import { jobFacts, jobName } from '../../host/report/names.js';
import { table } from '../../host/report/text.js';
import { rewire, type WiringOptions, wiringWarnings } from '../../host/setup/wiring.js';
import { readBundle } from '../../sim/bundle-file.js';
import { DISK } from '../disk.js';
import { addExamples } from '../help.js';
import { addJobOptions, jobFlagsOf } from '../job-options.js';
import { checkOutput, writeOutput } from '../output-file.js';
import { printResult } from '../output.js';
import { addWiringOptions } from '../wiring-options.js';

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
    const jobs = loadJobs(
      DISK,
      inputs.map((name) => readInput(DISK, name)),
      jobFlagsOf(options),
    );
    const kaluma = options.kaluma === undefined ? undefined : readKaluma(DISK, options.kaluma);
    const { code: bundle, version } = readBundle();
    const image = { bundle, jobs: jobs.map((job) => job.bytes), settings, flashBytes, kaluma };
    const file = dongleUf2(image);
    checkOutput(output, [...jobs.flatMap((job) => job.paths), ...(options.kaluma ? [options.kaluma] : [])]);
    writeOutput(output, file);

    const listed = jobs.map(jobFacts);
    const text = [
      `${output}: ${byteSize(file.length)}, with ${kaluma ? 'Kaluma, ' : ''}Tapflash ${version} and`,
      table(listed.map((job, index) => [`  ${index + 1}`, jobName(job), job.part, byteSize(job.sizeBytes), job.id])),
      `Hold BOOTSEL while you plug the Pico in, and copy the file to its drive.${kaluma ? '' : ` The Pico must have ${KALUMA_FILE} already.`}`,
    ];
    const warnings = jobs.flatMap((job) => [...job.warnings, ...wiringWarnings(settings, job.plan.manifest)]);
    const result = { output, sizeBytes: file.length, kaluma: kaluma !== undefined, jobs: listed, settings };
    printResult(command, result, text.join('\n'), [...new Set(warnings), ...flashSizeWarnings(image)]);
  });
}

function parseFlashSize(text: string): number {
  const mebibytes = /^(2|4|8|16) ?M(i?B)?$/i.exec(text)?.[1];
  if (mebibytes) return Number(mebibytes) * 2 ** 20;
  throw new InputError('bad-value', `--flash-size takes 2M, 4M, 8M or 16M, not "${text}"`);
}
