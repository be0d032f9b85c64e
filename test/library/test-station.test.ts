import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import * as assert from 'uvu/assert';
import { InputError, openDongle, packJob } from '../../src/index.js';
import { passes } from '../cli/in-process.js';
import { codeOf } from '../host/link/desk.js';
import { APP_HEX, FLASH, program } from '../host/plan/helpers.js';
import { BLUE_PILL } from '../support/cli.js';
import { ROOT, scratch } from '../support/files.js';
import { suite } from '../support/suite.js';
import { NUMBERED } from '../web/samples.js';

const test = suite('the library for test stations');
const folder = (recipe = NUMBERED) => scratch({ 'r.toml': recipe, 'app.hex': APP_HEX });

test('the example passes a simulated board, and books no real number', () => {
  const path = folder();
  const printed = execFileSync(process.execPath, [join(ROOT, 'examples/station/station.js'), path('r.toml')], {
    encoding: 'utf8',
  });
  assert.match(printed, /^Erasing…\nWriting…\n[^]*PASS TF-000001\n1 of 1 runs have passed\n$/);
  assert.not(existsSync(path('tapflash-register.json')));
});

test("its jobs are the command line's, and the two share a dongle and a register", async () => {
  const path = folder();
  const job = packJob(path('r.toml'));
  await passes('pack', path('r.toml'), '-o', path('a.tfj'));
  assert.ok(readFileSync(path('a.tfj')).equals(job.bytes));

  const dongle = await openDongle({ sim: job.part, simState: path('state') });
  assert.is((await dongle.deploy(job, { count: 3 })).left, 3);
  const runs = await Promise.all([dongle.run(), dongle.run()]);
  assert.equal(
    runs.map(({ serial }) => serial),
    ['TF-000001', 'TF-000002'],
  );
  await dongle.close();
  assert.is((await passes('run', '--sim-state', path('state'))).serial, 'TF-000003');
  const { lots } = await passes('register', path('r.toml'), '--simulated');
  assert.equal(
    lots.map((lot) => [lot.dongle, lot.count]),
    [[dongle.id, 3]],
  );
});

test('a board that fails gives a result, and bad input is thrown with its code', async () => {
  const path = folder(
    `${NUMBERED}[units.columns]\nMAC = { address = 0x0801F810, form = "hex", size = 6, scanned = true }`,
  );
  assert.throws(
    () => packJob(path('app.hex')),
    (error) => error instanceof InputError && error.code === 'device-needed',
  );
  const dongle = await openDongle({ sim: 'G071RB', faults: ['read-protected'] });
  await dongle.deploy(packJob(path('r.toml')));
  assert.is(await codeOf(dongle.run()), 'bad-values');
  const { ok, error, effect } = await dongle.run({ values: { MAC: '02:00:5E:10:00:01' } });
  assert.equal([ok, error?.code, effect], [false, 'protected', 'none']);
  assert.equal(
    (await dongle.readLog()).map(({ result }) => result),
    ['protected'],
  );
  await dongle.close();
});

test('a station lists jobs, flashes test firmware, reads the board, and runs a job by name', async () => {
  const path = folder(`${NUMBERED}[units.columns]\nLot = { form = "text", size = 4, scanned = true }`);
  const final = packJob(path('r.toml'), { version: 'v2' });
  const selftest = packJob(path('app.hex'), { device: final.part });
  const dongle = await openDongle({ sim: final.part });
  await dongle.deploy(final, { count: 2 });
  await dongle.deploy(selftest);

  const flashed = await dongle.flash(selftest);
  assert.equal([flashed.ok, flashed.firmware, flashed.sequence], [true, selftest.firmware, 1]);
  assert.equal(await dongle.read(FLASH + 1, 21), program(FLASH, 600).bytes.slice(1, 22));
  const { serial, columns } = await dongle.run({ job: final.name, values: { Lot: '0042' } });
  assert.equal([serial, columns], ['TF-000001', { Lot: '0042' }]);
  assert.equal(
    (await dongle.jobs()).map(({ version, selected, left }) => [version, selected, left]),
    [
      ['v2', false, 1],
      ['', true, undefined],
    ],
  );
  assert.is((await dongle.flash(final, { values: { Lot: 'B' } })).serial, 'TF-000002');
  assert.equal(
    [await codeOf(dongle.read(FLASH, 0)), await codeOf(dongle.run({ job: 'valve' }))],
    ['bad-number', 'unknown-job'],
  );
  await dongle.close();
});

test('flash unlocks a board only when told to', async () => {
  const job = packJob(folder('files = "app.hex"\ndevice = "G031K8"\nprotected = "unlock"')('r.toml'));
  const dongle = await openDongle({ sim: job.part, faults: ['read-protected'] });
  assert.equal([await codeOf(dongle.read(FLASH, 4)), await codeOf(dongle.flash(job))], ['protected', 'needs-yes']);
  assert.is((await dongle.flash(job, { yes: true })).effect, 'wiped');
  await dongle.close();
});

test('packJob and read take a bus and a rate', async () => {
  const path = folder();
  const job = packJob(path('app.hex'), { device: 'STM32G071RB', bus: 'uart', baud: 57600 });
  await passes(
    'pack',
    path('app.hex'),
    '--device',
    'STM32G071RB',
    '--bus',
    'uart',
    '--baud',
    '57600',
    '-o',
    path('a.tfj'),
  );
  assert.ok(readFileSync(path('a.tfj')).equals(job.bytes));

  const dongle = await openDongle({ sim: 'STM32F103C8', faults: ['most-baud=57600'] });
  const run = await dongle.flash(packJob(BLUE_PILL, { device: 'STM32F103C8' }));
  assert.match(run.warnings.join(), /57600 baud was used/);
  assert.is((await dongle.readLog())[0].loweredBaud, 57600);
  assert.equal([...(await dongle.read(FLASH, 4, { bus: 'uart', baud: 19200 }))], [0x00, 0x50, 0x00, 0x20]);
  assert.is(await codeOf(dongle.read(FLASH, 4, { bus: 'uart', baud: 300 })), 'bad-speed');
  await dongle.close();
});

test.run();
