import { readFileSync, writeFileSync } from 'node:fs';
import { parse } from 'csv-parse/sync';
import * as assert from 'uvu/assert';
import { fullLog, jobOf, SERIAL } from '../dongle/station/bench.js';
import { tapflash } from '../support/cli.js';
import { suite } from '../support/suite.js';
import { bench, text } from './in-process.js';

const test = suite('tapflash log');

const rowsOf = (csv: string) => parse(csv, { columns: true, bom: true }) as Record<string, string>[];

async function afterRuns(...faults: (string | undefined)[]) {
  const b = bench('STM32G071RB', { 'pump.tfj': jobOf(`log_full = "drop-oldest"\n${SERIAL}`), 'other.csv': 'a,b' });
  await b.passes('deploy', b.path('pump.tfj'));
  for (const fault of faults) await text('run', ...b.sim, ...(fault ? ['--fault', fault] : []));
  return b;
}

test('it shows the runs, the yield, the failures by cause and the gaps', async () => {
  const b = await afterRuns(undefined, 'flipped-bit', 'sda-held', 'sda-held', undefined);
  const { stdout } = await text('log', ...b.sim);
  assert.match(
    stdout,
    /^2 +\d{4}-\S+Z +pump 1\.10 +[0-9a-f]{24} +TF-001002 .* verify-failed at verify 0x08000008 \(flash incomplete\)$/m,
  );
  assert.match(stdout, /^Yield +40\.0 %: 2 of 5 runs passed\nFailures +sda-held +2\n +verify-failed +1\n/m);
  assert.match(stdout, /^Gaps +TF-001002 +run 2: verify-failed$/m);

  const log = await b.passes('log');
  assert.equal([log.runs, log.passed, log.yield, log.failures], [5, 2, 0.4, { 'sda-held': 2, 'verify-failed': 1 }]);
  assert.equal(
    log.records.map(({ serial }: { serial: string }) => serial),
    ['TF-001001', 'TF-001002', null, null, 'TF-001003'],
  );
  const rows = rowsOf(tapflash('log', '--csv', ...b.sim).stdout);
  assert.equal(
    [rows.length, rows[1].serial, rows[1].version, rows[1].address],
    [5, 'TF-001002', '="1.10"', '0x08000008'],
  );
});

test('clearing needs a file on disk, and nothing goes if that cannot be written', async () => {
  const b = await afterRuns(undefined);
  for (const more of [[], ['--csv'], ['--csv', '/dev/null']]) await b.fails(2, 'usage', 'log', '--clear', ...more);
  await b.fails(2, 'file-unwritable', 'log', '--clear', '--csv', b.path('no/such.csv'));
  await b.fails(2, 'file-exists', 'log', '--clear', '--csv', b.path('other.csv'));
  assert.is((await b.passes('log')).runs, 1);
});

test('an export is replaced only by one that has all of its records', async () => {
  const b = await afterRuns(undefined);
  const exported = () => rowsOf(readFileSync(b.path('log.csv'), 'utf8')).map(({ sequence }) => sequence);
  await b.passes('log', '--csv', b.path('log.csv'));
  await b.passes('run');
  await b.passes('log', '--csv', b.path('log.csv'), '--clear');
  assert.match((await text('log', ...b.sim)).stdout, /The log is empty\.\n\nCleared +up to run 2/);
  await b.passes('run');
  await b.fails(2, 'file-exists', 'log', '--csv', b.path('log.csv'), '--clear');
  assert.equal(exported(), ['1', '2']);
  assert.is((await b.passes('log')).records[0].sequence, 3);
});

test('dropped records are counted in the table and in both exports', async () => {
  const b = await afterRuns();
  const [, ...kept] = fullLog();
  const gone = Number(kept[0][0].slice('log-'.length)) - 1;
  b.change({ files: { ...b.saved().files, ...Object.fromEntries(kept.map(([name, text]) => [name, btoa(text)])) } });
  const { stdout } = await text('log', ...b.sim);
  assert.match(stdout, new RegExp(`^Dropped +${gone} records from run 1`, 'm'));
  assert.ok(stdout.split('\n').length < 30 && stdout.includes('earlier, which --all shows'));
  const { dropped, runs } = await b.passes('log', '--csv', b.path('log.csv'), '--clear');
  const [first, ...others] = rowsOf(readFileSync(b.path('log.csv'), 'utf8'));
  assert.equal([dropped, first.sequence, first.result, others.length], [gone, `="1-${gone}"`, 'dropped', runs]);
});

test("a failure's effect on the board has a column, and an export with fewer columns is still replaced", async () => {
  const b = await afterRuns('flipped-bit', 'sda-held');
  await b.passes('log', '--csv', b.path('log.csv'));
  const csv = readFileSync(b.path('log.csv'), 'utf8');
  assert.equal(
    rowsOf(csv).map(({ effect }) => effect),
    ['incomplete', 'none'],
  );
  writeFileSync(b.path('log.csv'), csv.replace(/(,[^,\r]*){4}\r\n/g, '\r\n'));
  await b.passes('run');
  await b.passes('log', '--csv', b.path('log.csv'));
  assert.is(rowsOf(readFileSync(b.path('log.csv'), 'utf8')).length, 3);
});

test.run();
