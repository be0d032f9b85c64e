import { Argument, type Command } from 'commander';
import { InputError } from '../../host/input-error.js';
import { findJob, jobListing } from '../../host/report/jobs.js';
import { withDongle } from '../../node/connect.js';
import type { DongleOptions } from '../../node/dongle-choice.js';
import { addDongleOptions } from '../dongle-options.js';
import { addExamples } from '../help.js';
import { printResult } from '../output.js';

type Action = 'list' | 'select' | 'remove';

export function registerJobs(program: Command): void {
  const command = program
    .command('jobs')
    .description("list the dongle's jobs, select the one that a press runs, or remove one")
    .addArgument(new Argument('[action]', 'what to do').choices(['list', 'select', 'remove']).default('list'))
    .argument('[job]', 'its number in the list, or its name');
  addExamples(addDongleOptions(command), 'jobs', 'jobs select 2', 'jobs remove pump');
  command.action(async (action: Action, which: string | undefined, options: DongleOptions) => {
    if ((action === 'list') !== (which === undefined)) {
      const message = action === 'list' ? 'jobs list takes no job' : `jobs ${action} needs a job's number or name`;
      throw new InputError('usage', message, 'See `tapflash jobs --help`.');
    }
    const status = await withDongle(options, async ({ dongle, status }) => {
      if (action === 'list' || which === undefined) return status;
      await dongle.call(action, { key: findJob(status.jobs, which).key });
      return dongle.call('status', {});
    });
    const jobs = status.jobs.map((job, index) => ({
      number: index + 1,
      ...job,
      selected: job.key === status.selected,
    }));
    printResult(command, { jobs, freeBytes: status.freeBytes }, jobListing(status));
  });
}
