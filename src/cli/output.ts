/** Everything that a command prints ends here: text for people, or exactly one JSON object. */
import type { Command } from 'commander';
import type { DongleError } from '../host/dongle-error.js';
import { InputError } from '../host/input-error.js';

/** Control characters, and those that reverse the direction of text. */
const UNPRINTABLE = /[\p{Cc}\u202a-\u202e\u2066-\u2069]/gu;

/** For text from a dongle, a job or a file name, which must not steer the terminal. */
export function printable(text: string): string {
  return text.replace(UNPRINTABLE, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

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

/** Sets the exit code too. `result` is whatever else --json has to tell. */
export function printFailure(
  json: boolean,
  error: (DongleError | InputError) & { blinks?: number },
  result: object = {},
): void {
  const { code, message, hint, blinks } = error;
  process.exitCode = error instanceof InputError ? 2 : 1;
  if (json)
    console.log(
      printable(JSON.stringify({ ...result, ok: false, error: { code, message, hint: hint ?? null, blinks } })),
    );
  else console.error(printableLines(`error: ${message}${hint ? `\n${hint}` : ''}`));
}

/** For a command that has something to show whether or not it has failed. */
export function printOutcome(
  command: Command,
  error: DongleError | undefined,
  result: object,
  text: string,
  warnings: readonly string[] = [],
): void {
  const json = wantsJson(command);
  if (!error || !json) printResult(command, result, text, warnings);
  if (error) printFailure(json, error, { ...result, warnings });
}

/** Rows as columns, two spaces apart. */
export function table(rows: readonly (readonly string[])[]): string {
  const cells = rows.map((row) => row.map(printable));
  const width = (column: number): number =>
    Math.max(...cells.map((row) => (column < row.length - 1 ? row[column].length : 0)));
  return cells
    .map((row) =>
      row
        .map((cell, column) => cell.padEnd(width(column)))
        .join('  ')
        .trimEnd(),
    )
    .join('\n');
}

export function duration(ms: number): string {
  return ms < 1000 ? `${Math.round(ms)} ms` : `${(ms / 1000).toFixed(2)} s`;
}

/** What to throw when writing an output file has failed. */
export function cannotWrite(path: string, error: unknown): InputError {
  if (error instanceof InputError) return error;
  const { code = '', message } = error as NodeJS.ErrnoException;
  if (code === 'EEXIST')
    return new InputError('file-exists', `${path} exists already`, 'Delete it, or choose another -o.');
  const causes: Record<string, string> = {
    ENOENT: 'its folder does not exist',
    ENOTDIR: 'its folder does not exist',
    EISDIR: 'it is a folder',
    EACCES: 'no permission',
    EPERM: 'no permission',
    EROFS: 'the disk is read-only',
    ENOSPC: 'the disk is full',
  };
  return new InputError('file-unwritable', `${path} cannot be written: ${causes[code] ?? message}`);
}
