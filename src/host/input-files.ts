/** The files that the user names, wherever they are kept. */
import { byteSize } from './format.js';
import { InputError } from './input-error.js';

export const INPUT_LIMIT_BYTES = 64 * 2 ** 20;

/** A disk, or files held in memory. */
export interface InputFiles {
  /** All of a file. Throws an `InputError` if it cannot be read: `fileNotFound` if there is none. */
  read(path: string): Uint8Array;
  exists(path: string): boolean;
  /** The path of a file that the one at `path` names, as a recipe names its firmware. `name` may be absolute. */
  beside(path: string, name: string): string;
}

/** All of a file, which must be neither empty nor over the limit. */
export function readInputFile(files: InputFiles, path: string): Uint8Array {
  const bytes = files.read(path);
  if (bytes.length === 0) throw emptyFile(path);
  if (bytes.length > INPUT_LIMIT_BYTES) throw fileTooLarge(path);
  return bytes;
}

export function fileNotFound(path: string): InputError {
  return new InputError('file-not-found', `${path}: no such file`);
}

export function emptyFile(path: string): InputError {
  return new InputError('file-empty', `${path} is empty`, 'Check that the build or the download finished.');
}

export function fileTooLarge(path: string): InputError {
  return new InputError(
    'file-too-large',
    `${path} is larger than the limit of ${byteSize(INPUT_LIMIT_BYTES)}`,
    'A binary grows like this when it spans the gap between flash and RAM. Give the ELF or HEX file instead.',
  );
}
