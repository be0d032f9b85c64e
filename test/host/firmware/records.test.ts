import fc from 'fast-check';
import * as assert from 'uvu/assert';
import { dump, toIntelHex } from '../../../src/host/firmware/index.js';
import { scratch } from '../../support/files.js';
import { randomBytes } from '../../support/random.js';
import { suite } from '../../support/suite.js';
import {
  assertRefused,
  chunks,
  DATA,
  FLASH,
  HEX,
  HEX_END,
  hexBase,
  hexRecord,
  IMAGE,
  images,
  parse,
  shown,
  SREC,
  SREC_CAT,
  srecCat,
  sRecord,
} from './samples.js';

const test = suite('HEX and S-record');
const read = (content: string | Uint8Array) => shown(parse(content).image);
const utf16 = (text: string) => Buffer.from(text, 'utf16le');

const SAVED: Record<string, (text: string) => string | Uint8Array> = {
  CRLF: (text) => text.replaceAll('\n', '\r\n'),
  'CRLF converted twice': (text) => text.replaceAll('\n', '\r\r\n'),
  CR: (text) => text.replaceAll('\n', '\r'),
  'a byte-order mark': (text) => `\ufeff${text}`,
  'UTF-16 LE': (text) => utf16(`\ufeff${text}`),
  'UTF-16 BE': (text) => utf16(`\ufeff${text}`).swap16(),
  'unmarked UTF-16 LE': (text) => utf16(text),
  'unmarked UTF-16 BE': (text) => utf16(text).swap16(),
  'UTF-16 and a one-byte Ctrl-Z': (text) => Buffer.concat([utf16(`\ufeff${text}`), Buffer.of(0x1a)]),
  'lower case': (text) => text.toLowerCase(),
  'blank lines': (text) => `\n \n${text.replaceAll('\n', '\n\n')}`,
  'spaces around records': (text) => ` ${text.replaceAll('\n', ' \t\n  ')}`,
  'Ctrl-Z padding': (text) => text + '\x1a'.repeat(127),
  'no final newline': (text) => text.trimEnd(),
  'records out of order': (text) => {
    const [first, ...rest] = text.trimEnd().split('\n');
    return [first, ...rest.slice(0, -1).reverse(), rest.at(-1)].join('\n');
  },
  comments: (text) => `; made by a tool\n# at 12:00\n${text.replaceAll('\n', ' // a note\n;\n')}`,
  'a comment in Latin-1': (text) => Buffer.from(`; f\xfcr die Pumpe\n${text}`, 'latin1'),
  'zero padding': (text) => text + '\0'.repeat(1000),
  'padding of ones': (text) => Buffer.concat([Buffer.from(text), Buffer.alloc(77, 0xff)]),
  'form feeds and flow control': (text) => text.replaceAll('\n', '\n\f').replace('\n', '\x11\n\x13'),
  'itself appended with no newline between': (text) => text.trimEnd().repeat(2),
  'itself appended in UTF-16': (text) => Buffer.concat([Buffer.from(text), utf16(`\ufeff${text}`)]),
  'itself appended': (text) => `\ufeff${text}\x1a`.repeat(2),
};

for (const [way, save] of Object.entries(SAVED)) {
  test(`a file saved with ${way} gives the clean file's image`, () => {
    assert.equal(read(save(HEX)), shown(IMAGE));
    assert.equal(read(save(SREC)), shown(IMAGE));
  });
}

test('text between and after records is skipped, and a warning names its line', () => {
  for (const text of [HEX, SREC]) {
    const firmware = parse(`${text.replace('\n', '\nPage 2\n')}Build finished\n`);
    assert.equal(shown(firmware.image), shown(IMAGE));
    assert.equal(firmware.warnings, ['app line 2, and 1 more line, holds text that is no record, which is skipped']);
    assert.equal(parse(`; a comment\n${text}`).warnings, []);
  }
});

test('a line that may once have been a record is refused', () => {
  for (const text of [HEX, SREC]) {
    const lines = text.split('\n');
    const withLine = (line: string) => lines.with(2, line).join('\n');
    for (const damaged of [
      lines[2].slice(1),
      `;${lines[2].slice(1)}`,
      `# ${lines[2]}`,
      lines[2].slice(-6),
      '<<<<<<< HEAD',
    ]) {
      assertRefused(() => parse(withLine(damaged)), /app line 3: .* may have been one/, 'damaged-firmware');
    }
    assertRefused(() => parse(withLine('\0'.repeat(lines[2].length))), /app line 3: bytes that are no text/);
  }
});

test.needing(SREC_CAT)('a file with a comment line is read as srec_cat reads it', () => {
  const text = HEX.replace('\n', '\n; the application\n');
  assert.equal(read(text), read(srecCat(['-', '-intel', '-o', '-', '-motorola'], text)));
});

test('records may be as long as their length byte allows', () => {
  const bytes = randomBytes(255);
  assert.equal(read(hexRecord(0, 16, bytes) + HEX_END), shown([{ address: 16, bytes }]));
  assert.equal(read(sRecord(1, 16, bytes.slice(3)) + sRecord(9, 0)), shown([{ address: 16, bytes: bytes.slice(3) }]));
});

test('short records join into one run', () => {
  const lines = [
    [0, 16],
    [16, 20],
    [20, 36],
  ].map(([from, to]) => hexRecord(0, from, DATA.slice(from, to)));
  assert.equal(read(hexBase(FLASH) + lines.join('') + HEX_END), shown([{ address: FLASH, bytes: DATA.slice(0, 36) }]));
});

test('a segment record of 0x1000 puts data at 0x10000, not at zero', () => {
  assert.equal(read(`:020000021000EC\n${hexRecord(0, 0, [1, 2])}${HEX_END}`), [[0x10000, '0102']]);
});

test('a record wraps within its segment, but runs on under a linear base', () => {
  const record = hexRecord(0, 0xfffe, [1, 2, 3, 4]) + HEX_END;
  assert.equal(read(`:020000021000EC\n${record}`), [
    [0x10000, '0304'],
    [0x1fffe, '0102'],
  ]);
  assert.equal(read(hexBase(FLASH) + record), [[0x0800fffe, '01020304']]);
  assert.equal(read(hexBase(0xffff0000) + record), [
    [0, '0304'],
    [0xfffffffe, '0102'],
  ]);
});

test('start records give the entry point', () => {
  assert.is(parse(hexRecord(3, 0, [0x12, 0x34, 0, 5]) + HEX).entry, 0x12345);
  assert.is(parse(hexRecord(5, 0, [0x90, 0, 1, 0x41]) + HEX).entry, 0x90000141);
  assert.is(parse(SREC).entry, FLASH);
  assert.is(parse(HEX).entry, undefined);
});

test('data after an end record is kept, and starts from base zero', () => {
  assert.equal(read(HEX + hexRecord(0, 4, [7]) + HEX_END), [[4, '07'], ...shown(IMAGE)]);
  assert.equal(read(SREC + sRecord(1, 4, [7]) + sRecord(5, 1)), [[4, '07'], ...shown(IMAGE)]);
  assertRefused(() => parse(HEX + hexRecord(0, 4, [7])), /app line 8: the file is cut off/);
});

test('a file without its last record is cut off, at a line and an address', () => {
  assertRefused(() => parse(HEX.replace(HEX_END, '')), /app line 6: the file is cut off.*0x08000047/);
  assertRefused(() => parse(SREC.replace(/S7.*/, '')), /app line 6: the file is cut off.*0x08000047/);
});

test('a bad checksum names the line and the address, whatever the line ends', () => {
  for (const text of [HEX, SREC]) {
    for (const end of ['\n', '\r\n', '\r']) {
      const lines = text.split('\n');
      lines[2] = lines[2].slice(0, -1) + (lines[2].endsWith('0') ? '1' : '0');
      assertRefused(() => parse(lines.join(end)), /app line 3: bad checksum.*0x08000010/, 'damaged-firmware');
    }
  }
});

test('malformed records are refused by cause', () => {
  assertRefused(() => parse(hexRecord(6, 0) + HEX), /line 1: record type 0x06/);
  assertRefused(() => parse(hexRecord(4, 0, [8]) + HEX), /line 1: .* holds 2 bytes, not 1/);
  assertRefused(() => parse(hexRecord(1, 0, [8])), /line 1: .* holds 0 bytes, not 1/);
  assertRefused(() => parse(HEX.replace(':10', ':1O')), /line 2: "O" in column 3/);
  assertRefused(() => parse(HEX.replace('\n', '00\n')), /line 1: the record is too long/);
  assertRefused(() => parse(sRecord(4, 0) + SREC), /line 1: a record starts with S0/);
  assertRefused(() => parse(sRecord(3, 0xffffffff, [1, 2]) + SREC), /line 1: .* runs past 0xFFFFFFFF/);
  assertRefused(() => parse(HEX_END), /holds no data/, 'no-data');
});

test('a count record can close an S-record file, and must be right', () => {
  const data = sRecord(3, FLASH, [1, 2]);
  assert.equal(read(`${data}S5030001FB\n\n`), [[FLASH, '0102']]);
  assert.equal(read(data + sRecord(6, 1)), [[FLASH, '0102']]);
  assertRefused(
    () => parse(`${data}\nS5030002FA\n`),
    /app line 3: the S5 record counts 2 data records but the file has 1/,
  );
});

test('a damaged S-record type is caught although the checksum leaves it out', () => {
  for (const type of '012456789') assertRefused(() => parse(SREC.replace('S3', `S${type}`)), /app line 2:/);
  for (const type of '12356789') assertRefused(() => parse(SREC.replace('S0', `S${type}`)), /app line 1:/);
});

test('overlap within a file must agree', () => {
  const file = (value: number) =>
    hexRecord(0, 0, [1, 2, 3, 4]) + hexRecord(0, 8, [9]) + hexRecord(0, 2, [3, value, 5]) + HEX_END;
  assert.equal(read(file(4)), [
    [0, '0102030405'],
    [8, '09'],
  ]);
  assertRefused(() => parse(file(7)), /0x00000003: app line 1 has 0x04 but app line 3 has 0x07/, 'overlap');
});

test('an address is traced to its line', () => {
  const firmware = parse(HEX, 'app.hex');
  assert.equal(
    [15, 16, 72].map((offset) => firmware.locate(FLASH + offset)),
    ['app.hex line 2', 'app.hex line 3', 'app.hex'],
  );
});

test('records in any order and of any length give the same image', () => {
  const shuffled = fc.tuple(images, fc.integer({ min: 1, max: 255 })).chain(([image, length]) => {
    const records = image.flatMap((run) => chunks(run.address, run.bytes, length));
    return fc.tuple(fc.constant(image), fc.shuffledSubarray(records, { minLength: records.length }));
  });
  const property = fc.property(shuffled, ([image, records]) => {
    const text = records.map(([address, data]) => hexBase(address) + hexRecord(0, address, data)).join('');
    assert.equal(read(text + HEX_END), shown(image));
  });
  fc.assert(property, { seed: 1, numRuns: 100 });
});

test.needing(SREC_CAT)('whatever srec_cat writes reads back as the image it was given', () => {
  const options = fc.tuple(fc.constantFrom('-intel', '-motorola'), fc.integer({ min: 1, max: 250 }), fc.boolean());
  const property = fc.property(images, options, (image, [format, length, withStart]) => {
    const path = scratch(Object.fromEntries(image.map((run, index) => [index, run.bytes])));
    const inputs = image.flatMap((run, index) => [path(`${index}`), '-binary', '-offset', run.address]);
    const start = withStart ? ['-execution-start-address', image[0].address] : [];
    assert.equal(read(srecCat([...inputs, ...start, '-o', '-', format, '-obs', length])), shown(image));
  });
  fc.assert(property, { seed: 2, numRuns: 60 });
});

test.needing(SREC_CAT)('segments and their wrap-around are read as srec_cat reads them', () => {
  const property = fc.property(
    fc.nat(0xe000),
    fc.integer({ min: 0xff00, max: 0xffff }),
    fc.integer({ min: 1, max: 255 }),
    (segment, offset, length) => {
      const text =
        hexRecord(2, 0, [segment >> 8, segment & 0xff]) + hexRecord(0, offset, randomBytes(length)) + HEX_END;
      assert.equal(read(text), read(srecCat(['-', '-intel', '-o', '-', '-motorola'], text)));
    },
  );
  fc.assert(property, { seed: 3, numRuns: 40 });
});

test.needing(SREC_CAT)('srec_cat reads a written HEX file as the image', () => {
  const property = fc.property(images, (image) => {
    assert.equal(read(srecCat(['-', '-intel', '-o', '-', '-motorola'], toIntelHex(image))), shown(image));
  });
  fc.assert(property, { seed: 4, numRuns: 40 });
});

test.needing(SREC_CAT)('srec_cat reads written S-records as the image', () => {
  const property = fc.property(images, (image) => {
    assert.equal(read(srecCat(['-', '-motorola', '-o', '-', '-intel'], dump(image, 'srec', 0))), shown(image));
  });
  fc.assert(property, { seed: 5, numRuns: 20 });
});

test('a written record never crosses a 64 KiB boundary', () => {
  const text = toIntelHex([{ address: 0x0800ffff, bytes: Uint8Array.of(1, 2) }]);
  assert.is(text, ':020000040800F2\n:01FFFF000100\n:020000040801F1\n:0100000002FD\n:00000001FF\n');
});

test.run();
