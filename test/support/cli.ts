import { spawn, spawnSync, type SpawnOptions } from 'node:child_process';
import { join } from 'node:path';
import * as assert from 'uvu/assert';
import { ROOT } from './files.js';

export const MAIN = join(ROOT, 'dist/cli/main.js');
export const BLINKY = join(ROOT, 'examples/blinky/blinky.hex');
export const BLUE_PILL = join(ROOT, 'examples/blue-pill/blinky.hex');

export interface Ran {
  status: number | null;
  stdout: string;
  stderr: string;
}

/** Runs the built command line, with a pipe for its input. */
export function tapflash(...args: string[]): Ran {
  return spawnSync(process.execPath, [MAIN, ...args], { encoding: 'utf8', maxBuffer: 2 ** 28 });
}

/** The same, for a test that has to play the other end meanwhile. */
export function tapflashAsync(args: string[], options: SpawnOptions = {}): Promise<Ran> {
  const child = spawn(process.execPath, [MAIN, ...args], options);
  const printed = { stdout: '', stderr: '' };
  child.stdout?.setEncoding('utf8').on('data', (text) => (printed.stdout += text));
  child.stderr?.setEncoding('utf8').on('data', (text) => (printed.stderr += text));
  return new Promise((resolve) => child.on('close', (status) => resolve({ status, ...printed })));
}

/** The one object that --json has printed, with the exit code as `status`. */
export function jsonOf({ status, stdout, stderr }: Ran) {
  assert.is(stdout.split('\n').length, 2, `expected one line, and got: ${stdout}${stderr}`);
  const printed = JSON.parse(stdout);
  assert.is(printed.ok, status === 0, stdout);
  return { ...printed, status };
}

export const tapflashJson = (...args: string[]) => jsonOf(tapflash(...args, '--json'));
