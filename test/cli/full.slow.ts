import * as assert from 'uvu/assert';
import { openDongle } from '../../src/index.js';
import { SERIAL } from '../dongle/station/bench.js';
import { FULL_PICO } from '../support/emulator.js';
import { dropReleased, RELEASE_1_PART, released } from '../support/release-1.js';
import { suite } from '../support/suite.js';
import { bench, passes } from './in-process.js';
import { folder, recipeText } from './line-bench.js';

const test = suite('--full, with a state');
const onKaluma = test.needing(FULL_PICO);

const pluck = (items: Record<string, unknown>[], field: string) => items.map((item) => item[field]);

onKaluma('a dongle goes back and forth between the two Picos, and its numbers go on', async () => {
  const f = folder();
  const dongle = f.dongle('state');
  const run = async (...args: string[]) => (await dongle.passes('run', '--new-board', ...args)).serial;

  await dongle.deploy('--count', '3', '--full');
  const { id } = dongle.saved();
  assert.equal([await run(), await run('--full'), await run()], ['TF-001001', 'TF-001002', 'TF-001003']);
  await dongle.fails(1, 'used-up', 'run', '--new-board', '--full');
  await dongle.deploy('--count', '2');
  assert.is(await run('--full'), 'TF-001004');
  const serial = Buffer.from(dongle.saved().boards.STM32G071RB.flash, 'base64').toString('latin1', 0x40, 0x49);
  assert.is(serial, 'TF-001004');
  assert.equal((await dongle.passes('take-back', f.recipe, '--full')).dongles, [{ dongle: id, freed: 1 }]);

  const { records } = await dongle.passes('log', '--full');
  assert.equal(pluck(records, 'result'), ['pass', 'pass', 'pass', 'used-up', 'pass']);
  assert.equal((await dongle.passes('log')).records, records);
  const { lots } = await passes('register', f.recipe, '--simulated');
  assert.equal(new Set(pluck(lots, 'dongle')), new Set([id]));
  assert.match(id, /^SIM/);
  assert.equal([dongle.saved().format, dongle.saved().annex], [2, '']);
});

onKaluma("a board's saved bytes outlast the change of Pico", async () => {
  const f = folder();
  f.write('pump.toml', recipeText(`preserve = "0x08000400+1K"\n${SERIAL}`));
  const dongle = f.dongle('state');
  await dongle.deploy();
  const { boards } = dongle.saved();
  const flashOf = (saved: typeof boards) => Buffer.from(saved.STM32G071RB.flash, 'base64');
  const flash = flashOf(boards).fill('calibration', 0x400, 0x800);
  dongle.change({ boards: { STM32G071RB: { ...boards.STM32G071RB, flash: flash.toString('base64') } } });

  await dongle.fails(1, 'verify-failed', 'run', '--fault', 'flipped-bit', '--full');
  assert.is((await dongle.passes('preserved')).boards.length, 1);
  await dongle.passes('run', '--full');
  assert.ok(flashOf(dongle.saved().boards).subarray(0x400, 0x800).equals(flash.subarray(0x400, 0x800)));
  assert.equal((await dongle.passes('preserved')).boards, []);
});

onKaluma('each of several has its own ID, also after its script is reloaded, and in the library', async () => {
  const at = bench('G071RB');
  const ids = pluck((await at.passes('dongles', '--sim-dongles', '2')).dongles, 'dongle') as string[];
  const changed = await at.passes('config', '--dongle', ids[1], '--pin', 'led=16', '--label', 'left', '--full');
  assert.equal([changed.dongle, changed.settings.pins.led], [ids[1], 16]);
  const { dongles } = await at.passes('dongles', '--full');
  assert.equal([pluck(dongles, 'dongle'), pluck(dongles, 'label')], [ids, [null, 'left']]);
  const opened = await openDongle({ simState: at.path('state'), dongle: ids[0], full: true });
  await opened.close();
  assert.is(opened.id, ids[0]);
});

onKaluma('a state of release 0.1.0 is upgraded on real Kaluma, and keeps its shelf, jobs and counter', async () => {
  const at = bench(RELEASE_1_PART, { 'state/simulator.json': released('simulator.json') });
  const flash = dropReleased('small.uf2', Buffer.alloc(2 ** 21, 0xff));
  at.change({ scriptArea: flash.toString('base64', 0x100000, 0x180000) });
  assert.is((await at.passes('deploy', '--full')).bundle.change, 'replaced');
  const { jobs } = await at.passes('jobs');
  assert.equal([jobs[0].key, pluck(jobs, 'name')], ['uf2-1', ['valve', 'door', 'valve']]);
  assert.is((await at.passes('run')).serial, 'TF-001003');
  assert.ok(Buffer.from(at.saved().annex, 'base64').length < 16384, 'the annex holds more than the job');
});

onKaluma('a Pico whose script is gone is not waited for', async () => {
  const at = bench('G071RB');
  await at.passes('jobs');
  at.change({ scriptArea: '' });
  await at.fails(1, 'no-bundle', 'jobs', '--full');
});

const WRITE_NOTE = 'require("fs").writeFile("/note",new Uint8Array([104,105]));';
const ARM_WATCHDOG = 'new(require("wdt").WDT)(200);';
const FILL_HEAP = 'for(var kept=[];;)kept.push(new Uint8Array(9999));';
const END_BUSY = 'pinMode(11,OUTPUT);';
const inCommand = (code: string) => `${END_BUSY}global.tapflash=function(){${code}}`;

for (const [trouble, script, code, words] of [
  ['runs out of heap', inCommand(WRITE_NOTE + ARM_WATCHDOG + FILL_HEAP), 'unplugged', /watchdog restarted.*heap/],
  ['loops', inCommand(`${WRITE_NOTE}${ARM_WATCHDOG}for(;;);`), 'unplugged', /watchdog restarted.*hung/],
  ['restarts again and again', `${WRITE_NOTE}${ARM_WATCHDOG}for(;;);`, 'unplugged', /watchdog restarted/],
  ['runs out of heap as it starts', WRITE_NOTE + FILL_HEAP, 'dongle-silent', /hangs.*heap/],
] as const) {
  onKaluma(`a script that ${trouble} gives an error, and what it had written is saved`, async () => {
    const at = bench('G071RB');
    await at.passes('jobs');
    const before = at.saved();
    at.change({ scriptArea: btoa(`${script}\0`) });
    assert.match((await at.fails(1, code, 'jobs', '--full')).error.message, words);
    assert.equal([at.saved().files, at.saved().id], [{ ...before.files, note: btoa('hi') }, before.id]);
  });
}

test.run();
