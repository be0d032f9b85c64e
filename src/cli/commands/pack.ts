import type { Command } from 'commander';
import { byteSize, plural } from '../../host/format.js';
import { requireNoRegister } from '../../host/line/line.js';
import { type JobFlags, loadJob } from '../../host/load/load.js';
import { jobFacts, jobName } from '../../host/report/names.js';
import { DISK } from '../../node/disk.js';
import { addJobOptions, jobFlagsOf } from '../job-options.js';
import { checkOutput, writeOutput } from '../../node/output-file.js';
import { printResult } from '../output.js';

export function registerPack(program: Command): void {
  const command = program
    .command('pack')
    .description('pack firmware or a recipe into a job for the dongle')
    .argument('<input...>', 'firmware files (a raw binary as file.bin@0x08004000), or one recipe')
    .requiredOption('-o, --output <job>', 'the job to write, by convention NAME.tfj');
  addJobOptions(command)
    .option('--json', 'print one JSON object')
    .addHelpText(
      'after',
      '\nExamples:\n  tapflash pack app.hex --device STM32G071RB -o app.tfj\n  tapflash pack tapflash.toml -o app.tfj',
    )
    .action((inputs: string[], { output, ...options }: JobFlags & { output: string }) => {
      const job = loadJob(DISK, inputs, jobFlagsOf(options));
      requireNoRegister(job);
      checkOutput(output, 'job', job.paths);
      writeOutput(output, job.bytes);
      const result = { output, ...jobFacts(job), pages: job.plan.pages.length };
      const what = `${jobName(result)} for ${result.part}, ${plural(result.pages, 'page')}`;
      const text = `${output}: ${what}, ${byteSize(result.sizeBytes)}, checksum ${result.id}`;
      printResult(command, result, text, job.warnings);
    });
}
