import { readFileSync } from 'node:fs';
import { parse } from 'csv-parse/sync';
import * as assert from 'uvu/assert';
import { fullLog, macOf, SERIAL, UNIT } from '../dongle/station/bench.js';
import { suite } from '../support/suite.js';
import { fails, json, passes, text } from './in-process.js';
import { advised, folder, recipeText } from './line-bench.js';

const test = suite('many dongles from one computer');

const pluck = (items: Record<string, unknown>[], field: string) => items.map((item) => item[field]);

test('four are listed, labelled, deployed to, run, examined and exported together', async () => {
  const f = folder();
  const line = f.dongle('line');
  const ids = pluck((await line.passes('dongles', '--sim-dongles', '4')).dongles, 'dongle') as string[];
  assert.is(new Set(ids).size, 4);
  await line.fails(2, 'several-dongles', 'run');
  await line.passes('config', '--dongle', ids[1], '--label', '=Left');
  await line.fails(2, 'count-needed', 'deploy', f.recipe, '--all');
  assert.equal(pluck((await line.deploy('--all', '--count', '2')).dongles, 'left'), [2, 2, 2, 2]);
  assert.is((await line.passes('run', '--dongle', '=left')).serial, 'TF-001003');
  assert.equal(pluck((await line.passes('run', '--all', '--new-board')).dongles, 'serial'), [
    'TF-001001',
    'TF-001004',
    'TF-001005',
    'TF-001007',
  ]);

  const { dongles } = await line.passes('dongles');
  assert.equal([pluck(dongles, 'left'), dongles[1].label, dongles[0].job.name], [[1, 0, 1, 1], '=Left', 'pump']);
  const partly = await line.fails(1, 'some-failed', 'run', '--all', '--new-board');
  assert.equal([pluck(partly.dongles, 'ok'), partly.dongles[1].error.code], [[true, false, true, true], 'used-up']);
  assert.match((await text('doctor', '--all', ...line.sim)).stdout, `=Left (${ids[1]})\n  Kaluma`);

  await line.passes('log', '--all', '--csv', f.path('all.csv'), '--plain', '--clear');
  const [header, ...rows] = parse(readFileSync(f.path('all.csv')));
  assert.equal([header[26], new Set(rows.map((row) => row[26]))], ['dongle', new Set(ids)]);
  assert.equal((await line.passes('log', '--all')).records, []);
  const report = await passes('report', f.path('all.csv'));
  assert.equal(
    [pluck(report.dongles, 'yield'), report.failures, report.duplicates],
    [[1, 2 / 3, 1, 1], { 'used-up': 1 }, []],
  );
});

test('a report finds a number and a MAC on two boards, a board with two numbers, and the gaps', async () => {
  const f = folder();
  const [a, b] = [f.dongle('a'), f.dongle('b')];
  await passes('pack', f.recipe, '-o', f.path('pump.tfj'));
  for (const each of [a, b]) await each.passes('deploy', f.path('pump.tfj'));
  await a.next();
  await a.passes('log', '--csv', f.path('early.csv'));
  await a.passes('run');
  await a.fails(1, 'verify-failed', 'run', '--new-board', '--fault', 'flipped-bit');
  await a.passes('log', '--csv', f.path('a.csv'));
  const own = await passes('report', f.path('a.csv'), f.path('early.csv'));
  assert.equal(
    [own.runs, pluck(own.gaps, 'serial'), pluck(own.renumbered[0].records, 'serial')],
    [3, ['TF-001003'], ['TF-001001', 'TF-001002']],
  );

  await b.next();
  f.write('b.json', JSON.stringify(await b.passes('log')));
  const both = await fails(1, 'given-twice', 'report', f.path('a.csv'), f.path('b.json'));
  assert.equal(pluck(both.duplicates, 'value'), ['TF-001001', macOf(1)]);
  assert.match((await text('report', f.path('a.csv'), f.path('b.json'))).stdout, /MORE THAN ONE BOARD\n +TF-001001/);

  const lines = readFileSync(f.path('a.csv'), 'utf8').split('\r\n');
  const asRelease1 = lines
    .toSpliced(2, 1)
    .map((line) => line.split(',').slice(0, 23).join(','))
    .join('\n');
  f.write('old.csv', asRelease1);
  assert.equal((await passes('report', f.path('old.csv'))).dongles[0].missing, [[2, 2]]);
  assert.is((await passes('report', f.path('old.csv'), f.path('a.csv'))).runs, 3);
  await fails(2, 'bad-export', 'report', f.path('units.csv'));
});

test('a bench flash on a full log drops no production record, and the advice makes room', async () => {
  const f = folder(SERIAL);
  const a = f.dongle('a');
  await a.deploy();
  const withLog = (files: [string, string][]) => {
    const others = Object.entries(a.saved().files).filter(([name]) => !name.startsWith('log-'));
    a.change({ files: Object.fromEntries([...others, ...files.map(([name, content]) => [name, btoa(content)])]) });
  };
  withLog([...fullLog()].slice(0, -3));
  assert.match((await a.passes('log')).warnings.join(), 'nearly full');
  assert.match(JSON.stringify((await a.passes('doctor')).checks), 'nearly full');

  withLog([...fullLog()]);
  const { runs } = await a.passes('log');
  const { error } = await a.fails(1, 'log-full', 'flash', f.path('app.hex'));
  assert.is((await a.passes(...advised(error.hint, 'log').with(2, f.path('log.csv')))).runs, runs);
  await a.passes('flash', f.path('app.hex'));
});

const SCANNED = `${SERIAL}[units.columns]
MAC = { address = ${UNIT + 32}, form = "hex", size = 6, scanned = true }
Offset = { address = ${UNIT + 40}, form = "signed-big", size = 2, scanned = true }
Owner = { address = ${UNIT + 44}, form = "text", size = 12, scanned = true, secret = true }\n`;

test("a scanner's values go into the board and the log, as text that nothing runs", async () => {
  const f = folder(SCANNED);
  const a = f.dongle('a');
  const set = (mac: string, offset = '-2', owner = '");x(é\\=') => [
    '--set',
    `mac=${mac}`,
    '--set',
    `Offset=${offset}`,
    '--set',
    `Owner=${owner}`,
  ];
  await a.deploy();
  assert.is((await a.passes('run', ...set('02:00:5E:10:00:01'))).values, '02005e100001 fffe');
  const flash = Buffer.from(a.saved().boards.STM32G071RB.flash, 'base64');
  assert.equal(
    [flash.toString('hex', 0x60, 0x6a), flash.toString('utf8', 0x6c, 0x78)],
    ['02005e100001fffffffe', '");x(é\\=\0\0\0'],
  );

  for (const bad of [[], set('02'), set(macOf(2), '32768'), [...set(macOf(2)), '--set', 'Other=1'], ['--set', 'MAC']]) {
    await a.fails(2, 'bad-values', 'run', ...bad);
  }
  assert.is((await a.fails(1, 'value-used', 'run', '--new-board', ...set(macOf(1)))).changed, false);
  assert.is((await a.passes('flash', f.recipe, ...set(macOf(2)))).serial, 'TF-001002');
  assert.equal(pluck((await a.passes('log')).records, 'unique'), [[macOf(1)], null, [macOf(2)]]);
  assert.ok((await json('simulate', f.recipe, ...set(macOf(3)))).ok);
  await a.fails(2, 'usage', 'run', '--all', ...set(macOf(3)));
});

test('saved bytes are listed until their board has them back, or they are forgotten', async () => {
  const f = folder(SERIAL);
  const a = f.dongle('a');
  await a.passes('flash', f.recipe);
  f.write('pump.toml', recipeText(`preserve = "${UNIT}+16"`));
  await a.deploy();
  const { board } = await a.fails(1, 'verify-failed', 'run', '--fault', 'flipped-bit');
  assert.equal((await a.passes('preserved')).boards, [board.uid]);
  assert.match(JSON.stringify((await a.passes('doctor')).checks), 'not yet written back');
  await a.fails(2, 'needs-yes', 'preserved', 'forget', board.uid);
  assert.equal((await a.passes('preserved', 'forget', board.uid, '--yes')).boards, []);
});

test('a job that a full log would stop does not replace one that it would not', async () => {
  const f = folder(SERIAL);
  const a = f.dongle('a');
  await a.passes('deploy', f.path('app.hex'), '--name', 'pump');
  a.change({
    files: {
      ...a.saved().files,
      ...Object.fromEntries([...fullLog()].map(([name, content]) => [name, btoa(content)])),
    },
  });
  const { error } = await a.fails(1, 'log-full', 'deploy', f.recipe);
  await a.passes(...advised(error.hint, 'log').with(2, f.path('log.csv')));
  await a.deploy();
});

test.run();
