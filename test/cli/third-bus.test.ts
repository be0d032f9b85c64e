import * as assert from 'uvu/assert';
import { findPart } from '../../src/host/devices/index.js';
import { Rig } from '../../src/sim/rig.js';
import { SimulatedDongle } from '../../src/sim/simulated-dongle.js';
import { Stm32 } from '../../src/sim/stm32/index.js';
import { openDongle, packJob } from '../../src/index.js';
import { APP_HEX } from '../host/plan/helpers.js';
import { behindPty, SOCAT } from '../node/pty.js';
import { scratch } from '../support/files.js';
import { suite } from '../support/suite.js';
import { bench, fails, passes } from './in-process.js';

const test = suite('a dongle that meets its third bus');

const PART = 'STM32H503RB';
const BUSES = ['i2c', 'i3c', 'uart'];
const FILES = {
  'app.hex': APP_HEX,
  ...Object.fromEntries(
    BUSES.map((bus) => [`${bus}.toml`, `name = "${bus}"\nfiles = "app.hex"\ndevice = "${PART}"\nbus = "${bus}"`]),
  ),
};

test('deploys, runs and flashes on each bus in turn, and logs every run once', async () => {
  const path = scratch(FILES);
  const jobs = BUSES.map((bus) => packJob(path(`${bus}.toml`)));
  const dongle = await openDongle({ sim: PART });
  for (const job of jobs) await dongle.deploy(job);
  assert.equal(
    (await dongle.jobs()).map(({ name, selected }) => [name, selected]),
    [['i2c', false], ['i3c', false], ['uart', true]],
  );
  for (const job of BUSES) assert.ok((await dongle.run({ job })).ok, job);
  for (const job of jobs) assert.ok((await dongle.flash(job)).ok, job.name);
  assert.equal((await dongle.readLog()).map(({ job }) => job), [...BUSES, ...BUSES]);
  await dongle.close();
});

test.needing(SOCAT)('loses its port in each command that needs a restart, and the command succeeds', async () => {
  const path = scratch(FILES);
  const rig = new Rig();
  const dongle = new SimulatedDongle(rig);
  const board = new Stm32(rig, findPart(PART));
  await dongle.boot();
  await behindPty(dongle.pico, async (port) => {
    const restarts = async (bus: string, ...args: string[]) => {
      const before = dongle.pico.watchdogResets;
      board.wireTo(bus);
      await passes(...args, '--port', port);
      return dongle.pico.watchdogResets - before;
    };
    const flash = (bus: string) => restarts(bus, 'flash', path(`${bus}.toml`));
    for (const bus of BUSES) assert.is(await restarts(bus, 'deploy', path(`${bus}.toml`)), Number(bus === 'uart'));
    // After a restart the selected job has one block, and the next bus takes the other.
    assert.is(await flash('i2c'), 0);
    assert.is(await flash('i3c'), 1, 'flash');
    assert.is(await restarts('i2c', 'run', '--job', 'i2c'), 1, 'run --job');
    assert.is(await restarts('i3c', 'doctor', '--bus', 'i3c', '--device', PART), 1, 'doctor');
    assert.is(await restarts('i2c', 'jobs', 'select', 'i2c'), 1, 'jobs select');
    assert.is((await passes('run', '--port', port)).job.name, 'i2c');
  });
});

test('one that picks its job is refused a third bus by deploy, config and uf2, and the advice works', async () => {
  const at = bench(PART, FILES);
  const [i2c, i3c, uart] = BUSES.map((bus) => at.path(`${bus}.toml`));
  await at.passes('config', '--pick', 'fitting');
  for (const recipe of [i2c, i3c]) await at.passes('deploy', recipe);
  const { error } = await at.fails(2, 'too-many-buses', 'deploy', uart);
  assert.is((await at.passes('jobs')).jobs.length, 2);
  await at.passes('config', ...error.hint.match(/--pick \w+/)[0].split(' '));
  await at.passes('deploy', uart);

  await at.fails(2, 'too-many-buses', 'config', '--pick', 'fitting');
  await at.passes('jobs', 'remove', 'i3c');
  await at.passes('config', '--pick', 'fitting');

  const uf2 = ['uf2', '--pick', 'fitting', '-o', at.path('a.uf2'), i2c, uart];
  await fails(2, 'too-many-buses', ...uf2, i3c);
  await passes(...uf2);
});

test.run();
