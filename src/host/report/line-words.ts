/** The words for the failures of a production line: numbers, the log, and the right job for the board. */
import { Cause, type FailureCode } from '../../dongle/contract/failure.js';
import type { RunError } from '../../dongle/contract/outcome.js';
import { BadValue } from '../../dongle/contract/messages.js';
import { hexAddress, plural } from '../format.js';
import { productName } from './names.js';

export type Words = [message: string, advice: string];

export const DEPLOY_RECIPE = 'Run `tapflash deploy` with the recipe itself, in a folder that can be written';

export const LINE_WORDS = {
  'log-full': () => [
    "the dongle's log is full, and its records may not be dropped",
    'Export and clear it with `tapflash log --csv FILE --clear`.',
  ],
  'used-up': ({ note = 'numbers' }) => [
    `the job has used up its ${note}`,
    `Deploy its recipe again, ${note === 'rows' ? 'with more rows' : 'with a higher last'} if the register has none left. ` +
      'Where several dongles share them, add --count.',
  ],
  'quota-reached': ({ expected = 0 }) => [
    `the job has reached its quota of ${plural(expected, 'board')}`,
    'Raise quota in the recipe and deploy it again. The numbers go on from where they are.',
  ],
  'wrong-dongle': ({ note }) => [
    `the job's numbers are for other dongles, and not for this one, ${note}`,
    `Make a UF2 for it with --dongle ${note}, or deploy the recipe to it.`,
  ],
  'not-booked': ({ note }) => [
    note === 'job'
      ? "this dongle's numbers come from a register, and the job has none from it"
      : 'this dongle has given out rows that the register has not taken in',
    `${DEPLOY_RECIPE}.`,
  ],
  'bad-values': ({ note, actual }) => {
    if (actual === BadValue.NoSuchColumn) {
      return [
        `the job has no scanned column "${note}"`,
        'A column is given with --set only if its recipe says scanned = true.',
      ];
    }
    if (actual === BadValue.Missing) {
      return [`the job needs a value for "${note}" with each run`, `Use \`tapflash run --set "${note}=VALUE"\`.`];
    }
    return [
      `the value for "${note}" does not have that column's form and size`,
      'Check it against the recipe, and scan it again.',
    ];
  },
  'value-used': ({ note }) => [`the value ${note} has just gone to another board`, "Scan this board's own label."],
  'wrong-board': ({ address = 0 }) => [
    `wrong board: it does not hold the bytes that the job requires at ${hexAddress(address)}`,
    'Check that this is the right job for it. `tapflash inspect` shows those bytes, and `tapflash read` those of the board.',
  ],
  'no-job-fits': ({ actual = 0 }) => [
    `none of the dongle's jobs fits this board, which answers ${productName(actual)}`,
    'Check the board, or deploy a job for it.',
  ],
  'several-jobs-fit': ({ note }) => [
    `several jobs fit this board: ${note}`,
    'Give each recipe a [[require]] table that tells the boards apart, or remove one with `tapflash jobs remove`.',
  ],
  'no-uid': () => [
    "the board's unique ID cannot be read, so its bytes cannot be saved for it alone",
    'Leave preserve and keep_identity out of the recipe for such boards.',
  ],
  unfinished: ({ note, address = 0 }) =>
    note === Cause.Undecided
      ? [
          `the bytes at ${hexAddress(address)} differ from the copy that the dongle saved, and may be newer or may be half erased`,
          "To have the copy written back, run `tapflash erase` and then the job. To keep the board's, use `tapflash preserved forget`.",
        ]
      : [
          'the dongle holds bytes of this board that a job with other ranges has saved, and this job would not write them back',
          'Run that job on it first. Or take them off the dongle with `tapflash preserved export`, and then `tapflash preserved forget`.',
        ],
} satisfies Partial<Record<FailureCode, (error: RunError) => Words>>;
