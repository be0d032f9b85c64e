/** The files that the user names, wherever they are kept. */
import { InputError } from './input-error.js';
import { FileTooLarge, HEAD_BYTES, type Limit, LIMITS } from './input-limits.js';

/** A disk, or files held in memory. */
export interface InputFiles {
  /**
   * All of a file. Throws an `InputError` if it cannot be read: `fileNotFound` if there is none. For one that is over
   * the limit it may throw `FileTooLarge`, to save reading it.
   */
  read(path: string, limit: Limit): Uint8Array;
  exists(path: string): boolean;
  /** The path of a file that the one at `path` names, as a recipe names its firmware. `name` may be absolute. */
  beside(path: string, name: string): string;
}

/** All of a file, which must be neither empty nor over the limit. */
export function readInputFile(files: InputFiles, path: string, limit: Limit = LIMITS.any): Uint8Array {
  const bytes = files.read(path, limit);
  if (bytes.length === 0) throw emptyFile(path);
  if (bytes.length > limit.mostBytes) throw new FileTooLarge(path, limit, bytes.subarray(0, HEAD_BYTES));
  return bytes;
}

export function fileNotFound(path: string): InputError {
  return new InputError('file-not-found', `${path}: no such file`);
}

export function emptyFile(path: string): InputError {
  return new InputError('file-empty', `${path} is empty`, 'Check that the build or the download finished.');
}
