import type { Command } from 'commander';
import { DongleError } from '../../host/dongle-error.js';
import { withDongle } from '../../node/connect.js';
import type { DongleOptions } from '../../node/dongle-choice.js';
import { addDongleOptions } from '../dongle-options.js';
import { addExamples } from '../help.js';
import { printResult } from '../output.js';

export function registerReset(program: Command): void {
  const command = program
    .command('reset')
    .description("pulse the board's NRST")
    .option('--bootloader', 'hold BOOT0 high meanwhile, to start the bootloader');
  addExamples(addDongleOptions(command), 'reset', 'reset --bootloader');
  command.action(async (options: DongleOptions & { bootloader?: boolean }) => {
    const boot0 = options.bootloader === true;
    await withDongle(options, async ({ dongle, status: { settings } }) => {
      const missing = settings.pins.nrst === null ? 'nrst' : boot0 && settings.pins.boot0 === null && 'boot0';
      if (missing) {
        throw new DongleError('no-pin', `the dongle has no ${missing} pin`, 'Name one with `tapflash config --pin`.');
      }
      await dongle.call('reset', { boot0 });
    });
    printResult(command, { boot0 }, `Pulsed NRST with BOOT0 ${boot0 ? 'high' : 'low'}.`);
  });
}
