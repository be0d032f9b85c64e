import { execFileSync, spawn } from 'node:child_process';
import { chmodSync, truncateSync } from 'node:fs';
import fc from 'fast-check';
import * as assert from 'uvu/assert';
import { decodeText, parseSource, readFirmware, readInputFile } from '../../../src/host/firmware/index.js';
import { scratch } from '../../support/files.js';
import { randomBytes } from '../../support/random.js';
import { suite, tool } from '../../support/suite.js';
import { assertRefused, DATA, FLASH, HEX, IMAGE, shown } from './samples.js';

const test = suite('input files');
const LIMIT_BYTES = 64 * 2 ** 20;
const NOBODY = 65534;
const POSIX = { missing: process.geteuid ? undefined : 'needs POSIX file permissions' };

test('a missing file, a folder and an empty file each get their own error', () => {
  const path = scratch({ 'empty.hex': '' });
  assertRefused(() => readInputFile(path('app.hex')), /app.hex: no such file/, 'file-not-found');
  assertRefused(() => readInputFile(path()), /is a folder/, 'file-is-folder');
  assertRefused(() => readInputFile(path('empty.hex')), /empty.hex is empty/, 'file-empty');
});

test.needing(POSIX)('a file without read permission says so', () => {
  const path = scratch({ app: HEX })('app');
  chmodSync(path, 0);
  const root = process.geteuid!() === 0;
  if (root) process.seteuid!(NOBODY); // Permissions do not bind root.
  try {
    assertRefused(() => readInputFile(path), /no permission/, 'file-unreadable');
  } finally {
    if (root) process.seteuid!(0);
  }
});

test('64 MiB is read, and one byte more is refused', () => {
  const path = scratch({ app: '' })('app');
  truncateSync(path, LIMIT_BYTES);
  assert.is(readInputFile(path).length, LIMIT_BYTES);
  truncateSync(path, LIMIT_BYTES + 1);
  assertRefused(() => readInputFile(path), /limit of 64 MiB/, 'file-too-large');
});

test.needing(tool('mkfifo', 'coreutils'))('a pipe is read to its end, but no further than the limit', () => {
  const bytes = randomBytes(200_000);
  const path = scratch({ app: bytes });
  const piped = (name: string) => {
    execFileSync('mkfifo', [path(name)]);
    spawn('sh', ['-c', 'cat app > "$0"', name], { cwd: path(), stdio: 'ignore' });
    return readInputFile(path(name));
  };
  assert.is(Buffer.compare(piped('short'), bytes), 0);
  truncateSync(path('app'), 2 * LIMIT_BYTES);
  assertRefused(() => piped('long'), /limit of 64 MiB/, 'file-too-large');
});

test('text decodes from UTF-8 and UTF-16, marked or not', () => {
  const property = fc.property(fc.string({ unit: 'grapheme', maxLength: 5 }), fc.boolean(), (name, marked) => {
    const text = `name = "${name}"\r\nversion = "1.0"\r\n`;
    const saved = marked ? `\ufeff${text}\x1a` : text;
    const files = [Buffer.from(saved), Buffer.from(saved, 'utf16le'), Buffer.from(saved, 'utf16le').swap16()];
    assert.equal(files.map(decodeText), [text, text, text]);
  });
  fc.assert(property, { seed: 1 });
});

test('binary data and legacy code pages are not text', () => {
  for (const bytes of [DATA, Buffer.alloc(8), Buffer.from('café au lait', 'latin1'), Buffer.from('name = "a\0b"')]) {
    assert.is(decodeText(bytes), undefined);
  }
});

test('an address follows the last @', () => {
  assert.equal(parseSource('app.bin@0x08004000'), { path: 'app.bin', address: 0x08004000 });
  assert.equal(parseSource('a@b/app@2.bin@0X0800_c000'), { path: 'a@b/app@2.bin', address: 0x0800c000 });
  assert.equal(parseSource('app@134217728'), { path: 'app', address: FLASH });
});

test('an @ may be part of the path', () => {
  for (const path of [
    'app.hex',
    'job@2/app',
    'C:\\a.b@2\\app',
    'app@v1.2.hex',
    'app@0x08000000.bin',
    'app@home',
    '@1',
  ]) {
    assert.equal(parseSource(path), { path });
  }
});

test('a malformed address is an error', () => {
  for (const address of ['', '0x', '0x0800G000', '08004000', '0x100000000', '-4', '1.5', '1e3', 'flash']) {
    assertRefused(() => parseSource(`app.bin@${address}`), /is not a 32-bit address/, 'bad-address');
  }
});

test('firmware is read from paths with spaces, accents and @', () => {
  const path = scratch({ 'mon café@2/app v1.bin': DATA, 'app@2': HEX });
  assert.equal(shown(readFirmware(path('app@2'), 0).image), shown(IMAGE));
  assert.equal(shown(readFirmware(path('mon café@2/app v1.bin'), FLASH).image), shown(IMAGE));
  assert.equal(shown(readFirmware(path('mon café@2/app v1.bin@0x08000000'), 0).image), shown(IMAGE));
});

test.run();
