import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { chmodSync, readFileSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { parse } from 'csv-parse/sync';
import * as assert from 'uvu/assert';
import { toIntelHex } from '../../src/host/firmware/index.js';
import { APP_HEX, data, FLASH, program } from '../host/plan/helpers.js';
import { ROOT } from '../support/files.js';
import { suite, tool } from '../support/suite.js';
import { bench, fails, passes, text } from './in-process.js';

const test = suite('an answer for every board');

const PART = 'STM32G071RB';
const AT = FLASH + 0x1000;
const HEAD = `name = "pump"\nfiles = "app.hex"\ndevice = "${PART}"\nkeep_boot0_pin = true\n`;
const SERIAL = `[serial]\naddress = ${AT}\npattern = "TF-{n:04}"\n`;
const UNITS = '[units]\nfile = "units.csv"\n[units.columns]\n';
const KEY = `Key = { address = ${AT + 16}, form = "hex", size = 8, secret = true }\n`;
const keyOf = (row: number) => `5ec2e7c0ffee00a${row}`;
const lineOf = (keys: string, csv = '', more = {}) =>
  bench(PART, { 'r.toml': HEAD + keys, 'app.hex': APP_HEX, 'units.csv': csv, ...more });

test.needing(tool('arm-none-eabi-objcopy', 'gcc-arm-none-eabi'))(
  "the firmware's checksum is what objcopy and SHA-256 give, in every lot and on every dongle",
  async () => {
    const line = lineOf(SERIAL, '', { 'app.hex': toIntelHex([program(FLASH, 600), data(FLASH + 0x900, 5)]) });
    const { path } = line;
    execFileSync('arm-none-eabi-objcopy', [
      '-I',
      'ihex',
      '-O',
      'binary',
      '--gap-fill',
      '0xff',
      path('app.hex'),
      path('app.bin'),
    ]);
    const firmware = createHash('sha256')
      .update(readFileSync(path('app.bin')))
      .digest('hex')
      .slice(0, 16);
    assert.is((await passes('inspect', path('r.toml'))).firmware, firmware);
    assert.match((await text('inspect', path('app.bin'), '--device', PART)).stdout, `firmware ${firmware}`);

    await line.passes('deploy', path('r.toml'), '--all', '--count', '2', '--sim-dongles', '2');
    await line.passes('run', '--all');
    const { records } = await line.passes('log', '--all');
    assert.equal(
      [records.map((record) => record.firmware), records[0].checksum === records[1].checksum],
      [[firmware, firmware], false],
    );
    assert.match((await text('jobs', '--dongle', records[1].dongle, ...line.sim)).stdout, `firmware ${firmware}`);
  },
);

test('values are returned, logged and exported by name, and a column with no address is not written', async () => {
  const columns = `KeyID = { form = "text", size = 8 }
    Offset = { address = ${AT + 32}, form = "signed-little", size = 2 }
    "MAC, main" = { address = ${AT + 24}, form = "hex", size = 6 }
    Operator = { form = "text", size = 8, scanned = true }\n${KEY}`;
  const line = lineOf(
    `keep_identity = true\n${SERIAL}${UNITS}${columns}`,
    `KeyID;Offset;MAC, main;Key\n=é-007;-40;02:00:5E:10:00:01;${keyOf(1)}\n`,
  );
  await line.passes('deploy', line.path('r.toml'));
  const written = { 'MAC, main': '02005e100001', Offset: '-40' };
  const first = await line.passes('run', '--set', 'Operator=Zoë');
  assert.equal([first.columns, first.rowId], [{ ...written, KeyID: '=é-007', Operator: 'Zoë' }, null]);
  assert.not(line.flash().includes('007') || line.flash().includes('Zo'));
  const again = await line.passes('run', '--set', 'Operator=Al');
  assert.equal([again.kept, again.columns], [true, { ...written, Operator: 'Al' }]);

  const csv = line.path('log.csv');
  const { records } = await line.passes('log', '--csv', csv, '--plain');
  assert.equal(
    records.map((record) => record.columns),
    [first.columns, again.columns],
  );
  const [row] = parse(readFileSync(csv), { columns: true });
  assert.equal([row['value:MAC, main'], row['value:KeyID'], row['value:Key']], ['02005e100001', '=é-007', undefined]);
  await line.passes('log', '--csv', csv);
  assert.match(readFileSync(csv, 'utf8'), '"=""=é-007"""');
});

test('a column that is only logged cannot be secret', async () => {
  const line = lineOf(`${UNITS}Key = { form = "hex", size = 8, secret = true }`, `Key\n${keyOf(1)}`);
  assert.match(
    (await fails(2, 'bad-recipe', 'inspect', line.path('r.toml'))).error.message,
    /only logged, and cannot be secret/,
  );
});

test('a row that is all secret has an ID that follows it to another place in the sheet, and gives nothing away', async () => {
  const sheetOf = (...rows: number[]) => `Key\n${rows.map(keyOf).join('\n')}\n`;
  const line = lineOf(
    `${UNITS}${KEY}Lot = { form = "text", size = 4, scanned = true, unique = true }`,
    sheetOf(1, 2, 3),
  );
  const { path } = line;
  const run = (lot: string) => line.passes('run', '--new-board', '--set', `Lot=${lot}`);
  await line.passes('deploy', path('r.toml'));
  const saved = ['state/simulator.json', 'tapflash-register.sim.json'].map(
    (name) => [path(name), readFileSync(path(name))] as const,
  );
  const [first, second] = [await run('A'), await run('B')];
  assert.match(first.rowId, /^[\da-f]{12}$/);
  assert.equal([first.values, first.columns, first.rowId === second.rowId], ['41000000', { Lot: 'A' }, false]);
  const log = await line.passes('log');
  assert.equal(
    log.records.map(({ rowId, unique }) => [rowId, unique]),
    [
      [first.rowId, ['41000000']],
      [second.rowId, ['42000000']],
    ],
  );
  assert.not.match(JSON.stringify(log), /5ec2e7|c0ffee/);

  for (const [name, bytes] of saved) writeFileSync(name, bytes);
  writeFileSync(path('units.csv'), sheetOf(2, 4));
  await line.passes('deploy', path('r.toml'));
  const moved = await run('C');
  assert.equal([moved.row, moved.rowId, line.flash().toString('hex', 0x1010, 0x1018)], [1, second.rowId, keyOf(2)]);
});

test('a number in its own lot that a dongle has yet to give is not kept, and one beyond it is never booked to a new board', async () => {
  const holding = (number: number) =>
    toIntelHex([program(FLASH, 600), { address: AT, bytes: Buffer.from(`TF-000${number}`) }]);
  const line = lineOf(`keep_identity = true\n${SERIAL}`, '', { '2.hex': holding(2), '4.hex': holding(4) });
  await line.passes('deploy', line.path('r.toml'), '--count', '3');
  const serials: string[] = [];
  for (const old of ['2.hex', '4.hex', '', '']) {
    if (old) await line.passes('flash', line.path(old), '--device', PART, '--keep-boot0-pin', '--new-board');
    serials.push((await line.passes('run', ...(old ? [] : ['--new-board']))).serial);
  }
  await line.passes('deploy', line.path('r.toml'), '--count', '2');
  serials.push((await line.passes('run', '--new-board')).serial);
  assert.equal(serials, ['TF-0001', 'TF-0004', 'TF-0002', 'TF-0003', 'TF-0005']);
});

test("--job-version overrides the recipe's, and is refused for a packed job", async () => {
  const { path } = lineOf('version = "0"');
  await passes('pack', path('r.toml'), '--job-version', 'v1.10-3-gabc', '-o', path('a.tfj'));
  assert.is((await passes('inspect', path('a.tfj'))).version, 'v1.10-3-gabc');
  assert.match(
    (await fails(2, 'flag-not-allowed', 'inspect', path('a.tfj'), '--job-version', '2')).error.message,
    '--job-version',
  );
});

async function withTwoJobs() {
  const line = lineOf(
    `${SERIAL}${UNITS}MAC = { address = ${AT + 24}, form = "hex", size = 6 }`,
    'MAC\n02005e100001\n02005e100002',
    {
      'selftest.hex': toIntelHex([program(FLASH, 300)]),
    },
  );
  await line.passes('deploy', line.path('r.toml'));
  await line.passes('deploy', line.path('selftest.hex'), '--device', PART, '--keep-boot0-pin');
  return line;
}

test('run --job runs and logs another job, and a press still runs the selected one', async () => {
  const line = await withTwoJobs();
  const { job, serial } = await line.passes('run', '--job', 'pump');
  assert.equal([job.name, job.key, serial], ['pump', 'job-1', 'TF-0001']);
  assert.is((await line.passes('run')).job.name, 'selftest');
  assert.is((await line.passes('run', '--job', '1')).serial, 'TF-0002');
  await line.fails(2, 'unknown-job', 'run', '--job', 'valve');
  assert.equal(
    (await line.passes('log')).records.map((record) => record.job),
    ['pump', 'selftest', 'pump'],
  );
});

test('it checks that job whole before it touches the board', async () => {
  const line = await withTwoJobs();
  const { files } = line.saved();
  const damaged = Buffer.from(files['job-1'], 'base64');
  damaged[damaged.length - 400] ^= 1;
  line.change({ files: { ...files, 'job-1': damaged.toString('base64') } });
  assert.is((await line.fails(1, 'bad-job', 'run', '--job', 'pump')).changed, false);
});

test.needing(tool('python3', 'python3'))(
  'the station in Python programs test firmware and then the final one',
  async () => {
    const line = await withTwoJobs();
    writeFileSync(
      line.path('tapflash'),
      `#!/bin/sh\nexec "${process.execPath}" "${join(ROOT, 'dist/cli/main.js')}" "$@"\n`,
    );
    chmodSync(line.path('tapflash'), 0o755);
    const env = { ...process.env, PATH: line.path('.') + delimiter + process.env.PATH };
    const printed = execFileSync('python3', [join(ROOT, 'examples/station/station.py'), ...line.sim], {
      env,
      encoding: 'utf8',
    });
    assert.match(printed, /^PASS TF-0001 MAC=02005e100001 firmware [\da-f]{16}\n$/);
    assert.equal(
      (await line.passes('log')).records.map((record) => record.job),
      ['selftest', 'pump'],
    );
  },
);

test.run();
