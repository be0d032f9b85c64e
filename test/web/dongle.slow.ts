import type { Page } from 'playwright-core';
import * as assert from 'uvu/assert';
import { MOST_JOBS } from '../../src/dongle/contract/messages.js';
import { decodeUf2 } from '../../src/host/pack/uf2-file.js';
import { passes } from '../cli/in-process.js';
import { APP_HEX, FLASH, program } from '../host/plan/helpers.js';
import { scratch } from '../support/files.js';
import { RELEASE_1_PART, released } from '../support/release-1.js';
import {
  browserSuite,
  button,
  card,
  choosePart,
  connect,
  downloaded,
  drop,
  open,
  openWithDongle,
  PAGE,
  sees,
  tab,
} from './browser.js';
import { NUMBERED } from './samples.js';

const test = browserSuite('the page: Dongle');
const PART = 'STM32G071RB';

async function withApp(page: Page) {
  await drop(page, { 'app.hex': APP_HEX });
  await choosePart(page, PART);
  await connect(page);
  await button(page, 'Store app').click();
  await sees(page, 'Stored app for STM32G071RB');
}

test('from a dropped HEX file and a bare Pico to a board that passes, and its record', async () => {
  const { page, flash } = await openWithDongle({ part: PART, script: '' });
  await withApp(page);
  await sees(page, 'Installed Tapflash');
  await button(page, 'Run').click();
  await sees(page, /^PASS: app, run 1$/);
  assert.ok((await flash()).subarray(0, 600).equals(program(FLASH, 600).bytes));
  await sees(page, '1 of 1 run passed');
  assert.match(String(await downloaded(page, 'Export CSV')), /^sequence,date,.*\r\n1,.*,app,.*,pass,/);
  page.once('dialog', (dialog) => dialog.accept());
  await button(page, 'Clear what was exported').click();
  await sees(page, 'The log has no runs');
});

test('a failure is shown in words with its advice, also after the page has lost sight of it', async () => {
  const { page, swap, press } = await openWithDongle({ part: PART });
  await withApp(page);
  swap({ part: 'STM32G031K8' });
  await button(page, 'Run').click();
  await sees(page, 'wrong part: the job is for STM32G07x (0x460) but the board answers STM32G03x (0x466)');
  swap({ faults: ['read-protected'] });
  press();
  await sees(page, 'FAIL: app, run 2');
  swap({});
  await button(page, 'Run').click();
  await sees(page, '1 of 3 runs passed');
  assert.is(await page.getByRole('alert').count(), 0, 'no older failure is shown with a pass');
  await button(page, 'Disconnect').click();
  await connect(page);
  await page.getByText('Last failure, in run 2').click();
  assert.match(
    await card(page, 'Log').getByRole('alert').textContent(),
    /the board is read-protected.*Nothing was erased/,
  );
  assert.equal(await page.locator('.chart title').allTextContents(), [
    'From run 1: 0.0 %',
    'From run 2: 0.0 %',
    'From run 3: 100.0 %',
  ]);
});

test('a dongle of release 0.1 is upgraded with its job, which can be selected and removed', async () => {
  const runs = decodeUf2(released('small.uf2'), 'small.uf2').map(({ address, bytes }) => ({
    address,
    bytes: Uint8Array.from(bytes),
  }));
  const { page } = await openWithDongle({ part: RELEASE_1_PART, script: '', runs });
  await drop(page, { 'app.hex': APP_HEX });
  await choosePart(page, RELEASE_1_PART);
  await connect(page);
  await button(page, /^Upgrade to Tapflash/).click();
  await sees(page, 'Installed Tapflash');
  await button(page, 'Store app').click();
  await page.getByRole('radio', { name: 'app', checked: true, disabled: false }).waitFor();
  await page.getByRole('radio', { name: 'valve' }).click();
  await button(page, 'Run').click();
  await sees(page, /^PASS: valve.*, run 1, TF-001001/);
  page.once('dialog', (dialog) => dialog.accept());
  await button(page, 'Remove job app').click();
  await page.getByRole('radio', { name: 'app' }).waitFor({ state: 'detached' });
});

test('numbers reach only the dongle that they are booked to', async () => {
  const [files, id] = [{ 'r.toml': NUMBERED, 'app.hex': APP_HEX }, 'E6614103E7452D2F'];
  const path = scratch(files);
  const unbooked = await openWithDongle({ part: PART, id });
  await drop(unbooked.page, files);
  await connect(unbooked.page);
  await button(unbooked.page, 'Store pump').click();
  await card(unbooked.page, 'Dongle').getByText('booked to no named dongle').waitFor();
  await sees(unbooked.page, 'It has no jobs');

  await passes('page', path('r.toml'), '--dongle', id, '--count', '5', '-o', path('pump.html'));
  for (const [each, words] of [
    ['E6614103E7183A28', /other dongles/],
    [id, /It has 5 left, from TF-000001/],
  ] as const) {
    const { page } = await openWithDongle({ part: PART, id: each }, path('pump.html'));
    await button(page, 'Open the full tool').click();
    await connect(page);
    await button(page, 'Store pump').click();
    await sees(page, words);
  }
});

test('a job too many is refused for a UF2 and for a full dongle, until one is removed', async () => {
  const recipes = Array.from({ length: MOST_JOBS + 1 }, (_, index) => [
    `r${index}.toml`,
    `name = "job${index}"\ndevice = "${PART}"\nfiles = "app.hex"\nkeep_boot0_pin = true`,
  ]);
  const { page } = await openWithDongle({ part: PART });
  await drop(page, { ...Object.fromEntries(recipes), 'app.hex': APP_HEX });
  await sees(page, 'there are 65 jobs, and a dongle takes at most 64');
  assert.ok(await button(page, 'Download UF2').isDisabled());
  await button(page, 'Remove r0.toml').click();
  const runs = decodeUf2(await downloaded(page, 'Download UF2'), 'jobs.uf2').map(({ address, bytes }) => ({
    address,
    bytes: Uint8Array.from(bytes),
  }));

  const { page: full } = await openWithDongle({ part: PART, script: '', runs });
  await drop(full, { 'app.hex': APP_HEX });
  await choosePart(full, PART);
  await connect(full);
  await button(full, 'Store app').click();
  await sees(full, 'the dongle has 64 jobs already, and takes at most 64');
  full.once('dialog', (dialog) => dialog.accept());
  await button(full, 'Remove job job7').click();
  await button(full, 'Remove job job7').waitFor({ state: 'detached' });
  await button(full, 'Store app').click();
  await sees(full, 'Stored app for STM32G071RB');
});

test("a busy port, another's script and a pulled cable each get their words", async () => {
  const { page, unplug, plug } = await openWithDongle({ part: PART, script: 'print("hello")' });
  await tab(page, 'Dongle');
  await page.evaluate('portIsBusy = true');
  await button(page, 'Connect').click();
  await sees(page, 'cannot be opened');
  await page.evaluate('portIsBusy = false');
  await connect(page);
  await Promise.all([
    page.waitForEvent('dialog').then((dialog) => dialog.dismiss()),
    button(page, /^Install Tapflash/).click(),
  ]);
  await page.getByRole('button', { name: 'Disconnect', disabled: false }).waitFor();
  assert.is(await page.getByRole('alert').count(), 0, 'cancelling is no error');
  await unplug();
  await sees(page, 'was unplugged');
  await plug();
  await connect(page);
  await sees(page, 'and no Tapflash');
});

test('with no Web Serial it says so, and the rest works', async () => {
  const page = await open(PAGE, {}, (blank) => blank.addInitScript('delete Navigator.prototype.serial'));
  await drop(page, { 'app.hex': APP_HEX });
  await choosePart(page, PART);
  assert.is((await downloaded(page, 'Download UF2')).toString('latin1', 0, 3), 'UF2');
  await tab(page, 'Dongle');
  await sees(page, 'This browser has no Web Serial');
});

test.run();
