import * as assert from 'uvu/assert';
import { readBundle } from '../../src/sim/bundle-file.js';
import { dropUf2 } from '../host/link/boot-rom.js';
import { FLASH, program } from '../host/plan/helpers.js';
import { BLINKY } from '../support/cli.js';
import { suite } from '../support/suite.js';
import { bench, text } from './in-process.js';

const test = suite('tapflash deploy, jobs and config');

const { code, version, build } = readBundle();
const relabelled = (other: string) =>
  code.replace(`${version} ${build}`, `${other} ${build}`).replaceAll(build, '0'.repeat(build.length));
const names = ({ jobs }: { jobs: { name: string; selected: boolean }[] }) =>
  jobs.map(({ name, selected }) => (selected ? `*${name}` : name));

async function withScript(script: string, files = {}) {
  const dongle = bench('G071RB', files);
  await dongle.passes('jobs');
  dongle.change({ scriptArea: Buffer.from(script && `${script}\0`).toString('base64') });
  return dongle;
}

test('on bare Kaluma the bench commands say to deploy, which installs the bundle', async () => {
  const dongle = await withScript('');
  assert.match((await dongle.fails(1, 'no-bundle', 'info')).error.hint, 'tapflash deploy');
  assert.is((await dongle.passes('deploy')).bundle.change, 'installed');
  assert.is(dongle.scriptArea().toString('latin1', 0, code.length + 1), `${code}\0`);
  assert.is((await dongle.passes('deploy')).bundle.change, 'kept');
});

test("someone else's script is overwritten only with --yes", async () => {
  const dongle = await withScript('setInterval(() => console.log("tick"), 100)');
  await dongle.fails(2, 'needs-yes', 'deploy', BLINKY);
  assert.match(dongle.scriptArea().toString(), /^setInterval/);
  assert.is((await dongle.passes('deploy', BLINKY, '--yes')).job.part, 'STM32G071xB');
});

test('an upgrade keeps the jobs of a UF2, or stops if it could not read them', async () => {
  const dongle = await withScript('');
  await text('uf2', BLINKY, '--device', 'G071RB', '-o', dongle.path('d.uf2'));
  const area = dropUf2(dongle.path('d.uf2'), Buffer.alloc(2 ** 21, 0xff)).subarray(0x100000, 0x180000);
  area.write(relabelled('0.0.1'));
  dongle.change({ scriptArea: area.toString('base64') });
  assert.is((await dongle.passes('deploy', BLINKY, '--name', 'second')).bundle.change, 'replaced');
  assert.equal(names(await dongle.passes('jobs')), ['blinky', '*second']);

  area[0x28104]++; // the shelf's version
  dongle.change({ scriptArea: area.toString('base64') });
  await dongle.fails(1, 'shelf-version', 'deploy');
  assert.match(dongle.scriptArea().toString('latin1', 0, 30), '0.0.1');
});

test('a later bundle is replaced only with --downgrade', async () => {
  const dongle = await withScript(relabelled('9.0.0'));
  assert.is((await dongle.passes('deploy')).bundle.change, 'kept');
  assert.is((await dongle.passes('deploy', '--downgrade')).bundle.change, 'replaced');
  await (await withScript('/*tapflash 9.0.0 0*/')).fails(1, 'later-bundle', 'deploy');
});

test('a dongle with another version of the link is told which side to update', async () => {
  const speaking = (link: number) =>
    withScript(
      `global.tapflash=(reply,{tag})=>console.log("@tapflash "+JSON.stringify({reply,tag,value:{link:${link},version:"9.0.0"}}))`,
    );
  assert.match((await (await speaking(2)).fails(1, 'link-version', 'info')).error.hint, 'Update tapflash');
  assert.match((await (await speaking(0)).fails(1, 'link-version', 'info')).error.hint, 'tapflash deploy');
});

test('a job that does not fit is refused with the sizes, before the bundle is touched', async () => {
  const dongle = await withScript('', { 'big.bin': program(FLASH, 500 * 1024).bytes });
  const { error } = await dongle.fails(1, 'storage-full', 'deploy', dongle.path('big.bin'), '--device', 'G0B1RE');
  assert.match(error.message, /takes 5\d\d\.\d KiB, and the dongle has 4\d\d\.\d KiB free/);
  assert.is(dongle.scriptArea().length, 0);
});

test('jobs are selected and removed by number or name, and a second of one name replaces the first', async () => {
  const dongle = bench('G071RB');
  const deploy = (name: string, ...flags: string[]) =>
    dongle.passes('deploy', BLINKY, '--device', 'G071RB', '--name', name, ...flags);
  const first = await deploy('pump');
  await deploy('1');
  assert.is((await deploy('pump', '--khz', '100')).replaced.id, first.job.id);
  assert.equal(names(await dongle.passes('jobs')), ['*pump', '1']);
  assert.equal(names(await dongle.passes('jobs', 'select', '2')), ['pump', '*1']);
  await dongle.fails(2, 'ambiguous-job', 'jobs', 'remove', '1');
  await dongle.fails(2, 'unknown-job', 'jobs', 'remove', '3');
  await dongle.fails(2, 'usage', 'jobs', 'remove');
  assert.equal(names(await dongle.passes('jobs', 'remove', 'pump')), ['*1']);
});

test('config moves pins for good, and the dongle works on them', async () => {
  const dongle = bench('G071RB');
  await dongle.passes('config', '--pin', 'sda=GP2', '--pin', 'scl=19', '--pin', 'led=none', '--invert', 'button,pass');
  const { settings, changed } = await dongle.passes('config');
  assert.equal(
    [settings.pins.sda, settings.pins.scl, settings.pins.led, settings.inverted, changed],
    [2, 19, null, ['button', 'pass'], false],
  );
  await dongle.passes('flash', BLINKY);
  const restored = (await dongle.passes('config', '--defaults', '--driver', 'gpio')).settings;
  assert.equal([restored.pins.sda, restored.inverted, restored.driver], [4, [], 'gpio']);
});

test('config refuses wiring that conflicts, and names the cause', async () => {
  const dongle = bench('G071RB');
  const cases = {
    '--pin sda=6': /sda and nrst would both be on GP6/,
    '--pin led=22': /stays free/,
    '--pin led=23': /not on the Pico's header/,
    '--pin led=30': /no GP30/,
    '--pin scl=none': /cannot be dropped/,
    '--pin nrts=3': /no pin called/,
    '--pin sda': /cannot take/,
    '--invert led,ok': /ok cannot be inverted/,
    '--auto sense': /needs the sense pin/,
  };
  for (const [flags, message] of Object.entries(cases)) {
    assert.match((await dongle.fails(2, 'bad-wiring', 'config', ...flags.split(' '))).error.message, message);
  }
  assert.is((await dongle.passes('config', '--pin', 'sda=5', '--pin', 'scl=4')).settings.pins.sda, 5);
});

test.run();
