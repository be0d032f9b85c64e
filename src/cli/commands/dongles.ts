import type { Command } from 'commander';
import type { Status } from '../../dongle/contract/messages.js';
import { DongleError } from '../../host/dongle-error.js';
import { jobName } from '../../host/report/names.js';
import { table } from '../../host/report/text.js';
import { leftText } from '../../host/report/jobs.js';
import { type Reached, statusIfRunning, withKalumas } from '../../node/connect.js';
import type { DongleOptions } from '../../node/dongle-choice.js';
import { addDongleOptions } from '../dongle-options.js';
import { addExamples } from '../help.js';
import { printResult } from '../output.js';

export function registerDongles(program: Command): void {
  const command = program
    .command('dongles')
    .description('list the dongles that are plugged in, with what each has left');
  addExamples(addDongleOptions(command), 'dongles', 'dongles --sim STM32G071RB --sim-state line --sim-dongles 4');
  command.action(async (options: DongleOptions) => {
    try {
      await withKalumas({ ...options, all: true }, async (reached, unreached) => {
        const listed = await Promise.all(reached.map(async (each) => describe(each, await statusIfRunning(each))));
        const text = table([['ID', 'Label', 'Port', 'Tapflash', 'Job', 'Has'], ...listed.map(({ row }) => row)]);
        const warnings = unreached.map(({ error }) => error.message);
        printResult(command, { dongles: listed.map(({ facts }) => facts) }, text, warnings);
      });
    } catch (error) {
      const isChosen = (options.port ?? options.dongle) !== undefined;
      if (isChosen || !(error instanceof DongleError) || error.code !== 'no-dongle') throw error;
      printResult(
        command,
        { dongles: [] },
        `${error.message[0].toUpperCase()}${error.message.slice(1)}.\n${error.hint}`,
      );
    }
  });
}

function describe({ port, greeting: { id } }: Reached, status?: Status): { facts: object; row: string[] } {
  const { label = null, version = null, logRoom = null } = status ?? {};
  const job = status?.jobs.find(({ key }) => key === status.selected);
  const { serial = null, row = null, left = job?.fault ? 0 : null } = job?.stock ?? {};
  return {
    facts: {
      dongle: id,
      label,
      port,
      version,
      job: job?.id ? { id: job.id, name: job.name, version: job.version, part: job.part } : null,
      next: { serial, row },
      left,
      logRoom,
    },
    row: [id, label ?? '-', port, version ?? 'not running', job ? jobName(job) : '-', job ? leftText(job) : ''],
  };
}
