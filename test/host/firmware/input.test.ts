import fc from 'fast-check';
import * as assert from 'uvu/assert';
import { DISK } from '../../../src/node/disk.js';
import { decodeText, parseSource, readFirmware } from '../../../src/host/firmware/index.js';
import { scratch } from '../../support/files.js';
import { suite } from '../../support/suite.js';
import { assertRefused, DATA, FLASH, HEX, IMAGE, shown } from './samples.js';

const test = suite('input files');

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
  assert.equal(shown(readFirmware(DISK, path('app@2'), 0).image), shown(IMAGE));
  assert.equal(shown(readFirmware(DISK, path('mon café@2/app v1.bin'), FLASH).image), shown(IMAGE));
  assert.equal(shown(readFirmware(DISK, path('mon café@2/app v1.bin@0x08000000'), 0).image), shown(IMAGE));
});

test.run();
