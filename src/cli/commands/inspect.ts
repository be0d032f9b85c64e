import type { Command } from 'commander';
import { type JobFlags, loadJob } from '../../host/load/load.js';
import { floorMs } from '../../host/plan/floor.js';
import { summarise } from '../../host/plan/summary.js';
import { jobReport } from '../../host/report/job-report.js';
import { jobFacts } from '../../host/report/names.js';
import { DISK } from '../disk.js';
import { addJobOptions, jobFlagsOf } from '../job-options.js';
import { printResult } from '../output.js';

export function registerInspect(program: Command): void {
  const command = program
    .command('inspect')
    .description('show what a job would do: its flash map, steps, checksums and expected time')
    .argument('<input...>', 'firmware files, or one recipe, or one job');
  addJobOptions(command)
    .option('--json', 'print one JSON object')
    .addHelpText(
      'after',
      '\nExamples:\n  tapflash inspect app.hex --device STM32G071RB\n  tapflash inspect app.tfj --json',
    )
    .action((inputs: string[], options: JobFlags) => {
      const job = loadJob(DISK, inputs, jobFlagsOf(options), 'inspect');
      const summary = summarise(job.plan, job.part);
      const { manifest } = job.plan;
      const result = { ...jobFacts(job), ...summary, floorMs: Math.round(floorMs(job.plan, job.part)), manifest };
      printResult(command, result, jobReport(job, summary), job.warnings);
    });
}
