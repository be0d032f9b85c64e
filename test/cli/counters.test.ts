import * as assert from 'uvu/assert';
import { jobOf, ROWS, rowsCsv, SERIAL } from '../dongle/station/bench.js';
import { suite } from '../support/suite.js';
import { bench, fails, text } from './in-process.js';

const test = suite('tapflash counters');

async function afterOneBoard() {
  const b = bench('STM32G071RB', { 'pump.tfj': jobOf(`quota = 5\n${SERIAL}${ROWS}`, { csv: rowsCsv([1, 2]) }) });
  await b.passes('deploy', b.path('pump.tfj'));
  await b.passes('run');
  return b;
}

test('it lists what each counter has used, also after another deploy', async () => {
  const b = await afterOneBoard();
  await b.passes('deploy', b.path('pump.tfj'));
  assert.equal((await b.passes('counters')).counters, [{ name: 'pump', serial: '1001', rows: 1, passes: 1 }]);
  assert.match((await text('counters', ...b.sim)).stdout, /^pump +1001 +1 +1$/m);
});

test('a reset needs consent and the right name, starts only the quota again, and is logged', async () => {
  const b = await afterOneBoard();
  await b.fails(2, 'needs-yes', 'counters', 'reset', 'pump');
  assert.match((await b.fails(2, 'no-counter', 'counters', 'reset', 'pupm', '--yes')).error.hint, '"pump"');
  assert.equal((await b.passes('counters', 'reset', 'pump', '--yes')).counters, [
    { name: 'pump', serial: '1001', rows: 1, passes: 0 },
  ]);
  assert.is((await b.passes('run')).serial, 'TF-001002');
  const { records, runs, passed } = await b.passes('log');
  assert.equal([records[1].result, records[1].job, runs, passed], ['quota-reset', 'pump', 2, 2]);
});

test('numbers come back only with --reuse-numbers, which is logged too', async () => {
  const b = await afterOneBoard();
  await b.fails(2, 'needs-yes', 'counters', 'reset', 'pump', '--reuse-numbers');
  assert.equal((await b.passes('counters', 'reset', 'pump', '--reuse-numbers', '--yes')).counters, []);
  assert.is((await b.passes('run')).serial, 'TF-001001');
  assert.is((await b.passes('log')).records[1].result, 'numbers-reset');
});

test('anything but reset and a name is a usage error', async () => {
  for (const words of [['reset'], ['clear', 'pump']])
    await fails(2, 'usage', 'counters', ...words, '--sim', 'STM32G071RB');
});

test.run();
