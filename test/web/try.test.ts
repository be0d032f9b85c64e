import { readFileSync } from 'node:fs';
import * as assert from 'uvu/assert';
import { toIntelHex } from '../../src/host/firmware/index.js';
import { APP_HEX, FLASH, program } from '../host/plan/helpers.js';
import { BLUE_PILL } from '../support/cli.js';
import { browserSuite, button, card, choosePart, drop, field, open, sees, tab } from './browser.js';
import { NUMBERED } from './samples.js';

const test = browserSuite('the page: Try');

test('a simulated board passes, is up to date at the next press, and fails as its fault should', async () => {
  const page = await open();
  await drop(page, { 'app.hex': APP_HEX });
  await choosePart(page, 'STM32G071RB');
  await tab(page, 'Try');
  await button(page, 'Press').click();
  await sees(page, 'PASS: steady');
  assert.match(await card(page, 'Phases').textContent(), /found STM32G07x.*1 page/);
  for (const [board, words] of [
    ['same', 'flash is up to date'],
    ['read-protected', 'FAIL: 6 blinks'],
    ['no-pull-ups', 'FAIL: 4 blinks'],
    ['no-target', 'no bootloader answers at 0x51'],
    ['scl-held', 'FAIL: 3 blinks'],
    ['new', 'PASS'],
  ]) {
    await field(page, 'Board in front of it').selectOption(board);
    await button(page, 'Press').click();
    await sees(page, words);
  }
});

test('the page answers during a long run, and the waveform zooms to single clocks', async () => {
  const page = await open();
  await drop(page, { 'app.hex': toIntelHex([program(FLASH, 32 * 1024)]) });
  await choosePart(page, 'STM32G071RB');
  await tab(page, 'Try');
  await button(page, 'Press').click();
  await sees(page, 'Working: write');
  await sees(page, 'PASS');
  const wave = page.getByRole('img', { name: 'Waveform' });
  await wave.focus();
  for (let i = 0; i < 13; i++) await page.keyboard.press('+');
  const spanUs = Number(
    /([\d.]+) µs from/.exec((await card(page, 'Waveform').locator('output').textContent()) ?? '')?.[1],
  );
  const edgesInView = async () => (await wave.locator('path').first().getAttribute('d'))!.split('H').length - 2;
  let most = 0;
  // Far enough to get past a block's programming, for which the clock is held.
  for (let i = 0; i < 200; i++) {
    most = Math.max(most, await edgesInView());
    await page.keyboard.press('ArrowRight');
  }
  assert.ok(
    Math.abs((most / 2 / spanUs) * 1000 - 400) < 40,
    `${most} edges of SCL in ${spanUs} µs are not about 400 kHz`,
  );
});

test('a recipe with numbers and a scanned value can be tried, and on I3C too', async () => {
  const scanned = '[units.columns]\nMAC = { address = 0x0801F810, form = "hex", size = 6, scanned = true }';
  const page = await open();
  await drop(page, { 'r.toml': `bus = "i3c"\n${NUMBERED.replace('G071RB', 'H503RB')}${scanned}`, 'app.hex': APP_HEX });
  await tab(page, 'Try');
  await button(page, 'Press').click();
  await card(page, 'Phases').getByRole('alert').getByText('MAC').first().waitFor();
  await field(page, 'MAC').fill('02:00:5E:10:00:01');
  await button(page, 'Press').click();
  await sees(page, 'serial number TF-000001');
});

test("a Blue Pill gets the UART, with a rate, its own wiring and a UART's faults", async () => {
  const page = await open();
  await drop(page, { 'app.hex': readFileSync(BLUE_PILL) });
  await choosePart(page, 'STM32G071RB');
  await field(page, 'Clock in kHz').fill('100');
  await field(page, 'Bus').selectOption('uart');
  assert.is(await field(page, 'Baud rate').inputValue(), '', 'a clock is not taken for a baud rate');

  const pill = await open();
  await drop(pill, { 'app.hex': readFileSync(BLUE_PILL) });
  await choosePart(pill, 'STM32F103C8');
  assert.is(await field(pill, 'Bus').inputValue(), 'uart');
  await field(pill, 'Baud rate').fill('230400');
  await sees(pill, 'ST tests its bootloaders at up to 115200 baud');
  await tab(pill, 'Wire');
  const wiring = (await card(pill, 'Wiring').locator('svg text').allTextContents()).join(' ');
  assert.match(wiring, /GP4, pin 6[^G]*PA10.*GP5, pin 7[^G]*PA9/);
  assert.not.match(wiring, /1\.8 kΩ|SDA/);

  await tab(pill, 'Try');
  const boards = field(pill, 'Board in front of it');
  assert.not.match((await boards.textContent()) ?? '', /pull-ups|SCL/);
  for (const [board, words] of [
    ['new', 'PASS: steady'],
    ['crossed-wires', 'TX and RX are crossed'],
    ['rx-low', 'RX is held low'],
    ['most-baud=57600', '57600 baud was used'],
  ]) {
    await boards.selectOption(board);
    await button(pill, 'Press').click();
    await sees(pill, words);
  }
});

test.run();
