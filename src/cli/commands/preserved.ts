import { Argument, type Command } from 'commander';
import { InputError } from '../../host/input-error.js';
import { confirm } from '../confirm.js';
import { withDongle } from '../../node/connect.js';
import type { DongleOptions } from '../../node/dongle-choice.js';
import { addDongleOptions } from '../dongle-options.js';
import { addExamples } from '../help.js';
import { printResult } from '../output.js';

export function registerPreserved(program: Command): void {
  const command = program
    .command('preserved')
    .description('list the boards whose saved bytes have not been written back yet, or forget one')
    .addArgument(new Argument('[action]', 'what to do').choices(['list', 'forget']).default('list'))
    .argument('[uid]', "the board's unique ID")
    .option('-y, --yes', 'forget without asking');
  addExamples(addDongleOptions(command), 'preserved', 'preserved forget 2b0041000d504b5339323520');
  command.action(async (action: string, given: string | undefined, options: DongleOptions & { yes?: boolean }) => {
    if ((action === 'forget') !== (given !== undefined)) {
      throw new InputError(
        'usage',
        "forget, and only that, takes a board's unique ID",
        'See `tapflash preserved --help`.',
      );
    }
    const uid = given?.toLowerCase();
    const boards = await withDongle(options, async ({ dongle, status: { savedBoards = [] } }) => {
      if (uid === undefined) return savedBoards;
      if (!savedBoards.includes(uid)) {
        throw new InputError(
          'no-board',
          `the dongle has nothing saved of ${given}`,
          '`tapflash preserved` lists the boards.',
        );
      }
      await confirm("this drops what may be the only copy of that board's preserved bytes", options);
      await dongle.call('forget-board', { uid });
      return savedBoards.filter((each) => each !== uid);
    });
    const list = `Program these boards again on this dongle, to have their bytes written back:\n${boards.join('\n')}`;
    printResult(command, { boards }, boards.length > 0 ? list : 'No board is waiting for its bytes.');
  });
}
