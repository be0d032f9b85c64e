import { parse } from 'csv-parse/sync';
import fc from 'fast-check';
import * as assert from 'uvu/assert';
import { readExport } from '../../../src/host/trace/read-export.js';
import { parseLog } from '../../../src/host/link/log.js';
import { type CsvKind, logCsv } from '../../../src/host/report/log-csv.js';
import { logReport } from '../../../src/host/report/log-report.js';
import { suite } from '../../support/suite.js';

const test = suite("the log's CSV and report");

const rowsOf = (csv: string) => parse(csv, { columns: true, bom: true }) as Record<string, string>[];
const lines = ['{"format":1}', '[1,1,1,0,0,0,0,0,0,0,0,0,0,0,0]'];
const ONE = parseLog(lines, { cleared: 0, next: 2, sizeBytes: lines.join('\n').length + 1 }, 'E66');
const csvWith = (text: string, kind?: CsvKind) =>
  logCsv([{ ...ONE, records: [{ ...ONE.records[0], job: text, serial: text }] }], kind);

test('what a spreadsheet would convert or run is written as a string', () => {
  const risky = [
    '007',
    '1E5',
    '1.10',
    '18446744073709551615',
    'MAR-01',
    'Okt 12',
    'TRUE',
    '=1+1',
    '+1',
    '-1',
    '@A1',
    ' =1',
  ];
  for (const text of risky) assert.is(rowsOf(csvWith(text))[0].serial, `="${text}"`);
  for (const text of ['pump', 'TF-000001', 'STM32G071RB']) assert.is(rowsOf(csvWith(text))[0].serial, text);
  assert.ok(csvWith('Pümpe').startsWith('\ufeff'));
});

test('any text is a plain word or nothing but strings, also where semicolons end a cell', () => {
  const unit = fc.constantFrom(...'a1=+-@";,&( é😀');
  const property = fc.property(fc.string({ unit, minLength: 1, maxLength: 400, size: 'max' }), (text) => {
    const csv = csvWith(text);
    const cell = rowsOf(csv)[0].job;
    assert.not.match(csv, /;"?[=+@-]/);
    if (/^a[\w +-]*$/.test(cell)) return assert.is(cell, text);
    const strings = (cell.match(/"([^"]|"")*"/g) ?? []).map(String);
    assert.is(cell, `=${strings.join('&')}`);
    assert.is(strings.map((each) => each.slice(1, -1).replaceAll('""', '"')).join(''), text);
    assert.ok(strings.every((each) => each.length <= 255));
  });
  fc.assert(property, { seed: 4 });
});

test('one failure in thousands is not rounded away', () => {
  const records = Array.from({ length: 3000 }, (_, i) => ({ ...ONE.records[0], result: i ? 'pass' : 'timeout' }));
  assert.match(logReport({ ...ONE, records }, 20), '99.9 %');
});

test('any text comes back from either kind of CSV, and the plain one needs nothing but a CSV reader', () => {
  const unit = fc.constantFrom(...'a1=+-@";,&( é😀');
  const property = fc.property(fc.string({ unit, minLength: 1, maxLength: 300, size: 'max' }), (text) => {
    assert.is(rowsOf(csvWith(text, 'plain'))[0].job, text);
    assert.is([...readExport(Buffer.from(csvWith(text)), 'x', assert.unreachable).records][0].serial, text);
  });
  fc.assert(property, { seed: 5 });
});

test.run();
