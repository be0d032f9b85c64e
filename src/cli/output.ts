/** Everything that a command prints ends here: text for people, or exactly one JSON object. */
import type { Command } from 'commander';
import type { DongleError } from '../host/dongle-error.js';
import { InputError } from '../host/input-error.js';
import { printable } from '../host/report/text.js';

const printableLines = (text: string): string => text.split('\n').map(printable).join('\n');

function wantsJson(command: Command): boolean {
  return command.optsWithGlobals<{ json?: boolean }>().json === true;
}

export function warn(warning: string): void {
  console.error(`warning: ${printable(warning)}`);
}

/** One JSON object with --json. Otherwise the text, and the warnings on stderr. */
export function printResult(command: Command, result: object, text: string, warnings: readonly string[] = []): void {
  if (wantsJson(command)) return console.log(printable(JSON.stringify({ ok: true, ...result, warnings })));
  warnings.forEach(warn);
  console.log(printableLines(text));
}

type Failed = (DongleError | InputError) & { blinks?: number; board?: object };

/** A failure as --json gives it. */
export function errorFacts({ code, message, hint, blinks, board }: Failed): object {
  return { ...board, ok: false, error: { code, message, hint: hint ?? null, blinks } };
}

/** Sets the exit code too. `result` is whatever else --json has to tell. */
export function printFailure(json: boolean, error: Failed, result: object = {}): void {
  const { message, hint } = error;
  process.exitCode = error instanceof InputError ? 2 : 1;
  if (json) console.log(printable(JSON.stringify({ ...result, ...errorFacts(error) })));
  else console.error(printableLines(`error: ${message}${hint ? `\n${hint}` : ''}`));
}

/** For a command that has something to show whether or not it has failed. */
export function printOutcome(
  command: Command,
  error: Failed | undefined,
  result: object,
  text: string,
  warnings: readonly string[] = [],
): void {
  const json = wantsJson(command);
  if (!error || !json) printResult(command, result, text, warnings);
  if (error) printFailure(json, error, { ...result, warnings });
}
