import { gzipSync } from 'node:zlib';
import * as assert from 'uvu/assert';
import { randomBytes } from '../../support/random.js';
import { suite } from '../../support/suite.js';
import { refused } from '../plan/helpers.js';
import { linked, packed } from '../plan/programs.js';
import { FLASH } from './samples.js';

const test = suite('well-known files that are no firmware');
const APP = { 'app.hex': [linked(FLASH)] };
const file = (head: string) => Buffer.concat([Buffer.from(head, 'latin1'), randomBytes(600)]);

/** Each begins as its format's specification says. */
const ASSETS = {
  'a PNG picture': file('\x89PNG\r\n\x1a\n\0\0\0\rIHDR'),
  'a JPEG picture': file('\xff\xd8\xff\xe0\0\x10JFIF\0'),
  'a GIF picture': file('GIF89a'),
  'a BMP picture': file('BM\x36\x03\0\0\0\0\0\0\x36\0\0\0\x28\0\0\0'),
  'a WebP picture': file('RIFF\x50\x02\0\0WEBPVP8 '),
  'a WAV sound': file('RIFF\x50\x02\0\0WAVEfmt '),
  'an MP3 sound': file('ID3\x03\0\0'),
  'a font': file('\0\x01\0\0\0\x0a\0\x80\0\x03\0\x20OS/2'),
};

test('a picture, a sound or a font is refused by name, and is taken as data with an address', () => {
  for (const [what, bytes] of Object.entries(ASSETS)) {
    refused(() => packed('G071RB', { 'a.bin': bytes }), 'not-firmware', new RegExp(`is ${what}`), /a.bin@ADDRESS/);
    const { said, plan } = packed('G071RB', { ...APP, 'a.bin@0x08010000': bytes });
    assert.equal([said, plan.pages.at(-1)?.address], ['', 0x08010000], what);
  }
});

test('neither an address nor a HEX file gets one to where the board boots from', () => {
  const bytes = ASSETS['a PNG picture'];
  const fault = /puts a PNG picture at 0x08000000/;
  refused(() => packed('G071RB', { 'a.bin@0x08000000': bytes }), 'not-firmware', fault);
  refused(() => packed('G071RB', { 'a.hex': [{ address: FLASH, bytes }] }), 'not-firmware', fault);
});

test("an archive, a document or a computer's program is refused even with an address, but can be wrapped", () => {
  for (const [what, bytes] of Object.entries({
    'a gzip archive': gzipSync(randomBytes(600)),
    'a PDF document': file('%PDF-1.7\n'),
    'an office document': file('\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1'),
    'a Windows program': file(`${'MZ'.padEnd(60, '\0')}\x40\0\0\0PE\0\0`),
    'a macOS program': file('\xcf\xfa\xed\xfe\x0c\0\0\x01'),
  })) {
    refused(() => packed('G071RB', { ...APP, 'a.bin@0x08010000': bytes }), 'not-firmware', new RegExp(`is ${what}`));
    assert.is(packed('G071RB', { ...APP, 'a.hex': [{ address: 0x08010000, bytes }] }).said, '');
  }
});

test('a program may hold a signature of its own', () => {
  const { bytes } = linked(FLASH);
  bytes.set(Buffer.from('ustar'), 257);
  assert.is(packed('G071RB', { 'a.bin': bytes }).said, '');
});

test.run();
