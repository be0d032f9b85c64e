import { existsSync, readdirSync, readFileSync, renameSync, rmSync } from 'node:fs';
import * as assert from 'uvu/assert';
import { keyOf, macOf, ROWS, rowsCsv, SERIAL, upTo } from '../dongle/station/bench.js';
import { suite } from '../support/suite.js';
import { fails, passes, text } from './in-process.js';
import { advised, folder, recipeText } from './line-bench.js';

const test = suite('the register');

test('a second dongle is refused, and following the advice gives each its own numbers', async () => {
  const f = folder();
  const [a, b] = [f.dongle('a'), f.dongle('b')];
  const first = await a.deploy();
  assert.equal([first.next, first.left], [{ serial: 'TF-001001', row: 1 }, 10]);
  assert.is(await a.next(), 'TF-001001 1');
  const { error } = await b.fails(2, 'none-left', 'deploy', f.recipe);
  assert.equal((await b.passes('jobs')).jobs, []);

  assert.equal((await a.passes(...advised(error.hint, 'take-back'))).dongles, [{ dongle: await a.id(), freed: 9 }]);
  await a.fails(1, 'used-up', 'run');
  assert.match(
    (await text('deploy', f.recipe, '--count', '3', ...a.sim)).stdout,
    'It has 3 left, from TF-001002, row 2.',
  );
  await b.fails(2, 'count-needed', 'deploy', f.recipe);
  assert.match((await b.fails(2, 'none-left', 'deploy', f.recipe, '--count', '7')).error.hint, '--count 6');
  await b.deploy('--count', '6');
  assert.equal([await b.next(), await a.next()], ['TF-001005 5', 'TF-001002 2']);
  assert.is((await a.deploy()).left, 2, 'new firmware keeps the lot');
  const { lots, free } = await passes('register', f.recipe, '--simulated');
  assert.equal([lots.map(({ count }: { count: number }) => count), free], [[1, 3, 6], 0]);
});

test('it survives a new name and a new file name, and the job of the old name goes', async () => {
  const f = folder(SERIAL);
  const [a, b] = [f.dongle('a'), f.dongle('b')];
  await a.deploy('--count', '5');
  await a.next();
  f.write('pump.toml', recipeText(SERIAL, 'Water pump'));
  assert.is((await a.deploy()).replaced.name, 'pump');
  assert.is(await a.next(), 'TF-001002');
  renameSync(f.recipe, f.path('v2.toml'));
  assert.is((await b.passes('deploy', f.path('v2.toml'), '--count', '1')).next.serial, 'TF-001006');
  f.write('valve.toml', recipeText(SERIAL, 'valve'));
  assert.is((await b.passes('deploy', f.path('valve.toml'))).next.serial, 'TF-001001', 'another product');
});

test('a sorted, extended or new sheet carries on with rows that were never given out', async () => {
  const f = folder(SERIAL + ROWS.replace('secret = true', 'unique = false'), [1, 2, 3]);
  const a = f.dongle('a');
  const withSheet = async (rows: number[]) => (f.write('units.csv', rowsCsv(rows)), a.deploy());
  await a.deploy();
  assert.is(await a.next(), 'TF-001001 1');
  assert.is((await withSheet([3, 2, 1])).left, 2);
  assert.is(await a.next(), 'TF-001002 2');
  assert.is((await withSheet([5, 1, 2, 3, 4])).left, 3);
  assert.is((await withSheet([2, 11, 12])).left, 2);
  assert.equal([await a.next(), await a.next()], ['TF-001003 11', 'TF-001004 12']);

  const { error } = await a.fails(2, 'none-left', 'deploy', f.recipe);
  assert.match(error.hint, /add rows to .*units.csv/);
  f.write('units.csv', `Key;MAC\n${keyOf(77)};${macOf(1)}\n${keyOf(3)};${macOf(3)}\n`);
  assert.match((await a.deploy()).warnings.join(), 'row 1 is left out');
  assert.is(await a.next(), 'TF-001005 3');
});

test('a job that would fail at the press leaves the good one, and a higher quota goes on with the numbers', async () => {
  const f = folder(`quota = 2\n${SERIAL}${ROWS}`);
  const a = f.dongle('a');
  const { job } = await a.deploy();
  await a.next();
  f.write('pump.toml', recipeText(`quota = 1\n${SERIAL}${ROWS}`));
  await a.fails(1, 'quota-reached', 'deploy', f.recipe);
  assert.is((await a.passes('run')).job.id, job.id);
  assert.match(JSON.stringify((await a.passes('doctor')).checks[2]), /"warning".*reached its quota/);
  f.write('pump.toml', recipeText(`quota = 5\n${SERIAL}${ROWS}`));
  assert.is((await a.deploy()).left, 3);
  assert.is(await a.next(), 'TF-001003 3');
});

test('trying things out books nothing, and simulated dongles are booked apart, with no secret in the clear', async () => {
  const f = folder();
  await passes('pack', f.recipe, '-o', f.path('pump.tfj'));
  await passes('inspect', f.recipe);
  await passes('simulate', f.recipe);
  await passes('deploy', f.recipe, '--sim', 'STM32G071RB');
  await passes('register', f.recipe);
  const registers = () => readdirSync(f.path()).filter((name) => name.includes('register'));
  assert.equal(registers(), []);
  await f.dongle('a').deploy();
  assert.equal(registers(), ['tapflash-register.sim.json']);
  const saved = JSON.stringify(f.register());
  assert.equal([saved.includes(macOf(1)), saved.includes(keyOf(1))], [true, false]);
});

test("only a dongle's own rows are in its job, and one that cannot hold them all is told how many fit", async () => {
  const f = folder(undefined, upTo(25_000));
  const a = f.dongle('a');
  const { error } = await a.fails(1, 'storage-full', 'deploy', f.recipe);
  const [count] = /(?<=--count )\d+/.exec(error.hint)!;
  assert.is((await a.deploy('--count', count)).left, Number(count));
  const job = Buffer.from(a.saved().files['job-1'], 'base64');
  assert.equal(
    [Number(count), Number(count) + 1].map((row) => job.includes(Buffer.from(keyOf(row), 'hex'))),
    [true, false],
  );
});

test('a packed job warns and goes on, and what it uses is taken in afterwards', async () => {
  const f = folder();
  const [a, b] = [f.dongle('a'), f.dongle('b')];
  await passes('pack', f.recipe, '-o', f.path('pump.tfj'));
  await a.deploy('--count', '1');
  await a.next();
  await a.fails(2, 'no-register', 'deploy', f.path('pump.tfj'), '--count', '1');
  assert.match((await a.passes('deploy', f.path('pump.tfj'))).warnings.join(), 'not booked');
  assert.equal([await a.next(), await a.next()], ['TF-001002 2', 'TF-001003 3']);
  await b.deploy('--count', '4');
  assert.match((await a.deploy('--count', '1')).warnings.join(), `that dongle ${await b.id()} holds`);
  await b.deploy();
  assert.equal([await a.next(), await b.next()], ['TF-001006 6', 'TF-001004 4']);
});

test('a packed job with other rows is refused at the desk', async () => {
  const f = folder();
  const a = f.dongle('a');
  const pack = () => passes('pack', f.recipe, '-o', f.path('pump.tfj'));
  await pack();
  await a.passes('deploy', f.path('pump.tfj'));
  await a.next();
  f.write('units.csv', rowsCsv([3, 2, 1]));
  await pack();
  assert.match((await a.fails(1, 'bad-job', 'deploy', f.path('pump.tfj'))).error.hint, 'with the recipe itself');
  assert.is(await a.next(), 'TF-001002 2');
  assert.is((await a.deploy()).left, 1);
  assert.is(await a.next(), 'TF-001003 3');
});

test('flash takes one number at a time from the same register', async () => {
  const f = folder();
  const serials = [];
  for (const name of 'aba') serials.push((await f.dongle(name).passes('flash', f.recipe)).serial);
  assert.equal(serials, ['TF-001001', 'TF-001002', 'TF-001003']);
});

test('a register that is older than a dongle makes it ask, unless that dongle had everything', async () => {
  const f = folder();
  const [a, b] = [f.dongle('a'), f.dongle('b')];
  const path = f.path('tapflash-register.sim.json');
  await a.deploy();
  await a.next();
  rmSync(path);
  assert.is((await a.deploy('--count', '2')).next.serial, 'TF-001002');
  const older = readFileSync(path, 'utf8');
  await b.deploy('--count', '2');
  await b.next();
  f.write('tapflash-register.sim.json', older);
  await b.fails(2, 'needs-yes', 'deploy', f.recipe, '--count', '2');
  assert.is((await b.deploy('--count', '2', '--yes')).next.serial, 'TF-001005');
});

test('a dongle whose flash was erased gets no number again, until its user says how many it had used', async () => {
  const f = folder(SERIAL);
  const a = f.dongle('a');
  await a.deploy();
  await a.next();
  a.change({ files: {} });
  const { error } = await a.fails(2, 'none-left', 'deploy', f.recipe);
  const command = advised(error.hint, 'take-back').with(-1, '1');
  await a.fails(2, 'needs-yes', ...command);
  await a.passes(...command, '--yes');
  assert.is((await a.deploy()).next.serial, 'TF-001002');
});

test('a register that is damaged or from a later release is left as it is, and nothing is given out', async () => {
  const f = folder();
  const a = f.dongle('a');
  await a.deploy('--count', '2');
  const good = readFileSync(f.path('tapflash-register.sim.json'), 'utf8');
  const cases = [
    ['', 'bad-register'],
    [`<<<<<<< HEAD\n${good}`, 'bad-register'],
    [good.replace('"1002"', '"1001"'), 'bad-register'],
    [good.replace('"1002"', '"x"'), 'bad-register'],
    [good.replace('"format": 2', '"format": 3'), 'newer-format'],
  ];
  for (const [content, code] of cases) {
    f.write('tapflash-register.sim.json', content);
    await a.fails(2, code, 'deploy', f.recipe, '--count', '1');
    assert.is(readFileSync(f.path('tapflash-register.sim.json'), 'utf8'), content);
  }
  f.write('tapflash-register.sim.json', `\ufeff${good.replaceAll('\n', '\r\n')}`);
  assert.is((await a.deploy('--count', '1')).left, 3);
  assert.not(existsSync(f.path('tapflash-register.sim.json.lock')));
});

test('one UF2 has a lot for each named dongle, which any other refuses and no second drop repeats', async () => {
  const f = folder();
  const [a, b, c] = [f.dongle('a'), f.dongle('b'), f.dongle('c')];
  const ids = `${await a.id()},${await b.id()}`;
  await fails(2, 'count-needed', 'uf2', f.recipe, '--dongle', ids, '-o', f.path('1.uf2'));
  assert.equal(
    (await passes('uf2', f.recipe, '--dongle', ids, '--count', '2', '-o', f.path('1.uf2'))).warnings.filter(
      (each: string) => /names no/.test(each),
    ),
    [],
  );
  await c.id();
  for (const each of [a, b, c]) each.drop('1.uf2');
  assert.equal([await a.next(), await b.next()], ['TF-001001 1', 'TF-001003 3']);
  const { error, changed } = await c.fails(1, 'wrong-dongle', 'run');
  assert.equal([error.hint.includes(await c.id()), changed], [true, false]);

  await passes('uf2', f.recipe, '--dongle', await a.id(), '--count', '1', '-o', f.path('2.uf2'));
  a.drop('2.uf2');
  assert.equal([await a.next(), await a.next()], ['TF-001002 2', 'TF-001005 5']);
  await b.passes('take-back', f.recipe);
  for (const each of [a, b]) {
    each.drop('1.uf2');
    await each.fails(1, 'used-up', 'run');
  }
});

test('a UF2 that names no dongle is warned of, and new firmware for it goes on with its numbers', async () => {
  const f = folder();
  const a = f.dongle('a');
  await a.id();
  for (const expected of ['TF-001001 1', 'TF-001002 2']) {
    assert.match((await passes('uf2', f.recipe, '-o', f.path('d.uf2'))).warnings.join(), 'copy it to one Pico only');
    a.drop('d.uf2');
    assert.is(await a.next(), expected);
  }
  const { error } = await fails(2, 'none-left', 'uf2', f.recipe, '--count', '2', '-o', f.path('d.uf2'));
  await passes(...advised(error.hint, 'take-back \\S+ --lost').with(-1, '2'), '--yes');
  const lotOf = async () => (await passes('uf2', f.recipe, '--count', '2', '-o', f.path('d.uf2'))).jobs[0].lots;
  assert.equal(
    [await lotOf(), await lotOf()],
    [3, 5].map((row) => [{ dongle: null, serial: `TF-00100${row}`, row, left: 2 }]),
  );
  await fails(2, 'bad-value', 'uf2', f.recipe, '--dongle', 'left', '-o', f.path('d.uf2'));
});

test('a UF2 with a newer job of one name leaves no older one, unless it is for another dongle', async () => {
  const f = folder(SERIAL);
  const [a, b] = [f.dongle('a'), f.dongle('b')];
  for (const each of [a, b]) await each.deploy('--count', '2');
  await a.passes('deploy', f.path('app.hex'), '--name', 'other');
  await passes('uf2', f.recipe, '--dongle', await a.id(), '-o', f.path('d.uf2'));
  const keys = [];
  for (const each of [a, b]) {
    each.drop('d.uf2');
    keys.push((await each.passes('jobs')).jobs.map(({ key }: { key: string }) => key));
  }
  assert.equal(keys, [
    ['uf2-1', 'job-2'],
    ['uf2-1', 'job-1'],
  ]);
});

test.run();
