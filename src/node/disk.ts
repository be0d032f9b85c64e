import { closeSync, existsSync, fstatSync, openSync, readSync } from 'node:fs';
import { dirname, isAbsolute, join } from 'node:path';
import { InputError } from '../host/input-error.js';
import { fileNotFound, fileTooLarge, INPUT_LIMIT_BYTES, type InputFiles } from '../host/input-files.js';

const PIPE_CHUNK_BYTES = 64 * 1024;

/** The computer's own files, pipes and devices. */
export const DISK: InputFiles = {
  read,
  exists: existsSync,
  beside: (path, name) => (isAbsolute(name) ? name : join(dirname(path), name)),
};

function read(path: string): Uint8Array {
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
  if (stats.size > INPUT_LIMIT_BYTES) throw fileTooLarge(path);

  // Pipes and devices report no size, so the limit is also kept while reading.
  let buffer = new Uint8Array(stats.size > 0 ? stats.size + 1 : PIPE_CHUNK_BYTES);
  let sizeBytes = 0;
  for (let count; (count = readSync(descriptor, buffer, sizeBytes, buffer.length - sizeBytes, null)) > 0;) {
    sizeBytes += count;
    if (sizeBytes > INPUT_LIMIT_BYTES) throw fileTooLarge(path);
    if (sizeBytes === buffer.length) {
      const larger = new Uint8Array(Math.min(2 * sizeBytes, INPUT_LIMIT_BYTES + 1));
      larger.set(buffer);
      buffer = larger;
    }
  }
  return buffer.subarray(0, sizeBytes);
}

function explain(error: NodeJS.ErrnoException, path: string): InputError {
  switch (error.code) {
    case 'ENOENT':
    case 'ENOTDIR':
      return fileNotFound(path);
    case 'EISDIR':
      return isFolder(path);
    case 'EACCES':
    case 'EPERM':
      return new InputError('file-unreadable', `${path}: no permission to read it`);
    default:
      return new InputError('file-unreadable', `${path} cannot be read: ${error.message}`);
  }
}

function isFolder(path: string): InputError {
  return new InputError('file-is-folder', `${path} is a folder, not a file`);
}
