import * as assert from 'uvu/assert';
import { checkValues } from '../../../src/host/bench/run.js';
import { mergeLogs } from '../../../src/host/trace/merge.js';
import { FLASH, fromRecipe, refused } from '../../host/plan/helpers.js';
import { randomBytes } from '../../support/random.js';
import { suite } from '../../support/suite.js';
import { assertPass, bench, jobOf, SERIAL, upTo } from './bench.js';

const test = suite('rows with certificates');

const AT = FLASH + 0x1000;
const certificateOf = (row: number, column: number) => Buffer.from(randomBytes(1024, 10 * row + column));
const columnsOf = (count: number) =>
  `[units]\nfile = "units.csv"\n[units.columns]\n` +
  upTo(count)
    .map((n) => `C${n} = { address = ${AT + 1024 * (n - 1)}, form = "hex", size = 1024, unique = true }\n`)
    .join('');
const sheetOf = (count: number) =>
  [0, 1, 2].map((row) => upTo(count).map((n) => (row ? certificateOf(row, n).toString('hex') : `C${n}`))).join('\n');

/** As docs/internals/job-format.md defines it. */
function checksumOf(bytes: Buffer) {
  let [sum, sumOfSums] = [1n, 0n];
  for (let at = 0; at < bytes.length; at += 4) sumOfSums += sum += BigInt(bytes.readUInt32LE(at));
  return [sum, sumOfSums].map((each) => (each % 0xfffffffbn).toString(16).padStart(8, '0')).join('');
}

for (const count of [4, 6]) {
  test(`${count} columns of 1 KiB pass, are kept, and are logged by their checksums`, async () => {
    const b = await bench(jobOf(`keep_identity = true\n${SERIAL}${columnsOf(count)}`, { csv: sheetOf(count) }));
    const certificates = upTo(count).map((n) => certificateOf(1, n));
    const values = certificates.map((bytes) => `#${checksumOf(bytes)}`).join(' ');
    for (const kept of [undefined, true]) {
      const result = b.press();
      assertPass(result);
      assert.equal([result.values, result.kept], [values, kept]);
      assert.is(b.hexAt(AT, 1024 * count), Buffer.concat(certificates).toString('hex'));
    }
    const { records } = await b.log();
    const copy = { ...records[0], dongle: 'another', uid: '02'.repeat(12), serial: null };
    const { duplicates } = mergeLogs([{ name: 'log', records: [...records, copy] }]);
    assert.equal(duplicates.map(({ value }) => value).join(' '), values);
    const [record] = (await b.link.call('rows', { key: 'job-1', first: 0 })).records;
    assert.is(record.slice(8), Buffer.concat(certificates).toString('hex'));
  });
}

test('one such column is logged whole', async () => {
  const b = await bench(jobOf(columnsOf(1), { csv: sheetOf(1) }));
  assert.is(b.press().values, certificateOf(1, 1).toString('hex'));
});

test('a row or scanned values that no run could take are refused at the desk', () => {
  refused(
    () => fromRecipe('STM32G071RB', columnsOf(7), { 'units.csv': sheetOf(7) }),
    'row-too-large',
    /7,168 bytes/,
    /6 KiB/,
  );
  const scanned = (size: number) =>
    `[units.columns]\nV = { address = ${AT}, form = "hex", size = ${size}, scanned = true }`;
  refused(() => fromRecipe('STM32G071RB', scanned(472)), 'row-too-large', /950 characters/);
  checkValues(fromRecipe('STM32G071RB', scanned(471)).manifest.unit?.scanned, { V: 'ab'.repeat(471) });
  refused(() => checkValues([[AT, 1024, false, 'V', 'text']], { V: 'x'.repeat(1000) }), 'bad-values', /950/);
});

test.run();
