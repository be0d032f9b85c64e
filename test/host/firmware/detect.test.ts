import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import * as assert from 'uvu/assert';
import { InputError } from '../../../src/host/input-error.js';
import { randomBytes } from '../../support/random.js';
import { suite } from '../../support/suite.js';
import { dfuSe, words } from './dfuse-writer.js';
import { assertRefused, DATA, FLASH, HEX, IMAGE, parse, shown, SREC } from './samples.js';

const test = suite('telling formats apart');
const join = (...parts: (string | Uint8Array)[]) =>
  Buffer.concat(parts.map((part) => (typeof part === 'string' ? Buffer.from(part, 'latin1') : part)));
const TEXT_FILES = [HEX, SREC].flatMap((text) => [join(text), Buffer.from(`\ufeff${text}`, 'utf16le')]);

function assertBinary(bytes: Uint8Array, address?: number) {
  const firmware = parse(bytes, 'app.hex', address);
  assert.is(firmware.format, 'binary');
  assert.equal(shown(firmware.image), shown([{ address: address ?? FLASH, bytes }]));
}

function assertRightOrRefused(bytes: Uint8Array) {
  try {
    assert.equal(shown(parse(bytes).image), shown(IMAGE));
  } catch (error) {
    assert.instance(error, InputError, `${JSON.stringify(Buffer.from(bytes).toString('latin1'))}: ${error}`);
  }
}

test('the name plays no part', () => {
  assert.equal(
    [HEX, SREC, DATA].map((content) => parse(content, 'app.elf').format),
    ['hex', 'srec', 'binary'],
  );
});

test('only a binary takes an address', () => {
  assertBinary(DATA, 0);
  for (const content of [HEX, SREC, dfuSe([IMAGE])]) {
    assertRefused(() => parse(content, 'app', FLASH), /carries its own addresses/, 'address-not-allowed');
  }
  assertRefused(() => parse(DATA, 'app', 0xfffffff0), /runs past 0xFFFFFFFF/, 'bad-address');
  assertRefused(() => parse(DATA, 'app', -4), /not a 32-bit address/, 'bad-address');
});

test('a binary may start like a record or a byte-order mark', () => {
  for (const start of [':', ':10', 'S1', 'S113', '\xff\xfe', '\xef\xbb\xbf', '<', '@']) {
    for (const rest of [DATA, new Uint8Array(64), new Uint8Array(64).fill(0xff)]) assertBinary(join(start, rest));
  }
});

test('a binary may be tiny, or one value throughout', () => {
  for (const fill of [0x00, 0xff, 0x55, 0xaa, 0x41]) {
    for (const size of [1, 2, 4, 16, 4096]) assertBinary(new Uint8Array(size).fill(fill));
  }
  assertBinary(join('SN01'));
  for (let byte = 0; byte < 256; byte++) assertBinary(Uint8Array.of(byte), FLASH + 4);
});

test('a binary may hold text', () => {
  assertBinary(join(words(0x20002000, FLASH + 0x41, FLASH + 0x45, FLASH + 0x45), HEX));
  assertBinary(join(randomBytes(400), HEX, randomBytes(400, 2)));
  assertBinary(join('{"serial": "0123456789ABCDEF"}\n', new Uint8Array(96).fill(0xff)));
  assertBinary(join('0123456789ABCDEF0123456789ABCDEF\0'));
  assertBinary(join('Ready\0Heating up\0Door open\0Fault %d\n\0'.repeat(20)));
});

test('random bytes are a binary', () => {
  for (let seed = 0; seed < 3000; seed++) assertBinary(randomBytes(12 + (seed % 200), seed));
});

test('other text is refused as what it is', () => {
  const prose = 'Version 1.2\nFixes the café timer, and the door switch.\n';
  const refused = (content: string | Uint8Array, what: RegExp) =>
    assertRefused(() => parse(content), what, 'not-firmware');
  refused('\n<!DOCTYPE html>\n<html><body>Not Found</body></html>', /HTML page/);
  refused('version https://git-lfs.github.com/spec/v1\noid sha256:4d7a\nsize 12345\n', /Git LFS pointer/);
  refused('@8000000\n00 80 00 20\nq\n', /TI-TXT/);
  for (const text of ['Not Found', 'hello\n', '\r\n', '{"error":"denied"}', '固件说明\n', prose]) {
    refused(text, /plain text/);
  }
  for (const bytes of [join(prose), join(prose, '\0', prose), Buffer.from(prose, 'utf16le')])
    refused(bytes, /plain text/);
});

test('containers are refused by name', () => {
  assertRefused(() => parse(join('PK\x03\x04', DATA)), /ZIP/);
  assertRefused(() => parse(gzipSync(HEX)), /gzip/);
  assertRefused(() => parse(join(words(0x0a324655, 0x9e5d5157), DATA)), /UF2/);
  assertRefused(() => parse(join('TAPFLASH', DATA)), /Tapflash job/);
});

test('junk before or after the records is skipped, or refused with its line if it could hide one', () => {
  for (const text of [HEX, SREC]) {
    for (const junk of ['; built on Monday\n', '\0', '\x80']) {
      assert.equal(
        [parse(join(junk, text)).image, parse(join(text, junk)).image],
        [parse(text).image, parse(text).image],
      );
    }
    for (const junk of ['x', randomBytes(2000), new Uint8Array(512).fill(0xff)]) {
      assertRefused(() => parse(join(junk, text)), /app line 1:/);
    }
    assertRefused(() => parse(join(text, randomBytes(2000))), /app line 8:/);
    assertRefused(() => parse(join('\x01', text.slice(1, -9), '\xfe')), /app line 1:/);
  }
});

test('a text file cut anywhere is refused, unless only its last line end is lost', () => {
  for (const text of [HEX, SREC]) {
    for (let size = 0; size < text.length - 1; size++) assertRefused(() => parse(text.slice(0, size)), /^app/);
  }
  for (const file of TEXT_FILES)
    for (let size = 3; size < file.length; size++) assertRightOrRefused(file.subarray(0, size));
});

test('one changed, lost or added byte never gives a wrong image', () => {
  for (const file of TEXT_FILES) {
    for (let at = 0; at < file.length; at++) {
      assertRightOrRefused(join(file.subarray(0, at), file.subarray(at + 1)));
      for (const byte of '\0\n 01259:S\x1a\xff') {
        for (const lost of [0, 1]) assertRightOrRefused(join(file.subarray(0, at), byte, file.subarray(at + lost)));
      }
    }
  }
});

function assertSurvivesBursts(files: Uint8Array[], maxBursts: number, maxCutBytes: number) {
  const burst = fc.tuple(fc.oneof(fc.constant(0), fc.nat()), fc.integer({ min: 1, max: 12 }), fc.nat());
  const bursts = fc.array(burst, { minLength: 1, maxLength: maxBursts });
  const property = fc.property(fc.constantFrom(...files), bursts, fc.nat(maxCutBytes), (file, damage, cut) => {
    const copy = Buffer.from(file.subarray(0, file.length - cut));
    for (const [at, size, seed] of damage) Buffer.from(randomBytes(size, seed)).copy(copy, at % copy.length);
    assertRightOrRefused(copy);
  });
  fc.assert(property, { seed: 1, numRuns: 3000 });
}

test('bursts of damage to a text file, with or without a cut, never give a wrong image', () => {
  assertSurvivesBursts(TEXT_FILES, 3, 60);
});

// With its signatures, its sizes and its suffix all gone, nothing marks a file as DfuSe.
test('damage to a DfuSe file in two places never gives a wrong image', () => {
  assertSurvivesBursts([dfuSe([IMAGE])], 2, 0);
  assertSurvivesBursts([dfuSe([IMAGE])], 1, 60);
});

test.run();
