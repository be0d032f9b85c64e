import { isDeepStrictEqual } from 'node:util';
import type { Command } from 'commander';
import { reload, statusOf } from '../../host/link/handshake.js';
import { changesWiring, rewire, type WiringOptions, wiringText } from '../../host/setup/wiring.js';
import { withDongle } from '../connect.js';
import { addDongleOptions, type DongleOptions } from '../dongle-options.js';
import { addExamples } from '../help.js';
import { printResult } from '../output.js';
import { addWiringOptions } from '../wiring-options.js';

export function registerConfig(program: Command): void {
  const command = program.command('config').description("show or change the dongle's pins, polarities and driver");
  addWiringOptions(command).option('--defaults', 'start from the default wiring, not from what the dongle has');
  addExamples(addDongleOptions(command), 'config', 'config --pin sda=2 --pin scl=3 --pin led=none --invert nrst');
  command.action(async (options: DongleOptions & WiringOptions) => {
    const result = await withDongle(options, async ({ dongle, status }) => {
      const settings = changesWiring(options) ? rewire(status.settings, options) : status.settings;
      if (isDeepStrictEqual(settings, status.settings)) return { settings, changed: false };
      await dongle.call('configure', { settings });
      return { settings: (await statusOf(dongle, await reload(dongle.repl))).settings, changed: true };
    });
    printResult(command, result, wiringText(result.settings));
  });
}
