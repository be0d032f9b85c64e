import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import * as assert from 'uvu/assert';
import { APP_HEX } from '../host/plan/helpers.js';
import { scratch } from '../support/files.js';
import { released } from '../support/release-1.js';
import { suite } from '../support/suite.js';
import { KALUMA, NUMBERED } from '../web/samples.js';
import { fails, passes, text } from './in-process.js';

const test = suite('a UF2 as an input, and the page as an output');
const folder = () => scratch({ 'r.toml': NUMBERED, 'app.hex': APP_HEX, 'kaluma.uf2': KALUMA });
const ID = 'E6614103E7452D2F';

test('uf2 says which wiring it sets, and inspect and simulate show that with the jobs and versions', async () => {
  const path = folder();
  const inputs = [path('r.toml'), path('app.hex'), '--device', 'F411CE', '--dongle', ID, '--count', '9'];
  const made = await text(
    'uf2',
    ...inputs,
    '--kaluma',
    path('kaluma.uf2'),
    '--pin',
    'led=16',
    '--invert',
    'nrst',
    '-o',
    path('a.uf2'),
  );
  const wiring = 'sda GP4, scl GP5, nrst GP6 inverted, boot0 GP7, button GP15, led GP16';
  assert.match(made.stdout, `replaces the dongle's wiring with: ${wiring}`);
  for (const command of ['inspect', 'simulate']) {
    const { stdout, status } = await text(command, path('a.uf2'));
    assert.is(status, 0);
    for (const words of [wiring, 'with Kaluma 1.2.1', `numbers for ${ID}`, '2. app for STM32F411CE'])
      assert.match(stdout, words);
  }
  const { jobs } = await passes('inspect', path('a.uf2'));
  assert.is(jobs[1].id, (await passes('inspect', path('app.hex'), '--device', 'F411CE')).id);
  assert.is((await passes('simulate', path('a.uf2'), '--job', '2')).target.part, 'STM32F411CE');
  await fails(2, 'unknown-job', 'simulate', path('a.uf2'), '--job', '3');
});

test("release 0.1's UF2s open, and their own script is not run", async () => {
  const path = scratch({ 'full.uf2': released('full.uf2'), 'small.uf2': released('small.uf2') });
  const { uf2 } = await passes('inspect', path('full.uf2'));
  assert.equal(
    [uf2.version, uf2.settings.pins.led, uf2.jobs.map(({ name }) => name)],
    ['0.1.0', 16, ['pump', 'valve', 'fan', 'door']],
  );
  assert.match((await passes('simulate', path('small.uf2'))).warnings.join(), "not by the UF2's own");
});

test("Kaluma's own UF2, a cut one and a changed one are refused by cause", async () => {
  const path = folder();
  await fails(2, 'not-firmware', 'inspect', path('kaluma.uf2'));
  await fails(2, 'mixed-inputs', 'inspect', path('kaluma.uf2'), path('app.hex'));
  await passes('uf2', path('app.hex'), '--device', 'F411CE', '-o', path('a.uf2'));
  const uf2 = readFileSync(path('a.uf2'));
  const changed = (text: string) => Buffer.from(uf2).fill(0x21, uf2.lastIndexOf(text), uf2.lastIndexOf(text) + 1);
  for (const [code, bytes] of [
    ['damaged-uf2', uf2.subarray(0, -512)],
    ['damaged-uf2', changed('"pins"')],
    ['damaged-job', changed('"logFull"')],
  ] as const) {
    writeFileSync(path('b.uf2'), bytes);
    await fails(2, code, 'inspect', path('b.uf2'));
  }
});

test('page books no number for a file that names no dongle, and takes no flag without a job', async () => {
  const path = folder();
  await fails(2, 'not-booked', 'page', path('r.toml'), '--count', '5', '-o', path('a.html'));
  assert.not(existsSync(path('tapflash-register.json')) || existsSync(path('a.html')));
  await fails(2, 'usage', 'page', '--pin', 'led=16', '-o', path('a.html'));
  await fails(2, 'misleading-name', 'page', '-o', path('a.uf2'));
  await passes('page', '-o', path('a.html'));
  assert.match(readFileSync(path('a.html'), 'utf8').slice(0, 300), "default-src 'none'");
});

test.run();
