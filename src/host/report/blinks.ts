/** What each count of blinks means to someone who has only the dongle and the board. */

export interface BlinkMeaning {
  readonly blinks: number;
  readonly trouble: string;
  readonly remedy: string;
}

const MEANINGS: readonly [trouble: string, remedy: string][] = [
  ['Nothing answers', "Check the board's power and every wire"],
  ['A line is held low', 'Switch the board off and on. Look for a short, and unplug any debugger'],
  ['No pull-ups', 'Seat the cable, and power the board'],
  ['The job is not for this board', 'Check the board, and which job is selected'],
  ['The board is protected', 'Ask for a job that may unlock it'],
  ['Flash is wrong', 'Try once more. If it fails again, set the board aside'],
  ['Bad contact', 'Seat the cable again, keep it short, and hold it still'],
  ['A last step failed', 'Switch the board off and on, and try again'],
  ['The dongle itself', 'Plug it in again. If it stays, load the dongle again'],
  ['No number for this board', 'Ask for a file with more numbers for this dongle'],
  ['The log or the storage is full', 'Export the log, and clear it'],
];

export const BLINK_MEANINGS: readonly BlinkMeaning[] = MEANINGS.map(([trouble, remedy], index) => {
  return { blinks: index + 2, trouble, remedy };
});
