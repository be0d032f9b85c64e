import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'csv-parse/sync';
import * as assert from 'uvu/assert';
import { macOf, ROWS, rowsCsv, SERIAL } from '../dongle/station/bench.js';
import { csvOf, logOf, uidOf, withMac } from '../host/trace/records.js';
import { ROOT, scratch } from '../support/files.js';
import { suite } from '../support/suite.js';
import { fails, passes, text } from './in-process.js';
import { folder, recipeText } from './line-bench.js';

const test = suite('tapflash report');

const pluck = (items: Record<string, unknown>[], ...fields: string[]) =>
  items.map((item) => fields.map((field) => item[field]));
const ACCOUNT = ['dongle', 'allowed', 'used', 'unaccounted', 'usedWithoutLog', 'logs'];
const KEY_ONLY =
  '[units]\nfile = "units.csv"\n[units.columns]\nKey = { address = 0x08000128, form = "hex", size = 16, secret = true }\n';
const keyOf = (row: number) => `5ec2e7c0ffee${String(row).padStart(20, '0')}`;
const keySheet = (...rows: number[]) => ['Key', ...rows.map(keyOf)].join('\n');

test('a line of three dongles: each board, its story, and the logs against the register', async () => {
  const f = folder(SERIAL + ROWS.replace('secret = true', 'secret = true, unique = true'));
  const line = f.dongle('line');
  const [a, b, c] = pluck((await line.passes('dongles', '--sim-dongles', '3')).dongles, 'dongle').flat() as string[];
  await line.deploy('--all', '--count', '3');
  await line.fails(1, 'verify-failed', 'run', '--dongle', a, '--new-board', '--fault', 'flipped-bit');
  const retried = await line.passes('run', '--dongle', a);
  await line.passes('run', '--dongle', b, '--new-board');
  await line.passes('log', '--dongle', b, '--csv', f.path('early.csv'), '--clear');
  const plain = await line.passes('run', '--dongle', b, '--new-board');
  await line.passes('log', '--all', '--csv', f.path('log.csv'));
  const booked = ['--register', f.recipe, '--simulated'];

  const report = await passes('report', f.path('log.csv'), '--boards', ...booked);
  assert.equal(pluck(report.boards, 'serial', 'uid', 'columns', 'sheetRow', 'dongle', 'attempts', 'result'), [
    ['TF-001002', retried.board.uid, { MAC: macOf(2) }, 2, a, 2, 'pass'],
    ['TF-001005', plain.board.uid, { MAC: macOf(5) }, 5, b, 1, 'pass'],
  ]);
  assert.match(plain.firmware, /^[\da-f]{8,}$/);
  assert.equal(
    [pluck(report.boards, 'firmware').flat(), report.firstPassYield],
    [[plain.firmware, plain.firmware], 0.5],
  );
  assert.equal(pluck(report.accounts, ...ACCOUNT), [
    [a, 3, 2, 1, 0, 'complete'],
    [b, 3, 1, 2, 1, 'partial'],
    [c, 3, 0, 3, 0, 'none'],
  ]);
  const whole = await text('report', f.path('log.csv'), f.path('early.csv'), ...booked);
  assert.match(whole.stdout, new RegExp(`${b} +3 +2 +1 +0 +none known to be missing\n${c} +3 +0 +3 +0 +MISSING`));
  assert.match(
    (await passes('report', f.path('log.csv'), '--register', f.recipe)).warnings.join(),
    /no register.*add --simulated/,
  );

  const story = await text('report', f.path('log.csv'), '--find', macOf(1).toUpperCase().replace(/..\B/g, '$&:'));
  assert.match(
    story.stdout,
    /^Number +TF-001002\n[^]*TF-001001, row 1 +verify-failed at verify\n.*TF-001002, row 2 +pass\n$/,
  );
  await fails(1, 'no-such-board', 'report', f.path('log.csv'), '--find', 'TF-001009');

  // The first board's MAC now has another key beside it, so that row is not the board's.
  f.write('units.csv', rowsCsv([5, 2]).replace(new RegExp(`(${macOf(2)};)5e`), '$1aa'));
  assert.equal(pluck((await passes('report', f.path('log.csv'), '--boards', ...booked)).boards, 'sheetRow').flat(), [
    null,
    1,
  ]);
});

test('a board whose row is all secret is told its row of a sheet that was sorted since, and no key is shown', async () => {
  const f = folder(KEY_ONLY);
  f.write('units.csv', keySheet(1, 2, 3));
  const a = f.dongle('a');
  await a.deploy();
  await a.next();
  const { rowId } = await a.passes('run', '--new-board');
  await a.passes('log', '--csv', f.path('log.csv'));
  f.write('units.csv', keySheet(4, 3, 2));
  const args = ['report', f.path('log.csv'), '--register', f.recipe, '--simulated'];
  const report = await passes(...args, '--boards', '--html', f.path('r.html'));
  assert.equal(pluck(report.boards, 'row', 'sheetRow'), [
    [1, null],
    [2, 3],
  ]);
  assert.equal(pluck(report.accounts, ...ACCOUNT), [[await a.id(), 3, 2, 1, 0, 'complete']]);
  assert.not.match(JSON.stringify(report) + readFileSync(f.path('r.html'), 'utf8'), '5ec2e7');
  assert.equal(pluck((await passes(...args, '--find', rowId)).found, 'sheetRow'), [[3]]);

  f.write('copy.csv', csvOf(logOf('EA09', { uid: uidOf(9), row: 1, rowId })));
  const twice = await fails(1, 'given-twice', ...args, f.path('copy.csv'));
  assert.equal([pluck(twice.duplicates, 'kind', 'value'), twice.accounts[1].unbooked.length], [[['row', rowId]], 1]);

  // Before its column was made secret, the key itself was logged.
  f.write('open.csv', csvOf(logOf('EA09', { uid: uidOf(9), row: 1, values: keyOf(2), unique: [keyOf(2)] })));
  assert.equal(pluck((await fails(1, 'given-twice', ...args, f.path('open.csv'))).duplicates, 'value'), [
    ['row 3 of the sheet'],
  ]);
});

test("a number from another dongle's lot is not booked, and a UF2's lot has an account of its own", async () => {
  const f = folder(SERIAL + ROWS);
  const a = f.dongle('a');
  await a.deploy('--count', '2');
  const register = f.register();
  const [product] = register.products;
  product.lots.push({
    ...product.lots[0],
    lot: ++product.lastLot,
    dongle: null,
    serial: { first: '1003', last: '1004', step: '1' },
  });
  f.write('tapflash-register.sim.json', JSON.stringify(register));
  const runs = [{ serial: 'TF-001001' }, { serial: 'OLD-1003' }, { serial: 'V-1', job: 'valve' }];
  f.write('log.csv', csvOf(logOf('EA09', ...runs)));
  f.write('pump.toml', recipeText());
  const { accounts, warnings } = await passes('report', f.path('log.csv'), '--register', f.recipe, '--simulated');
  assert.equal(pluck(accounts, 'dongle', 'allowed', 'used'), [
    [await a.id(), 2, 0],
    [null, 2, 1],
    ['EA09', 0, 0],
  ]);
  assert.equal(pluck(accounts[2].unbooked, 'serial'), [['TF-001001']]);
  assert.match(warnings.join(), /EA09 gave out numbers or rows that were not booked to it, in 1 run/);
});

test('logs that end before what the register has seen are incomplete, unlike those that skip a number', async () => {
  const f = folder(SERIAL);
  const a = f.dongle('a');
  await a.deploy('--count', '5');
  for (let board = 0; board < 3; board++) await a.next();
  await a.passes('take-back', f.recipe, '--yes');
  const id = await a.id();
  const accountsWith = async (...serials: string[]) => {
    f.write('log.csv', csvOf(logOf(id, ...serials.map((serial) => ({ serial })))));
    return pluck(
      (await passes('report', f.path('log.csv'), '--register', f.recipe, '--simulated')).accounts,
      ...ACCOUNT,
    );
  };
  assert.equal(await accountsWith('TF-001001', 'TF-001002'), [[id, 3, 2, 1, 1, 'partial']]);
  assert.equal(await accountsWith('TF-001001', 'TF-001003'), [[id, 3, 2, 1, 1, 'complete']]);
});

test('a file with no runs is named', async () => {
  const path = scratch({ 'a.csv': csvOf(logOf('EA01', {})), 'b.csv': csvOf([]), 'c.json': '{"records":[]}' });
  const { runs, warnings } = await passes('report', path('a.csv'), path('b.csv'), path('c.json'));
  assert.equal([runs, warnings], [1, [`${path('b.csv')} has no runs`, `${path('c.json')} has no runs`]]);
  assert.equal((await passes('report', path('a.csv'), '--job', 'fan')).warnings, ['these files have no runs of "fan"']);
});

test("users' text stays text in a spreadsheet and a terminal", async () => {
  const records = logOf('EA01', {
    uid: uidOf(1),
    serial: '007',
    job: '=1+1',
    ...withMac('020000000001'),
    columns: { '@x\x1b[2J': '-1\x1b[2J' },
  });
  const path = scratch({ 'log.json': JSON.stringify({ records }) });
  await passes('report', path('log.json'), '--boards', '--csv', path('boards.csv'));
  const [guarded] = parse(readFileSync(path('boards.csv')), { bom: true, columns: true }) as Record<string, string>[];
  assert.equal(
    [guarded.serial, guarded.job, guarded['="value:@x\\u001b[2J"'], guarded.attempts],
    ['="007"', '="=1+1"', '="-1\\u001b[2J"', '1'],
  );
  const [plain] = parse((await text('report', path('log.json'), '--csv', '--plain')).stdout, {
    columns: true,
  }) as Record<string, string>[];
  assert.equal([plain.serial, plain.job, plain.uid], ['007', '=1+1', uidOf(1)]);
  for (const flags of [['--boards'], ['--find', '7']]) {
    const { stdout } = await text('report', path('log.json'), ...flags);
    assert.ok(stdout.includes('-1\\u001b[2J') && !stdout.includes('\x1b'), stdout);
  }
});

test('an export is never overwritten, and flags that make no sense together are refused', async () => {
  const log = csvOf(logOf('EA01', { uid: uidOf(1) }));
  const path = scratch({ 'a.csv': log, 'b.csv': log });
  await fails(2, 'file-exists', 'report', '--csv', path('a.csv'), path('b.csv'));
  await fails(2, 'output-is-input', 'report', path('a.csv'), '--csv', path('a.csv'));
  await fails(2, 'misleading-name', 'report', path('a.csv'), '--html', path('b.csv'));
  assert.is(readFileSync(path('a.csv'), 'utf8'), log);
  for (let time = 0; time < 2; time++) await passes('report', path('a.csv'), '--csv', path('boards.csv'));
  for (const flags of [['--csv'], ['--plain'], ['--simulated'], ['--find', ' ']])
    await fails(2, 'usage', 'report', path('a.csv'), ...flags);
});

test('the exports of releases 0.1 and 0.2 list their boards', async () => {
  const printed = readFileSync(join(ROOT, 'test/fixtures/release-1/printed.jsonl'), 'utf8').split('\n');
  const path = scratch({ 'old.json': printed.find((line) => line.includes('"records"')) ?? '' });
  const first = await passes('report', path('old.json'), '--boards');
  assert.equal(
    [first.runs, first.unidentifiedRuns, pluck(first.boards, 'uid', 'attempts')],
    [3, 1, [['2b0041000d504b5339323520', 2]]],
  );
  const second = await passes('report', join(ROOT, 'test/fixtures/release-2/exported.csv'), '--boards');
  assert.equal(pluck(second.boards, 'serial', 'values', 'version', 'firmware'), [
    ['TF-001001', '02005e100001', '2.0', null],
  ]);
});

test.run();
