/** The flags that say how a dongle is wired, for `config` and `uf2`. */
import { type Command, Option } from 'commander';
import { parsePin, parsePinNames, PIN_NAMES } from '../host/setup/wiring.js';
import { repeated } from './job-options.js';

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
    .addOption(new Option('--driver <driver>', 'the I2C driver').choices(['pio', 'gpio']))
    .addOption(new Option('--auto <how>', 'program a board as soon as it is seated').choices(['off', 'sense', 'bus']))
    .addOption(
      new Option('--pick <job>', 'run the selected job, or the one that fits the board').choices([
        'selected',
        'fitting',
      ]),
    );
}
