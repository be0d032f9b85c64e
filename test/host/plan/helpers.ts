import { Command } from 'commander';
import * as assert from 'uvu/assert';
import { DISK } from '../../../src/node/disk.js';
import { findPart, type Part } from '../../../src/host/devices/index.js';
import { type Image, toIntelHex } from '../../../src/host/firmware/index.js';
import { InputError } from '../../../src/host/input-error.js';
import { type JobFlags, loadJob } from '../../../src/host/load/load.js';
import { planJob } from '../../../src/host/plan/planner.js';
import { type Recipe, recipeFor } from '../../../src/host/recipe/recipe.js';
import { scratch } from '../../support/files.js';
import { randomBytes } from '../../support/random.js';

export const FLASH = 0x08000000;

/** Data with no erased byte in it, whichever value that is. */
export function data(address: number, sizeBytes: number, seed = 1) {
  return { address, bytes: randomBytes(sizeBytes, seed).map((byte) => 1 + (byte % 254)) };
}

/** Data that starts with a vector table, as if linked for `linkedAt`. */
export function program(address: number, sizeBytes: number, linkedAt = address) {
  const run = data(address, sizeBytes);
  run.bytes.set(new Uint8Array(Uint32Array.of(0x20001000, linkedAt + 0x41, 0, 0).buffer));
  return run;
}

export function planned(part: string | Part, image: Image, overrides: Partial<Recipe> = {}) {
  const { plan, warnings } = planJob(recipeFor(typeof part === 'string' ? findPart(part) : part, image, overrides));
  return { ...plan, plan, warnings };
}

export const APP_HEX = toIntelHex([program(FLASH, 600)]);

/** Loads a recipe for app.hex on this part. */
export function fromRecipe(device: string, keys: string, files = {}, flags: JobFlags = {}) {
  const recipe = `files = ["app.hex"]\ndevice = "${device}"\n${keys}`;
  const job = loadJob(DISK, [scratch({ 'r.toml': recipe, 'app.hex': APP_HEX, ...files })('r.toml')], flags);
  return { ...job, ...job.plan };
}

/** Asserts a clean refusal with this code, and returns its message and hint. */
export function refused(action: () => unknown, code: string, ...patterns: RegExp[]) {
  try {
    action();
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    const text = `${error.message}\n${error.hint ?? ''}`;
    assert.is(error.code, code, text);
    for (const pattern of patterns) assert.match(text, pattern, `${pattern} is not in: ${text}`);
    return text;
  }
  throw new Error(`expected ${code}, but it was accepted`);
}

/** Runs one command in this process, and returns what it printed. */
export function run(register: (program: Command) => void, ...args: string[]) {
  const printed = { stdout: '', stderr: '' };
  const command = new Command().exitOverride().configureOutput({ writeErr: () => {} });
  register(command);
  const { log, error } = console;
  console.log = (text: string) => (printed.stdout += `${text}\n`);
  console.error = (text: string) => (printed.stderr += `${text}\n`);
  try {
    command.parse(args, { from: 'user' });
  } finally {
    Object.assign(console, { log, error });
  }
  return printed;
}

export const utf16 = (text: string) => Buffer.from(`\ufeff${text}`, 'utf16le');
