import * as assert from 'uvu/assert';
import { Bench } from '../../src/host/bench/bench.js';
import { examine } from '../../src/host/bench/doctor.js';
import { findPart } from '../../src/host/devices/index.js';
import { greet } from '../../src/host/link/handshake.js';
import { readBundle } from '../../src/sim/bundle-file.js';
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
const QUIET = { show() {} };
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
    [
      ['i2c', false],
      ['i3c', false],
      ['uart', true],
    ],
  );
  for (const job of BUSES) assert.ok((await dongle.run({ job })).ok, job);
  for (const job of jobs) assert.ok((await dongle.flash(job)).ok, job.name);
  assert.equal(
    (await dongle.readLog()).map(({ job }) => job),
    [...BUSES, ...BUSES],
  );
  await dongle.close();
});

/** A dongle with a job for each bus, whose two PIO blocks hold the UART, which is selected, and I2C. */
async function crowded() {
  const path = scratch(FILES);
  const rig = new Rig();
  const dongle = new SimulatedDongle(rig);
  const board = new Stm32(rig, findPart(PART));
  await dongle.boot();
  for (const bus of BUSES) {
    const job = packJob(path(`${bus}.toml`)).bytes;
    await dongle.link.call('store', { sizeBytes: job.length }, { job });
  }
  assert.is(dongle.pico.watchdogResets, 1);
  await new Bench(dongle.link, { device: PART }, QUIET).identify();
  dongle.awaitReady();
  board.wireTo('i3c');
  return { dongle, board };
}

test('doctor examines a board on it', async () => {
  const { dongle } = await crowded();
  const { link } = dongle;
  const bench = new Bench(link, { device: PART, bus: 'i3c' }, QUIET);
  const { error, found } = await examine(link, await greet(link.repl), bench, readBundle());
  assert.equal([error, found?.board.productId, dongle.pico.watchdogResets], [undefined, 0x474, 2]);
});

test.needing(SOCAT)('run --job and jobs select succeed, although the restart takes the port away', async () => {
  const { dongle, board } = await crowded();
  await behindPty(dongle.pico, async (port) => {
    assert.is((await passes('run', '--job', 'i3c', '--port', port)).job.name, 'i3c');
    assert.is(dongle.pico.watchdogResets, 2);
    await passes('jobs', 'select', 'i2c', '--port', port);
    assert.is(dongle.pico.watchdogResets, 3);
    board.wireTo('i2c');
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
