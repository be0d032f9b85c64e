import { spawnSync } from 'node:child_process';
import fc from 'fast-check';
import * as assert from 'uvu/assert';
import { parseValues } from '../../../src/dongle/identity/scanned.js';
import { InputError } from '../../../src/host/input-error.js';
import { jsonOf, MAIN } from '../../support/cli.js';
import { scratch } from '../../support/files.js';
import { suite, thinned } from '../../support/suite.js';
import { APP_HEX, fromRecipe, refused, utf16 } from '../plan/helpers.js';

const test = suite('per-unit data from CSV');

const COLUMNS = `
Key = { address = 0x08004010, form = "hex", size = 4, secret = true }
MAC = { address = 0x08004000, form = "hex", size = 6 }`;
const CSV = 'MAC,Key,Note\n02:00:00:00:00:01,C0FFEE01,first\n02:00:00:00:00:02,00123456,"a, b"\n';
const ROWS = ['020000000001c0ffee01', '02000000000200123456'];

function load(csv: string | Uint8Array, columns = COLUMNS, more = '') {
  const job = fromRecipe('F411CE', `name = "x"\n[units]\nfile = "u.csv"\n${more}\n[units.columns]\n${columns}`, {
    'u.csv': csv,
  });
  return { ...job, hex: job.rows.map((row) => Buffer.from(row).toString('hex')) };
}
const one = (form: string, size: number, ...cells: string[]) =>
  load(
    `V;Other\n${cells.map((cell) => `${cell};x\n`).join('')}`,
    `V = { address = 0x08004000, form = "${form}", size = ${size} }`,
  );

test('columns become fields by rising address, and rows their bytes', () => {
  const { manifest, hex, warnings } = load(CSV);
  assert.equal(manifest.unit, {
    fields: [
      [0x08004000, 6, false, 'MAC'],
      [0x08004010, 4, true, 'Key'],
    ],
    rowCount: 2,
    rowBytes: 16,
    columns: [['MAC', 'hex']],
  });
  assert.equal([hex, warnings], [ROWS, []]);
});

test('it reads the same however a spreadsheet saves it', () => {
  const forms = [
    `\ufeff${CSV.replaceAll('\n', '\r\n')}`,
    CSV.replaceAll('\n', '\r').trimEnd(),
    CSV.replaceAll(',', ';'),
    utf16(CSV.replaceAll(',', '\t')),
    `sep=!\n${CSV.replaceAll(',', '!')}`,
    `Batch 7; "March", line 2\n,,\n${CSV.replace('first\n', 'first\n\n,,\n')},,\n`,
    `MAC\n${CSV}`,
    CSV.replace('MAC,Key', ' mac , "KEY"'),
    CSV.replace('first\n', 'first\nMAC,Key,Note\n'),
    CSV.replace('00123456', "'00123456"),
    CSV.replace('00123456', '="00123456"'),
    CSV.replace('00123456', '"=""00123456"""'),
    Buffer.from(CSV.replace('first', 'größer'), 'latin1'),
  ];
  for (const form of forms) assert.equal(load(form).hex, ROWS, String(form));
});

test('each form gives its bytes', () => {
  for (const mac of ['02-0A-0b-00-10-FF', '020a.0b00.10ff', '0x020A0B0010FF', '2:a:b:0:10:ff', '02 0A 0B 00 10 FF']) {
    assert.equal(one('hex', 6, mac).hex, ['020a0b0010ff']);
  }
  assert.equal(one('little', 3, '258', '0x10', '7.0').hex, ['020100', '100000', '070000']);
  assert.equal(one('big', 8, '18446744073709551615', '258').hex, ['ffffffffffffffff', '0000000000000102']);
  assert.equal(one('text', 4, 'Aü', "'007").hex, ['41c3bc00', '30303700']);
});

test('what a spreadsheet does to numbers is refused with its line and cause', () => {
  const cases: [string, number, string, RegExp][] = [
    ['hex', 6, '1.23457E+11', /scientific notation/],
    ['text', 16, '1,23457E+11', /scientific notation/],
    ['little', 8, '1E+15', /scientific notation/],
    ['hex', 6, '1122334455', /leading zeros/],
    ['hex', 8, '1234567890123450', /rounded/],
    ['big', 8, '123456789012345000', /rounded/],
    ['little', 4, '1.000', /thousands or decimals/],
    ['text', 8, '#REF!', /spreadsheet's error/],
    ['text', 8, 'a\u00a0b', /non-breaking/],
    ['text', 2, 'abc', /takes 3 bytes/],
    ['little', 1, '256', /does not fit in 1 byte/],
    ['little', 1, '-1', /not a whole number/],
    ['hex', 2, '12G4', /not hexadecimal/],
    ['hex', 2, '', /is empty/],
  ];
  for (const [form, size, cell, pattern] of cases)
    refused(() => one(form, size, cell), 'bad-units', /u\.csv line 2, column "V"/, pattern);
  assert.is(one('hex', 8, '1234567890123450', '1234567890123451').rows.length, 2);
  assert.match(one('text', 8, '42', '43').warnings[0], /line 2.*leading zeros/);
});

test('a table of the wrong shape is refused with its line', () => {
  const cases: [string | Uint8Array, RegExp][] = [
    [CSV.replace('Key', 'Keys'), /no column called "Key"\nDid you mean "Keys"/],
    [CSV.replace('Note', 'Key'), /line 1: two columns/],
    [CSV.replaceAll('"', ''), /line 3 has more cells/],
    [CSV.replace('b"', 'b'), /line 3 has a quote that is never closed/],
    ['MAC,Key\n\n', /no rows/],
    [Buffer.from('PK\x03\x04\x14\x00'), /not a CSV file/],
    [`${CSV}\n02-00-00-00-00-01,c0ffee01,again`, /line 5 repeats line 2/],
  ];
  for (const [csv, pattern] of cases) refused(() => load(csv), 'bad-units', pattern);
});

test('a value that repeats in a column of unique ones gets a warning', () => {
  assert.match(
    load(`${CSV}02:00:00:00:00:01,C0FFEE03,`).warnings[0],
    /"MAC" are unique, but line 4 has the same as line 2/,
  );
});

test('text in a legacy code page needs its name', () => {
  const csv = Buffer.from('V\nK\xf6ln\n', 'latin1');
  const column = 'V = { address = 0x08004000, form = "text", size = 5 }';
  refused(() => load(csv, column), 'bad-units', /line 2.*legacy code page/, /encoding = /);
  assert.equal(load(csv, column, 'encoding = "windows-1252"').hex, ['4bc3b66c6e']);
  refused(() => load(csv, column, 'encoding = "klingon"'), 'bad-recipe', /line 6/);
});

test('however the file is damaged, the error is clean and never shows a secret', () => {
  let refusals = 0;
  const junk = fc.constantFrom('', ',', ';', '"', '\n', '\0', 'x', "'", '=');
  const property = fc.property(fc.nat(CSV.length), fc.nat(20), junk, (at, lost, text) => {
    let said;
    try {
      said = load(CSV.slice(0, at) + text + CSV.slice(at + lost)).warnings.join();
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      said = `${error.message.replace(/^\S+u\.csv/, '')} ${error.hint}`;
      refusals++;
    }
    assert.not.match(said, /C0FF|FFEE|EE01|1234|3456/i);
  });
  fc.assert(property, { seed: 6, numRuns: 400 });
  assert.ok(refusals > 200);
});

test('a repeat is an error in a column that is declared unique, and otherwise a warning if it looks like an identity', () => {
  const twice = 'MAC,Key\n' + [1, 1, 2, 2].map((mac, i) => `02000000000${mac},0000000${i}\n`).join('');
  const declared = (unique: boolean) => COLUMNS.replace('size = 6', `size = 6, unique = ${unique}`);
  assert.match(
    load(twice).warnings.join(),
    '"MAC" looks like an identity, but has 2 repeats: line 3 has the same as line 2',
  );
  assert.match(load(twice.replaceAll('02,', '01,')).warnings.join(), 'has 3 repeats');
  assert.equal(load(twice, declared(false)).warnings, []);
  refused(() => load(twice, declared(true)), 'bad-units', /"MAC" must be unique, but line 3 has the same as line 2/);
});

test("a signed number is what Node's own writer makes of it, in a sheet and from a scanner", () => {
  const property = fc.property(
    fc.integer({ min: 1, max: 6 }),
    fc.double({ min: -1, max: 0.999, noNaN: true }),
    fc.boolean(),
    (size, share, big) => {
      const value = Math.floor(share * 2 ** (8 * size - 1));
      const form = big ? 'signed-big' : 'signed-little';
      const expected = Buffer.alloc(size);
      expected[big ? 'writeIntBE' : 'writeIntLE'](value, 0, size);
      assert.equal(one(form, size, String(value)).hex, [expected.toString('hex')]);
      assert.ok(expected.equals(parseValues([[0, size, false, 'V', form]], { v: String(value) })[0].bytes));
    },
  );
  fc.assert(property, { seed: 14, numRuns: 60 });
  assert.equal(one('signed-big', 1, '\u2212128', '+127').hex, ['80', '7f']);
  for (const cell of ['128', '-129']) refused(() => one('signed-big', 1, cell), 'bad-units', /does not fit/);
  refused(() => one('big', 1, '-1'), 'bad-units', /signed-big/);
});

test('a row that looks commented out is never silently a unit', () => {
  const csv = 'Note,MAC,Key\na,020000000001,00000001\n# b,020000000002,00000002\n// a remark, with, commas, in it\n';
  const { hex, warnings } = load(csv);
  assert.equal(hex, ['02000000000100000001']);
  assert.match(warnings.join(), 'line 3 looks commented out and is left out, as is 1 other');
  assert.equal(one('text', 4, 'a', "'#2").hex, ['61000000', '23320000']);
  assert.match(one('text', 4, '#1', '#2').warnings.join(), 'each is taken as a unit');
});

test("Excel's million empty rows are ordinary, and a sheet past the limits is refused, under a heap of 512 MiB", () => {
  const recipe = `name = "x"\nfiles = "app.hex"\ndevice = "F411CE"\n[units]\nfile = "u.csv"\n[units.columns]\n${COLUMNS}`;
  const outcome = (csv: string) => {
    const path = scratch({ 'r.toml': recipe, 'app.hex': APP_HEX, 'u.csv': csv });
    const args = ['--max-old-space-size=512', MAIN, 'inspect', path('r.toml'), '--json'];
    const { manifest, error } = jsonOf(spawnSync(process.execPath, args, { encoding: 'utf8' }));
    return manifest?.unit.rowCount ?? error.message.replace(/.*u\.csv /, '');
  };
  const sheets = [
    [CSV + ',,\r\n'.repeat(1_048_573), 2],
    [`MAC,Key\n${'\r'.repeat(5e6)}${'"",""\n'.repeat(1e6)}`, 'has no rows below its header'],
    [CSV + '020000000003,00000003\n'.repeat(3e6), 'has more than 200,000 rows'],
    [CSV + ','.repeat(2e7), 'line 4 is longer than 64 KiB'],
  ] as const;
  for (const [csv, expected] of thinned(sheets, 3)) assert.is(outcome(csv), expected);
});

test("scanned text is what Node's own encoder makes of it", () => {
  const property = fc.property(fc.string({ unit: 'grapheme', minLength: 1 }), (text) => {
    const [{ bytes }] = parseValues([[0, 1024, false, 'V', 'text']], { V: `<${text}>` });
    assert.is(Buffer.from(bytes).toString().replace(/\0+$/, ''), `<${text}>`);
  });
  fc.assert(property, { seed: 14 });
});

test.run();
