import type { Command } from 'commander';
import { runStored } from '../../host/bench/run.js';
import { InputError } from '../../host/input-error.js';
import { statusOf } from '../../host/link/handshake.js';
import { valuesOfRun } from '../../host/link/values.js';
import { explain } from '../../host/report/explain.js';
import { runReport, runWarnings } from '../../host/report/run-report.js';
import { withKalumas } from '../../node/connect.js';
import type { DongleOptions } from '../../node/dongle-choice.js';
import { addAllOption, addDongleOptions } from '../dongle-options.js';
import { onEach, printReports } from '../each.js';
import { addExamples } from '../help.js';
import { withProgress } from '../progress.js';
import { addSetOption, type SetOptions, valuesIn } from '../set-option.js';

export function registerRun(program: Command): void {
  const command = program
    .command('run')
    .description("run the dongle's selected job, as a press of its button would")
    .option('--job <name>', 'run this stored job instead, by its name or number, and leave the selection as it is');
  addExamples(
    addSetOption(addAllOption(addDongleOptions(command))),
    'run --json',
    'run --job selftest',
    'run --set MAC=02:00:5E:10:00:01',
  );
  command.action(async (options: DongleOptions & SetOptions & { job?: string }) => {
    const values = valuesIn(options);
    if (values && options.all) {
      throw new InputError(
        'usage',
        '--set with --all would give several boards the same values',
        'Choose one with --dongle.',
      );
    }
    await withKalumas(options, async (reached, unreached) => {
      const reports = await withProgress((progress) =>
        onEach(reached, async ({ dongle, greeting }) => {
          const status = await statusOf(dongle, greeting);
          const result = await runStored(dongle, status, progress, values, options.job);
          const { error, serial = null, row = null, sequence = null } = result;
          return {
            result: {
              ...result,
              ...valuesOfRun(result),
              serial,
              row,
              sequence,
              step: error?.step,
              address: error?.address,
            },
            text: runReport(result),
            warnings: runWarnings(result),
            error: result.ok ? undefined : explain(result),
            label: status.label,
          };
        }),
      );
      printReports(command, reports, unreached);
    });
  });
}
