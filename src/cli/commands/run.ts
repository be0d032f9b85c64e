import type { Command } from 'commander';
import { runSelected } from '../../host/bench/run.js';
import { explain } from '../../host/report/explain.js';
import { runReport, runWarnings } from '../../host/report/run-report.js';
import { withDongle } from '../connect.js';
import { addDongleOptions, type DongleOptions } from '../dongle-options.js';
import { printOutcome } from '../output.js';
import { withProgress } from '../progress.js';

export function registerRun(program: Command): void {
  const command = program.command('run').description("run the dongle's selected job, as a press of its button would");
  addDongleOptions(command)
    .addHelpText('after', '\nExample:\n  tapflash run --json')
    .action(async (options: DongleOptions) => {
      const result = await withDongle(options, ({ dongle, status }) =>
        withProgress((progress) => runSelected(dongle, status, progress)),
      );
      const { error, serial = null, row = null, sequence = null } = result;
      const facts = { ...result, serial, row, sequence, step: error?.step, address: error?.address };
      printOutcome(command, result.ok ? undefined : explain(result), facts, runReport(result), runWarnings(result));
    });
}
