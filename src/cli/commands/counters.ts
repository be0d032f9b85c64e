import type { Command } from 'commander';
import type { Counter } from '../../dongle/station/messages.js';
import { InputError } from '../../host/input-error.js';
import { table } from '../../host/report/text.js';
import { confirm } from '../confirm.js';
import { withDongle } from '../connect.js';
import { addDongleOptions, type DongleOptions } from '../dongle-options.js';
import { printResult } from '../output.js';

export function registerCounters(program: Command): void {
  const command = program
    .command('counters')
    .description('show how many serial numbers, rows and passes each counter has used, or reset one')
    .usage('[options] [reset <name>]')
    .argument('[action]', 'reset')
    .argument('[name]', "the counter, which is the job's name unless its recipe says otherwise")
    .option('-y, --yes', 'reset without asking');
  addDongleOptions(command)
    .addHelpText('after', '\nExamples:\n  tapflash counters\n  tapflash counters reset pump --yes')
    .action(async (action: string | undefined, name: string | undefined, options: DongleOptions & { yes?: true }) => {
      if (action !== undefined && (action !== 'reset' || name === undefined)) {
        const cause = action === 'reset' ? 'reset needs the name of a counter' : `unknown action '${action}'`;
        throw new InputError('usage', cause, 'Use `tapflash counters` or `tapflash counters reset NAME`.');
      }
      await withDongle(options, async ({ dongle, status }) => {
        // Without the rows' checksum, which is taken over secrets too.
        const counters = status.counters.map(({ name, serial = null, rows, passes }) => ({
          name,
          serial,
          rows,
          passes,
        }));
        if (name === undefined) return printResult(command, { counters }, listOf(status.counters));

        const reset = counters.find((counter) => counter.name === name.normalize());
        if (!reset) throw unknownCounter(name, status.counters);
        await confirm(`resetting "${name}" lets its serial numbers and rows go to a second board`, options);
        await dongle.call('reset-counter', { name: reset.name });
        const left = counters.filter((counter) => counter !== reset);
        printResult(command, { reset, counters: left }, `"${name}" starts again from its first number and row.`);
      });
    });
}

function listOf(counters: readonly Counter[]): string {
  if (counters.length === 0) return 'No serial number, row or quota has been used on this dongle.';
  const rows = counters.map(({ name, serial, rows, passes }) => [name, serial, rows, passes].map((n) => `${n || '-'}`));
  return table([['Counter', 'Last number', 'Rows used', 'Quota used'], ...rows]);
}

function unknownCounter(name: string, counters: readonly Counter[]): InputError {
  const names = counters.map((counter) => `"${counter.name}"`).join(', ');
  return new InputError('no-counter', `the dongle has no counter "${name}"`, `It has ${names || 'none'}.`);
}
