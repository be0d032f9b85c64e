import { execFileSync, spawn } from 'node:child_process';
import { chmodSync, truncateSync } from 'node:fs';
import * as assert from 'uvu/assert';
import { DISK } from '../../src/node/disk.js';
import { readInputFile } from '../../src/host/input-files.js';
import { assertRefused, HEX } from '../host/firmware/samples.js';
import { scratch } from '../support/files.js';
import { randomBytes } from '../support/random.js';
import { suite, tool } from '../support/suite.js';

const test = suite('files on disk');
const LIMIT_BYTES = 64 * 2 ** 20;
const NOBODY = 65534;
const POSIX = { missing: process.geteuid ? undefined : 'needs POSIX file permissions' };

test('a missing file, a folder and an empty file each get their own error', () => {
  const path = scratch({ 'empty.hex': '' });
  assertRefused(() => readInputFile(DISK, path('app.hex')), /app.hex: no such file/, 'file-not-found');
  assertRefused(() => readInputFile(DISK, path()), /is a folder/, 'file-is-folder');
  assertRefused(() => readInputFile(DISK, path('empty.hex')), /empty.hex is empty/, 'file-empty');
});

test.needing(POSIX)('a file without read permission says so', () => {
  const path = scratch({ app: HEX })('app');
  chmodSync(path, 0);
  const root = process.geteuid!() === 0;
  if (root) process.seteuid!(NOBODY); // Permissions do not bind root.
  try {
    assertRefused(() => readInputFile(DISK, path), /no permission/, 'file-unreadable');
  } finally {
    if (root) process.seteuid!(0);
  }
});

test('64 MiB is read, and one byte more is refused', () => {
  const path = scratch({ app: '' })('app');
  truncateSync(path, LIMIT_BYTES);
  assert.is(readInputFile(DISK, path).length, LIMIT_BYTES);
  truncateSync(path, LIMIT_BYTES + 1);
  assertRefused(() => readInputFile(DISK, path), /limit of 64 MiB/, 'file-too-large');
});

test.needing(tool('mkfifo', 'coreutils'))('a pipe is read to its end, but no further than the limit', () => {
  const bytes = randomBytes(200_000);
  const path = scratch({ app: bytes });
  const piped = (name: string) => {
    execFileSync('mkfifo', [path(name)]);
    spawn('sh', ['-c', 'cat app > "$0"', name], { cwd: path(), stdio: 'ignore' });
    return readInputFile(DISK, path(name));
  };
  assert.is(Buffer.compare(piped('short'), bytes), 0);
  truncateSync(path('app'), 2 * LIMIT_BYTES);
  assertRefused(() => piped('long'), /limit of 64 MiB/, 'file-too-large');
});

test.run();
