import { readFileSync } from 'node:fs';
import * as assert from 'uvu/assert';
import { toIntelHex } from '../../src/host/firmware/index.js';
import { explainRecord } from '../../src/host/report/last-failure.js';
import { phaseRows } from '../../src/host/report/run-report.js';
import { bench as station, jobOf } from '../dongle/station/bench.js';
import { APP_HEX, data, FLASH, program } from '../host/plan/helpers.js';
import { scratch } from '../support/files.js';
import { suite } from '../support/suite.js';
import { bench, fails, passes, text } from './in-process.js';

const test = suite('saying what happened');

const recipeOf = (device: string, keys: string) => `name = "pump"\nfiles = "app.hex"\ndevice = "${device}"\n${keys}`;
const folderOf = (device: string, keys: string) =>
  bench(device, { 'r.toml': recipeOf(device, keys), 'app.hex': APP_HEX });

test('a pass that wiped the board says so in its rows, its record and the exported log', async () => {
  const folder = folderOf('STM32G031K8', 'protected = "unlock"\nkeep_boot0_pin = true');
  const locked = ['--fault', 'read-protected'];
  const wiped = /Unlock +the board was read-protected, and all of its flash was erased/;
  assert.match((await text('simulate', folder.path('r.toml'), ...locked)).stdout, wiped);
  await folder.passes('deploy', folder.path('r.toml'));
  assert.match((await text('run', ...folder.sim, ...locked)).stdout, wiped);
  assert.not.match((await text('run', ...folder.sim)).stdout, wiped);
  assert.match((await text('log', ...folder.sim)).stdout, /pass \(all flash erased\)/);
  const { records } = await folder.passes('log', '--csv', folder.path('log.csv'));
  assert.equal(
    records.map(({ result, effect }) => [result, effect]),
    [
      ['pass', 'wiped'],
      ['pass', null],
    ],
  );
  assert.match(readFileSync(folder.path('log.csv'), 'utf8'), /,pass,.*,wiped,/);
});

test('with no NRST or BOOT0, read protection is named as the step that failed, and deploy has warned of it', async () => {
  const folder = folderOf('STM32L452RE', 'read_protection = 1');
  await folder.passes('deploy');
  await folder.passes('config', '--pin', 'nrst=none', '--pin', 'boot0=none');
  const deployed = await folder.passes('deploy', folder.path('r.toml'));
  assert.match(deployed.warnings.join(), /to set read protection, and a dongle with no NRST or BOOT0 pin/);
  const { stdout, stderr } = await text('flash', folder.path('r.toml'), '--yes', ...folder.sim);
  assert.match(
    stdout,
    /Connect +found.*\nErase +1 page.*\nWrite .*\nVerify +flash matches.*\nFinish +read protection FAILED/,
  );
  assert.match(stderr, /did not come back while setting read protection/);
  const state = /The firmware is written and verified, but read protection may not be set\. Do not ship this board\./;
  assert.match(stderr, state);
  assert.match(explainRecord((await folder.passes('log')).records[0]).hint!, state);

  const wired = folderOf('STM32L452RE', 'read_protection = 1');
  assert.equal((await wired.passes('deploy', wired.path('r.toml'))).warnings, []);
  await wired.passes('run');
});

test("steps have users' names, and those that were done are told from the one that failed", async () => {
  const keys = 'keep_boot0_pin = true\nread_protection = 1\nwrite_protect = "0x08000000+2K"';
  const b = await station(jobOf(keys));
  const finishOf = (result: Parameters<typeof phaseRows>[1]) =>
    phaseRows(b.sim.job, result).find(([phase]) => phase === 'Finish')?.[1];
  assert.is(finishOf(b.press()), 'option bytes, write protection, read protection');
  b.sim.swapBoard();
  b.when(
    b.wires.scl,
    () => b.sim.board.log.some(({ opcode }) => opcode === 0x83),
    () => b.sim.board.unplug(),
  );
  assert.is(finishOf(b.press()), 'option bytes, write protection; read protection FAILED');
});

test("simulate's blank board is as the factory ships it, so a job that is said to fail on one does", async () => {
  const keys = 'read_protection = 1\nwrite_protect = "0x08000000+2K"\n';
  const path = scratch({
    'r.toml': recipeOf('STM32G0B1RE', keys),
    'mended.toml': recipeOf('STM32G0B1RE', `${keys}keep_boot0_pin = true`),
    'app.hex': APP_HEX,
  });
  const { warnings } = await fails(1, 'no-answer', 'simulate', path('r.toml'));
  assert.match(warnings.join(), /will fail on a new STM32G0B1RE/);
  await passes('simulate', path('mended.toml'));
  await passes('simulate', path('r.toml'), '--flash-in', path('app.hex'));
  await passes('flash', path('r.toml'), '--yes', '--sim', 'STM32G0B1RE');
});

test("a board's saved bytes can be exported, forgotten, and programmed from the file", async () => {
  const calibration = data(FLASH + 0x900, 700);
  const folder = bench('STM32G071RB', {
    'old.hex': toIntelHex([program(FLASH, 64), calibration]),
    'long.hex': toIntelHex([program(FLASH, 0x880)]),
    'long.toml': `files = "long.hex"\ndevice = "STM32G071RB"\npreserve = "${calibration.address}+700"`,
    'app.hex': APP_HEX,
  });
  const { path } = folder;
  const device = ['--device', 'STM32G071RB'];
  await folder.passes('flash', path('old.hex'), ...device);
  await folder.fails(1, 'refused', 'flash', path('long.toml'), '--fault', 'nack-every-write');
  const { error } = await folder.fails(1, 'unfinished', 'flash', path('app.hex'), ...device);
  assert.match(error.hint, /preserved export/);

  const [uid] = (await folder.passes('preserved')).boards;
  await folder.fails(2, 'no-board', 'preserved', 'export', '00'.repeat(12), '-o', path('saved.hex'));
  await folder.fails(2, 'usage', 'preserved', 'export', uid, '-o', path('saved.bin'));
  await folder.passes('preserved', 'export', uid, '-o', path('saved.hex'));
  assert.is(readFileSync(path('saved.hex'), 'utf8'), toIntelHex([calibration]));
  await folder.passes('preserved', 'forget', uid, '--yes');
  await folder.passes('flash', path('app.hex'), path('saved.hex'), ...device);
  assert.equal(folder.flash().subarray(0x900, 0x900 + 700), Buffer.from(calibration.bytes));
});

test.run();
