/** The flags that say how a dongle is wired, for `config` and `uf2`. */
import { type Command, Option } from 'commander';
import { parsePin, parsePinNames, PIN_NAMES } from '../host/setup/wiring.js';
import type { Settings } from '../dongle/contract/settings.js';
import { BUS_WITH_DRIVERS, transportOf } from '../host/transports/table.js';
import { repeated } from './job-options.js';

export const DRIVERS: readonly Settings['driver'][] = ['pio', 'gpio'];
export const DRIVER_HELP = `the ${transportOf(BUS_WITH_DRIVERS).title} driver`;

export function addWiringOptions(command: Command): Command {
  return command
    .option(
      '--pin <name=gpio>',
      `move a pin, or drop it with =none; the names are ${PIN_NAMES.join(', ')}`,
      repeated(parsePin),
    )
    .option(
      '--invert <names>',
      'all the pins whose polarity is reversed, as in nrst,led; or none',
      repeated(parsePinNames),
    )
    .addOption(new Option('--driver <driver>', DRIVER_HELP).choices(DRIVERS))
    .addOption(new Option('--auto <how>', 'program a board as soon as it is seated').choices(['off', 'sense', 'bus']))
    .addOption(
      new Option('--pick <job>', 'run the selected job, or the one that fits the board').choices([
        'selected',
        'fitting',
      ]),
    );
}
