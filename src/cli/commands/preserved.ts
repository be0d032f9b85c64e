import { Argument, type Command } from 'commander';
import { dump, dumpFormatFor } from '../../host/firmware/index.js';
import { InputError } from '../../host/input-error.js';
import type { Connected } from '../../host/link/dongle.js';
import { readSavedBytes } from '../../host/link/saved-board.js';
import { rangeOf, rangeText } from '../../host/ranges.js';
import { confirm } from '../confirm.js';
import { withDongle } from '../../node/connect.js';
import type { DongleOptions } from '../../node/dongle-choice.js';
import { checkOutput, writeOutput } from '../../node/output-file.js';
import { addDongleOptions } from '../dongle-options.js';
import { addExamples } from '../help.js';
import { printResult } from '../output.js';

interface Options extends DongleOptions {
  yes?: boolean;
  output?: string;
}

const UID = '2b0041000d504b5339323520';

export function registerPreserved(program: Command): void {
  const command = program
    .command('preserved')
    .description('list the boards whose saved bytes have not been written back yet, or export or forget those of one')
    .addArgument(new Argument('[action]', 'what to do').choices(['list', 'export', 'forget']).default('list'))
    .argument('[uid]', "the board's unique ID")
    .option('-o, --output <file>', 'where to export: HEX or S-records, by its name (default: UID.hex)')
    .option('-y, --yes', 'forget without asking');
  addExamples(
    addDongleOptions(command),
    'preserved',
    `preserved export ${UID} -o board.hex`,
    `preserved forget ${UID}`,
  );
  command.action(async (action: string, given: string | undefined, options: Options) => {
    if ((action === 'list') !== (given === undefined))
      throw usage("export and forget, and only they, take a board's unique ID");
    if (options.output !== undefined && action !== 'export') throw usage('only export takes --output');
    const uid = given?.toLowerCase();
    if (uid !== undefined && action === 'export') return exportBytes(command, uid, options);
    const boards = await withDongle(options, async (connected) => {
      const { savedBoards = [] } = connected.status;
      if (uid === undefined) return savedBoards;
      requireSaved(connected, uid);
      await confirm("this drops what may be the only copy of that board's preserved bytes", options);
      await connected.dongle.call('forget-board', { uid });
      return savedBoards.filter((each) => each !== uid);
    });
    const list = `Program these boards again on this dongle, to have their bytes written back:\n${boards.join('\n')}`;
    printResult(command, { boards }, boards.length > 0 ? list : 'No board is waiting for its bytes.');
  });
}

async function exportBytes(command: Command, uid: string, options: Options): Promise<void> {
  const { output = `${uid}.hex` } = options;
  const format = dumpFormatFor(output);
  if (format === 'bin') throw usage('saved bytes need their addresses, so the file must end in .hex or .srec');
  checkOutput(output, format);
  const image = await withDongle(options, (connected) => {
    requireSaved(connected, uid);
    return readSavedBytes(connected.dongle, uid);
  });
  if (image.length === 0) {
    const hint = 'It only remembers that the board had what its job requires, so that it can take the board back.';
    throw new InputError('no-board', `the dongle has saved no bytes of ${uid}`, hint);
  }
  writeOutput(output, dump(image, format, 0xff));
  const ranges = image.map(rangeOf);
  printResult(
    command,
    { uid, output, ranges },
    `Wrote ${ranges.map(rangeText).join(', ')} to ${output}. The dongle keeps its copy.`,
  );
}

function requireSaved({ status }: Connected, uid: string): void {
  if (status.savedBoards?.includes(uid)) return;
  throw new InputError('no-board', `the dongle has nothing saved of ${uid}`, '`tapflash preserved` lists the boards.');
}

function usage(message: string): InputError {
  return new InputError('usage', message, 'See `tapflash preserved --help`.');
}
