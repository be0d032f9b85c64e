import { createInterface } from 'node:readline';
import { InputError } from '../host/input-error.js';

/** Several dongles may each have a question. */
let terminalFree = Promise.resolve();

/**
 * Returns only if the user has agreed, at the terminal or with --yes. `what` is a clause: "this erases all of flash".
 */
export function confirm(what: string, { yes }: { yes?: boolean }): Promise<void> {
  if (yes) return Promise.resolve();
  const answered = terminalFree.then(() => ask(what));
  terminalFree = answered.catch(() => {});
  return answered;
}

async function ask(what: string): Promise<void> {
  if (!process.stdin.isTTY || !process.stderr.isTTY) {
    throw new InputError('needs-yes', what, 'Nothing was erased. If that is meant, add --yes.');
  }
  const terminal = createInterface({ input: process.stdin, output: process.stderr });
  const answer = await new Promise<string>((resolve) => {
    terminal.once('close', () => resolve(''));
    terminal.question(`${what[0].toUpperCase()}${what.slice(1)}. Go on? [y/N] `, resolve);
  });
  terminal.close();
  if (!/^y(es)?$/i.test(answer.trim())) throw new InputError('declined', 'not confirmed', 'Nothing was erased.');
}
