import { Argument, type Command } from 'commander';
import { byteSize } from '../../host/format.js';
import { InputError } from '../../host/input-error.js';
import type { JobSummary, Status } from '../../dongle/station/messages.js';
import { addDongleOptions, type DongleOptions, withDongle } from '../connect.js';
import { addExamples } from '../help.js';
import { jobName } from '../names.js';
import { printable, printResult, table } from '../output.js';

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
    printResult(command, { jobs, freeBytes: status.freeBytes }, listing(status));
  });
}

function findJob(jobs: readonly JobSummary[], text: string): JobSummary {
  const found = jobs.filter(({ key, name }, index) => [String(index + 1), name, key].includes(text.normalize()));
  if (found.length === 1) return found[0];
  if (found.length === 0) {
    throw new InputError('unknown-job', `the dongle has no job "${printable(text)}"`, '`tapflash jobs` lists them.');
  }
  const choices = found.map((job) => `${job.key} for number ${jobs.indexOf(job) + 1}`);
  throw new InputError(
    'ambiguous-job',
    `"${printable(text)}" could be more than one job`,
    `Write ${choices.join(', or ')}.`,
  );
}

function listing({ jobs, selected, freeBytes }: Status): string {
  const rows = jobs.map((job, index) => {
    const { key, id, part = '', bus = '', sizeBytes = 0 } = job;
    const number = `${key === selected ? '*' : ' '} ${index + 1}`;
    return id ? [number, jobName(job), part, bus.toUpperCase(), byteSize(sizeBytes), id] : [number, '(damaged)'];
  });
  const selection = jobs.some(({ key }) => key === selected) ? '* runs at a press.' : 'None is selected.';
  const free = `${byteSize(freeBytes)} free.`;
  return jobs.length > 0 ? `${table(rows)}\n${selection} ${free}` : `The dongle has no jobs. ${free}`;
}
