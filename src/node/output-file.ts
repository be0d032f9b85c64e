import {
  accessSync,
  closeSync,
  constants,
  fsyncSync,
  openSync,
  realpathSync,
  renameSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { dirname } from 'node:path';
import { type FileKind, requireNameFor } from '../host/file-names.js';
import { InputError } from '../host/input-error.js';
import { patiently, removeIfPossible } from './busy-files.js';

/** Refuses, before any long work, a path that cannot be written, is one of the inputs, or promises another kind. */
export function checkOutput(path: string, kind: FileKind, inputs: readonly string[] = []): void {
  requireWritable(path, inputs);
  requireNameFor(kind, path);
}

function requireWritable(path: string, inputs: readonly string[]): void {
  if (path === '') throw new InputError('file-unwritable', 'the name of the output file is empty');
  try {
    const stats = statSync(path, { bigint: true, throwIfNoEntry: false });
    if (!stats) return accessSync(dirname(path), constants.W_OK);
    if (stats.isDirectory()) throw cannotWrite(path, { code: 'EISDIR' });
    // By identity, since links and case-blind file systems give one file many names.
    const input = inputs.find((each) => {
      const other = statSync(each, { bigint: true, throwIfNoEntry: false });
      return other?.dev === stats.dev && other.ino === stats.ino;
    });
    if (input === undefined) return;
    const message = `the output would overwrite ${input}, which it is made from`;
    throw new InputError('output-is-input', message, 'Choose another name for it.');
  } catch (error) {
    throw cannotWrite(path, error);
  }
}

export function writeOutput(path: string, contents: Uint8Array | string): void {
  try {
    writeWhole(path, contents);
  } catch (error) {
    throw cannotWrite(path, error);
  }
}

/** The old file stays until the new one is complete. A device or a pipe cannot be replaced, so it is written to. */
function writeWhole(path: string, contents: Uint8Array | string): void {
  const stats = statSync(path, { throwIfNoEntry: false });
  if (stats && !stats.isFile()) return writeFileSync(path, contents);
  const target = stats ? realpathSync(path) : path;
  const partial = `${target}.${process.pid}.part`;
  try {
    // A job can hold keys, so one that was made private stays so.
    writeFileSync(partial, contents, { flush: true, mode: stats?.mode });
    patiently(() => renameSync(partial, target));
  } finally {
    removeIfPossible(partial);
  }
}

/** As `writeOutput`, for a file that must outlive a crash of the computer. */
export function writeDurably(path: string, contents: string): void {
  try {
    writeWhole(path, contents);
    if (statSync(path).isFile()) syncFolder(dirname(realpathSync(path)));
  } catch (error) {
    throw cannotWrite(path, error);
  }
}

/** A file's name is on disk only once its folder is. Windows cannot sync a folder. */
function syncFolder(path: string): void {
  if (process.platform === 'win32') return;
  const folder = openSync(path, 'r');
  try {
    fsyncSync(folder);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'EINVAL') throw error; // nor can some network drives
  } finally {
    closeSync(folder);
  }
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
    EPERM: 'no permission, or another program has it open',
    EBUSY: 'another program has it open',
    EROFS: 'the disk is read-only',
    ENOSPC: 'the disk is full',
  };
  return new InputError('file-unwritable', `${path} cannot be written: ${causes[code] ?? message}`);
}
