import { existsSync, readFileSync } from 'node:fs';
import * as assert from 'uvu/assert';
import { findPart } from '../../src/host/devices/index.js';
import { Rig } from '../../src/sim/rig.js';
import { Stm32 } from '../../src/sim/stm32/index.js';
import { APP_HEX, FLASH, program } from '../host/plan/helpers.js';
import { released, RELEASE_1_PART } from '../support/release-1.js';
import { suite } from '../support/suite.js';
import { bench, json } from './in-process.js';

const test = suite('tapflash doctor');

const RECIPE = `name = "Project X"\nfiles = "app.hex"\ndevice = "G071RB"\nkeep_boot0_pin = true
[units]\nfile = "u.csv"\n[units.columns]\nKey = { address = 0x08001000, form = "hex", size = 4, secret = true }`;
const FILES = { 'r.toml': RECIPE, 'app.hex': APP_HEX, 'u.csv': 'Key\n5ec2e7aa\n5ec2e7bb\n' };

async function reportOf(at: ReturnType<typeof bench>, ...args: string[]) {
  const { ok } = await json('doctor', '--report', at.path('report.json'), ...args, ...at.sim);
  const text = readFileSync(at.path('report.json'), 'utf8');
  return { ok, text, ...JSON.parse(text) };
}

test("on the guide's blank G071 it says what to do, and after that it tries NRST and BOOT0", async () => {
  const at = bench('STM32G071RB', FILES);
  await at.passes('deploy', at.path('r.toml'));
  const asShipped = new Stm32(new Rig(), findPart('STM32G071RB'), { faults: ['factory-boot-select'] });
  at.change({ boards: { STM32G071RB: asShipped.save() } });
  const checks = async () => (await at.passes('doctor', '--device', 'G071RB')).checks;
  assert.match(
    (await checks()).at(-1).advice,
    /Program it once, from a recipe with keep_boot0_pin = true.*run doctor again/,
  );
  await at.passes('run');
  assert.equal(
    (await checks()).slice(-2).map(({ name, verdict }) => `${name} ${verdict}`),
    ['NRST ok', 'BOOT0 ok'],
  );
});

test('the report has versions, the ROM, rise times and traffic; no firmware or secret; and the board keeps its flash', async () => {
  const at = bench('STM32G071RB', FILES);
  await at.passes('deploy', at.path('r.toml'));
  const { board } = await at.passes('run');
  const before = at.flash();
  const report = await reportOf(at, '--device', 'G071RB', '--fault', 'slow-rise=300', '--fault', 'slow-reset=20');

  assert.equal(
    [report.format, report.versions.kaluma, report.rom.productId, report.notMeasured],
    [1, '1.2.1 pico cortex-m0-plus', 0x460, []],
  );
  assert.equal([report.fileSystem.guarded, 'ledger' in report.fileSystem.files], [true, true]);
  for (const line of ['sda', 'scl']) assert.ok(Math.abs(report.riseNs[line] - 300) <= 16, `${report.riseNs[line]} ns`);
  assert.ok(Math.abs(report.riseNs.nrst - 10e6) < 1.5e6, 'the Pico sees NRST rise halfway');
  assert.match(report.traffic.join('\n'), /write 51 \[00ff\] = true\n\d+ read 51 \[79\][^]*read 51 \[010460\]/);

  const firstWord = Buffer.from(program(FLASH, 600).bytes).toString('hex', 0, 4);
  for (const hidden of [firstWord, '5ec2e7', 'Project X', board.uid]) assert.not.match(report.text, hidden);
  assert.ok(at.flash().equals(before));
});

test('on I3C it shows the addresses being given out', async () => {
  const { traffic } = await reportOf(bench('STM32H503RB'), '--device', 'H503RB', '--bus', 'i3c');
  assert.match(traffic.join('\n'), /assignAddresses 8 = 8 \[02081381b000[^]*stage 8 \[5a\][^]*read 8 \[0474\]/);
});

test('it is written when the board fails too, and then shows why', async () => {
  const silent = await reportOf(bench('STM32G431RB'), '--device', 'G431RB', '--fault', 'no-target');
  assert.equal([silent.ok, silent.rom], [false, null]);
  assert.match(silent.traffic.at(-1), /write 54 \[00ff\] = false \(\d+ times\)/);
  const held = await reportOf(bench('STM32G431RB'), '--fault', 'sda-held');
  assert.equal([held.riseNs.sda, typeof held.riseNs.scl], [null, 'number']);
  assert.match(held.traffic.at(-1), 'failed: sda-held');
});

test('a dongle on plain GPIO keeps its pins, and one of release 0.1 is told to upgrade', async () => {
  const gpio = bench('STM32G431RB');
  await gpio.passes('config', '--driver', 'gpio');
  const { ok, riseNs, traffic } = await reportOf(gpio, '--device', 'G431RB');
  assert.equal([ok, riseNs.sda, traffic.length > 5], [true, null, true]);

  const old = await reportOf(bench(RELEASE_1_PART, { 'state/simulator.json': released('simulator.json') }));
  assert.equal([old.ok, old.traffic], [true, null]);
  assert.match(old.notMeasured[0], 'tapflash deploy');
});

test('a report that could not be written is refused before the board is touched', async () => {
  const at = bench('STM32G431RB');
  await at.fails(2, 'file-unwritable', 'doctor', '--report', at.path('no/such/folder.json'));
  assert.not(existsSync(at.path('state')));
});

test.run();
