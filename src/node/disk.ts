import { closeSync, existsSync, fstatSync, openSync, readSync } from 'node:fs';
import { dirname, isAbsolute, join } from 'node:path';
import { InputError } from '../host/input-error.js';
import { fileNotFound, type InputFiles } from '../host/input-files.js';
import { FileTooLarge, HEAD_BYTES, type Limit } from '../host/input-limits.js';

const PIPE_CHUNK_BYTES = 64 * 1024;

/** The computer's own files, pipes and devices. */
export const DISK: InputFiles = {
  read,
  exists: existsSync,
  beside: (path, name) => (isAbsolute(name) ? name : join(dirname(path), name)),
};

/** For a file that Tapflash itself wrote, in UTF-8. */
export function readText(path: string, limit: Limit): string {
  return new TextDecoder().decode(read(path, limit));
}

function read(path: string, limit: Limit): Uint8Array {
  let descriptor: number | undefined;
  try {
    descriptor = openSync(path, 'r');
    return readAll(descriptor, path, limit);
  } catch (error) {
    throw error instanceof InputError ? error : explain(error as NodeJS.ErrnoException, path);
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}

function readAll(descriptor: number, path: string, limit: Limit): Uint8Array {
  const stats = fstatSync(descriptor);
  if (stats.isDirectory()) throw isFolder(path);
  if (stats.size > limit.mostBytes) {
    const head = new Uint8Array(HEAD_BYTES);
    throw new FileTooLarge(path, limit, head.subarray(0, readSync(descriptor, head)));
  }

  // Pipes and devices report no size, so the limit is also kept while reading.
  let buffer = new Uint8Array(stats.size > 0 ? stats.size + 1 : PIPE_CHUNK_BYTES);
  let sizeBytes = 0;
  for (let count; (count = readSync(descriptor, buffer, sizeBytes, buffer.length - sizeBytes, null)) > 0;) {
    sizeBytes += count;
    if (sizeBytes > limit.mostBytes) throw new FileTooLarge(path, limit, buffer.slice(0, HEAD_BYTES));
    if (sizeBytes === buffer.length) {
      const larger = new Uint8Array(Math.min(2 * sizeBytes, limit.mostBytes + 1));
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
