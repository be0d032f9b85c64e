import { mkdirSync, renameSync } from 'node:fs';
import * as assert from 'uvu/assert';
import { ROWS, rowsCsv, SERIAL, UNIT } from '../dongle/station/bench.js';
import { suite } from '../support/suite.js';
import { fails, passes, text } from './in-process.js';
import { advised, folder, recipeText } from './line-bench.js';

const test = suite('a value that has gone out');

const columns = (...keys: string[]) => `[units]\nfile = "units.csv"\n[units.columns]\n${keys.join('\n')}\n`;
const [A, B] = ['E660000000000001', 'E660000000000002'];

test('goes to no second board when its column is made secret, wider or the other way round', async () => {
  const id = (keys: string, title = 'Code') => columns(`${title} = { address = ${UNIT}, unique = true, ${keys} }`);
  const f = folder();
  const a = f.dongle('a');
  const edits = [
    ['Code', 'form = "little", size = 2'],
    ['Code', 'form = "little", size = 2, secret = true'],
    ['Code', 'form = "little", size = 4, secret = true'],
    ['Number', 'form = "big", size = 4'],
    ['Label', 'form = "text", size = 8'],
  ];
  for (const [index, [title, keys]] of edits.entries()) {
    f.write('pump.toml', recipeText(id(keys, title)));
    f.write('units.csv', `${title}\n11\n12\n13\n14\n15\n`);
    const { left, warnings } = await a.deploy();
    assert.equal([left, (await a.passes('run', '--new-board')).row], [5 - index, index + 1], keys);
    assert.not.match(warnings.join(), 'left out');
  }
});

test('goes to no other product, though each has serial numbers of its own', async () => {
  const f = folder();
  const [a, b] = [f.dongle('a'), f.dongle('b')];
  f.write('valve.toml', recipeText(undefined, 'valve'));
  await a.deploy();
  const { error } = await b.fails(2, 'none-left', 'deploy', f.path('valve.toml'));
  assert.match(error.hint, '"pump" has been booked some of the same values');
  await a.deploy('--count', '2');
  await b.passes('deploy', f.path('valve.toml'));
  assert.equal([await a.next(), await b.next()], ['TF-001001 1', 'TF-001001 3']);
});

test('is still known when its recipe has moved, and a namesake in another folder is another product', async () => {
  const f = folder(SERIAL);
  const book = async (recipe: string) => {
    const { jobs, warnings } = await passes(
      'uf2',
      f.path(recipe),
      '--dongle',
      A,
      '--count',
      '2',
      '-o',
      f.path('d.uf2'),
    );
    const { lots } = await passes('register', f.path(recipe));
    return [
      lots.at(-1).serial.first,
      jobs[0].name,
      warnings.filter((each: string) => /is (a new|begun)|new reg/.test(each)),
    ];
  };
  const inFolder = (name: string, keys = '') => recipeText(keys + SERIAL, name).replace('app.hex', '../app.hex');
  const [, , [begun]] = await book('pump.toml');
  assert.match(begun, `a new register is begun at ${f.path('tapflash-register.json')}`);
  for (const name of ['one', 'two', 'three']) mkdirSync(f.path(name));
  renameSync(f.recipe, f.path('one/pump.toml'));
  f.write('one/pump.toml', inFolder('pump'));
  assert.equal(await book('one/pump.toml'), ['1003', 'pump', []]);
  f.write('two/pump.toml', inFolder('valve'));
  assert.equal(await book('two/pump.toml'), ['1001', 'valve', []]);
  f.write('pump.toml', recipeText(SERIAL, 'fan'));
  assert.equal(await book('pump.toml'), ['1001', 'fan', []], 'the place that it left is free');

  renameSync(f.path('one/pump.toml'), f.path('three/pump.toml'));
  f.write('three/pump.toml', inFolder('Water pump'));
  assert.match((await book('three/pump.toml'))[2].join(), 'give it counter = "pump" and another file name');
  f.write('three/water.toml', inFolder('Water pump', 'counter = "pump"\n'));
  assert.is((await book('three/water.toml'))[0], '1005');
});

test('a new register is told of by the first command that gets as far as a lot', async () => {
  const f = folder();
  const a = f.dongle('a');
  await a.fails(2, 'none-left', 'deploy', f.recipe, '--count', '11');
  assert.match((await a.deploy('--count', '1')).warnings.join(), 'a new register is begun');
  assert.not.match((await a.deploy('--count', '1')).warnings.join(), 'new register');
  assert.not.match((await passes('deploy', f.recipe, '--sim', 'STM32G071RB')).warnings.join(), 'new register');
});

test('stays booked when a lost dongle has jumped over a deleted row, and its true count is given', async () => {
  const f = folder();
  const [a, b] = [f.dongle('a'), f.dongle('b')];
  const id = await a.id();
  const made = [];
  for (const count of [['--count', '10'], []]) {
    await passes('uf2', f.recipe, '--dongle', id, ...count, '-o', f.path('d.uf2'));
    a.drop('d.uf2');
    made.push(await a.next(), await a.next());
    f.write('units.csv', rowsCsv([1, 2, 3, 4, 5, 7, 8, 9, 10, 11, 12]));
  }
  assert.equal(made, ['TF-001001 1', 'TF-001002 2', 'TF-001007 7', 'TF-001008 8']);
  await b.passes('take-back', f.recipe, '--lost', id, '--used', '4', '--yes');
  await b.deploy();
  assert.is(await b.next(), 'TF-001011 11');
});

test('with no --used, the lots of a lost dongle are written off whole, as the refusal advises', async () => {
  const f = folder();
  const book = (id: string, count: string) => [
    'uf2',
    f.recipe,
    '--dongle',
    id,
    '--count',
    count,
    '-o',
    f.path('d.uf2'),
  ];
  await passes(...book(A, '6'));
  const command = advised((await fails(2, 'none-left', ...book(B, '6'))).error.hint, 'take-back \\S+ --lost \\w+(?=`)');
  await fails(2, 'needs-yes', ...command);
  assert.equal((await passes(...command, '--yes')).dongles, [{ dongle: A, freed: 0 }]);
  assert.match((await text('register', f.recipe)).stdout, /6 of 6 +written off/);
  assert.is((await passes(...book(B, '4'))).jobs[0].lots[0].serial, 'TF-001007');
  await fails(2, 'usage', 'take-back', f.recipe, '--used', '1');

  f.write('pump.toml', recipeText(`keep_identity = true\n${SERIAL}${ROWS}`));
  const lost = ['take-back', f.recipe, '--lost', B, '--yes'];
  assert.match((await fails(2, 'usage', ...lost, '--used', '1')).error.hint, 'Leave --used out');
  await passes(...lost);
});

test('a second UF2 with no dongle says whose it is, and its advice gives another Pico other numbers', async () => {
  const f = folder();
  const [a, b] = [f.dongle('a'), f.dongle('b')];
  const ids = [await a.id(), await b.id()];
  await a.deploy();
  await a.passes('take-back', f.recipe);
  const make = async () => {
    const { warnings } = await passes('uf2', f.recipe, '--dongle', ids[0], '-o', f.path('d.uf2'));
    return warnings.join();
  };
  assert.not.match((await make()) + (await make()), 'only for the Pico');

  const unnamed = async () => (await passes('uf2', f.recipe, '-o', f.path('d.uf2'))).warnings.join();
  assert.not.match(await unnamed(), 'only for the Pico');
  const warning = await unnamed();
  assert.match(warning, 'only for the Pico that got that one');
  assert.equal(advised(warning, 'take-back'), ['take-back', f.recipe]);
  await passes(...advised(warning, 'take-back'), '--lost', 'uf2', '--used', '0', '--yes');
  const filled: Record<string, string> = { ID: [A, B].join(), N: '2', 'FILE.uf2': f.path('e.uf2') };
  const { jobs } = await passes(...advised(warning, 'uf2').map((word) => filled[word] ?? word));
  assert.equal(
    jobs[0].lots.map(({ serial }: { serial: string }) => serial),
    ['TF-001001', 'TF-001003'],
  );
});

const counted = (keys = 'start = "02:00:5E:10:00:01", last = "02:00:5E:FF:FF:FF"') =>
  `MAC = { address = ${UNIT + 32}, form = "hex", size = 6, ${keys} }\n`;

test('a column that counts is booked like rows, in a register that stays small', async () => {
  const f = folder(`[units.columns]\n${counted()}`);
  const [a, b] = [f.dongle('a'), f.dongle('b')];
  const { error } = await a.fails(2, 'count-needed', 'deploy', f.recipe);
  assert.is((await a.deploy('--count', /--count (\d+)/.exec(error.hint)![1])).left, 1000);
  await b.deploy('--count', '2');
  assert.is((await b.passes('run', '--new-board')).values, '02005e1003e9');
  assert.equal([await a.next(), await a.next()], ['1', '2']);
  await a.passes('take-back', f.recipe);
  await b.deploy('--count', '1');
  assert.equal([await b.next(), await b.next()], [String(0xea), '3']);
  assert.ok(JSON.stringify(f.register()).length < 1000);
  assert.match((await text('register', f.recipe, '--simulated')).stdout, 'MAC 02005e100001 to 02005e100002');
  assert.match((await text('inspect', f.recipe)).stdout, '"MAC" counts 02005e100001 to 02005effffff');
  assert.match((await fails(2, 'no-register', 'pack', f.recipe, '-o', f.path('p.tfj'))).error.message, 'counts');
});

test('it goes on from the sheet that it replaces, beside the keys of that sheet, until its last', async () => {
  const keys = `Key = { address = ${UNIT + 40}, form = "hex", size = 8, secret = true, unique = true }`;
  const listed = columns(`MAC = { address = ${UNIT + 32}, form = "hex", size = 6 }`, keys);
  const upTo = (last: number) => columns(counted(`start = "02005e100001", last = "02005e10000${last}"`), keys);
  const f = folder(listed, [2, 1, 4, 3, 5]);
  const a = f.dongle('a');
  const given = [];
  for (const recipe of [listed, upTo(3), upTo(3)]) {
    f.write('pump.toml', recipeText(recipe));
    await a.deploy('--count', '1');
    given.push(await a.next());
  }
  assert.equal(given, ['2', '1', '3']);
  assert.match((await a.fails(2, 'none-left', 'deploy', f.recipe)).error.hint, 'raise last for that column');
  f.write('pump.toml', recipeText(upTo(4)));
  assert.equal((await a.deploy()).next, { serial: null, row: 4 });
  assert.is(await a.next(), '4');
  f.write('pump.toml', recipeText(listed));
  assert.is((await a.deploy()).left, 1);
  assert.is(await a.next(), '5');
});

test('a column that cannot count is refused with its key', async () => {
  const f = folder();
  const cases: [string, RegExp][] = [
    [counted('start = "02005e100001"'), /last is missing/],
    [counted('start = "02005e100002", last = "02005e100001"'), /below start/],
    [counted('start = "02005e", last = "02005e100001"'), /start has 6 digits where 6 bytes need 12$/],
    [counted('start = 1, last = 2'), /in quotes/],
    [counted('start = "020000000000", last = "03ffffffffff"'), /more than 4,294,967,295/],
    [counted('start = "02005e100001", last = "02005e100002", secret = true'), /anybody can count/],
    [counted().replace('"hex"', '"text"'), /form must be/],
    [
      `${counted()}${counted()
        .replace('MAC', 'BT')
        .replace(/address = \d+/, `address = ${UNIT}`)}`,
      /counts through/,
    ],
  ];
  for (const [keys, message] of cases) {
    f.write('pump.toml', recipeText(`[units.columns]\n${keys}`));
    assert.match((await fails(2, 'bad-recipe', 'inspect', f.recipe)).error.message, message);
  }
});

test('a total caps what is booked to all dongles together, until it is raised', async () => {
  const f = folder(`total = 150\n${SERIAL}`);
  const book = (id: string) => ['uf2', f.recipe, '--dongle', id, '--count', '100', '-o', f.path('d.uf2')];
  await passes(...book(A));
  for (const id of [A, B]) {
    const { error } = await fails(2, 'none-left', ...book(id));
    assert.match(`${error.message} ${error.hint}`, /only 50 of the total of 150 are free.*--count 50.*raise total/);
  }
  await fails(2, 'no-register', 'pack', f.recipe, '-o', f.path('p.tfj'));
  f.write('pump.toml', recipeText(`total = 200\n${SERIAL}`));
  await passes(...book(B));
  const { total, booked, free } = await passes('register', f.recipe);
  assert.equal([total, booked, free], [200, 200, 0]);
  assert.is((await f.dongle('a').deploy()).left, 200, 'with no count, a dongle gets the total');
  f.write('pump.toml', recipeText('total = 5\n'));
  await fails(2, 'bad-recipe', 'inspect', f.recipe);
});

test('what a dongle made from a packed job counts towards the total', async () => {
  const f = folder();
  const a = f.dongle('a');
  await passes('pack', f.recipe, '-o', f.path('p.tfj'));
  await a.passes('deploy', f.path('p.tfj'));
  await a.next();
  await a.next();
  f.write('pump.toml', recipeText(`total = 5\n${SERIAL}${ROWS}`));
  assert.is((await a.deploy()).left, 3);
});

test.run();
