import * as assert from 'uvu/assert';
import { DISK } from '../../src/node/disk.js';
import { loadJob } from '../../src/host/load/load.js';
import type { LightPico } from '../../src/sim/pico/light/light-pico.js';
import { rowsCsv } from '../dongle/station/bench.js';
import { desk } from '../host/link/desk.js';
import { releasedBundle } from '../support/release-1.js';
import { suite } from '../support/suite.js';
import { passes } from './in-process.js';
import { folder, recipeText } from './line-bench.js';

const test = suite('taking in a dongle of release 0.1.0');

/** That release's own script has given out two numbers and rows. Then it has done this. */
async function used(afterwards: (at: ReturnType<typeof desk>, f: ReturnType<typeof folder>) => unknown = () => {}) {
  const f = folder();
  const at = desk({ script: releasedBundle() });
  await at.dongle.boot();
  await at.store(loadJob(DISK, [f.recipe]));
  for (const serial of ['TF-001001', 'TF-001002']) {
    at.dongle.awaitReady();
    assert.is(at.dongle.press().serial, serial);
  }
  await afterwards(at, f);
  const a = f.dongle('a');
  await a.id();
  const files = Object.fromEntries(
    [...(at.pico as LightPico).files].map(([name, bytes]) => [name, bytes.toString('base64')]),
  );
  a.change({ files, scriptArea: Buffer.from(`${releasedBundle()}\0`).toString('base64') });
  return { f, a };
}

const withSortedSheet = (at: ReturnType<typeof desk>, f: ReturnType<typeof folder>) => {
  f.write('units.csv', rowsCsv([4, 3, 2, 1]));
  return at.store(loadJob(DISK, [f.recipe]), 'job-1');
};

test('what it has used goes to no other dongle, also if the name has changed its case', async () => {
  const { f, a } = await used();
  f.write('pump.toml', recipeText(undefined, 'Pump'));
  await a.deploy('--count', '1');
  await f.dongle('b').deploy('--count', '1');
  assert.equal([await a.next(), await f.dongle('b').next()], ['TF-001003 3', 'TF-001004 4']);
  await a.passes('jobs', 'select', 'pump');
  await a.fails(1, 'not-booked', 'run');
});

test('with another sheet, its rows are found in its job; or in its log, once that job has gone', async () => {
  const sortOnly = (_: unknown, f: ReturnType<typeof folder>) => f.write('units.csv', rowsCsv([4, 3, 2, 1]));
  for (const afterwards of [sortOnly, withSortedSheet]) {
    const { a } = await used(afterwards);
    assert.is((await a.deploy()).left, 2);
    assert.equal([await a.next(), await a.next()], ['TF-001003 4', 'TF-001004 3']);
  }
});

test('with its log gone too, deploy asks', async () => {
  const { f, a } = await used(
    async (at, f) => (await withSortedSheet(at, f), at.link.call('clear-log', { through: 2 })),
  );
  await a.fails(2, 'needs-yes', 'deploy', f.recipe);
  f.write('units.csv', rowsCsv([8, 9]));
  await a.deploy('--yes');
  assert.is(await a.next(), 'TF-001003 8');
});

test('a UF2 goes on from what it has used, or is refused if its sheet does not show that', async () => {
  const { f, a } = await used();
  const drop = async () => (
    await passes('uf2', f.recipe, '--dongle', await a.id(), '-o', f.path('d.uf2')),
    a.drop('d.uf2')
  );
  await drop();
  assert.is(await a.next(), 'TF-001003 3');
  f.write('units.csv', rowsCsv([10, 9, 8, 7, 6, 5, 4, 3, 2, 1]));
  await drop();
  await a.fails(1, 'not-booked', 'run');
  assert.is((await a.deploy()).left, 7);
});

test('until it is upgraded, it gets no reset that would forget its numbers; and afterwards that release does not run on it', async () => {
  const { a } = await used();
  await a.fails(1, 'unsupported', 'counters', 'reset', 'pump', '--yes');
  await a.deploy();
  a.change({ scriptArea: Buffer.from(`${releasedBundle()}\0`).toString('base64') });
  await a.fails(1, 'bad-settings', 'run');
  await a.deploy();
  assert.is(await a.next(), 'TF-001003 3');
});

test('a name that has changed its case is the same counter, even with no register', async () => {
  const { f, a } = await used();
  f.write('pump.toml', recipeText(undefined, 'Pump'));
  await passes('pack', f.recipe, '-o', f.path('pump.tfj'));
  await a.passes('deploy', f.path('pump.tfj'));
  assert.is(await a.next(), 'TF-001003 3');
});

test.run();
