import { closeSync, fstatSync, openSync, readSync } from 'node:fs';
import { byteSize } from '../format.js';
import { InputError } from '../input-error.js';

const LIMIT_BYTES = 64 * 2 ** 20;
const PIPE_CHUNK_BYTES = 64 * 1024;

/** All of a file that the user named. */
export function readInputFile(path: string): Uint8Array {
  let descriptor: number | undefined;
  try {
    descriptor = openSync(path, 'r');
    return readAll(descriptor, path);
  } catch (error) {
    throw error instanceof InputError ? error : explain(error as NodeJS.ErrnoException, path);
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}

function readAll(descriptor: number, path: string): Uint8Array {
  const stats = fstatSync(descriptor);
  if (stats.isDirectory()) throw isFolder(path);
  if (stats.size > LIMIT_BYTES) throw tooLarge(path);

  // Pipes and devices report no size, so the limit is also kept while reading.
  let buffer = new Uint8Array(stats.size > 0 ? stats.size + 1 : PIPE_CHUNK_BYTES);
  let sizeBytes = 0;
  for (let count; (count = readSync(descriptor, buffer, sizeBytes, buffer.length - sizeBytes, null)) > 0;) {
    sizeBytes += count;
    if (sizeBytes > LIMIT_BYTES) throw tooLarge(path);
    if (sizeBytes === buffer.length) {
      const larger = new Uint8Array(Math.min(2 * sizeBytes, LIMIT_BYTES + 1));
      larger.set(buffer);
      buffer = larger;
    }
  }
  if (sizeBytes === 0) throw emptyFile(path);
  return buffer.subarray(0, sizeBytes);
}

function explain(error: NodeJS.ErrnoException, path: string): InputError {
  switch (error.code) {
    case 'ENOENT':
    case 'ENOTDIR':
      return new InputError('file-not-found', `${path}: no such file`);
    case 'EISDIR':
      return isFolder(path);
    case 'EACCES':
    case 'EPERM':
      return new InputError('file-unreadable', `${path}: no permission to read it`);
    default:
      return new InputError('file-unreadable', `${path} cannot be read: ${error.message}`);
  }
}

export function emptyFile(path: string): InputError {
  return new InputError('file-empty', `${path} is empty`, 'Check that the build or the download finished.');
}

function isFolder(path: string): InputError {
  return new InputError('file-is-folder', `${path} is a folder, not a file`);
}

function tooLarge(path: string): InputError {
  return new InputError(
    'file-too-large',
    `${path} is larger than the limit of ${byteSize(LIMIT_BYTES)}`,
    'A binary grows like this when it spans the gap between flash and RAM. Give the ELF or HEX file instead.',
  );
}
