import * as assert from 'uvu/assert';
import { APP_HEX } from '../host/plan/helpers.js';
import { suite } from '../support/suite.js';
import { bench, fails, passes } from './in-process.js';

const test = suite('lasting states at the bench');

const flagsIn = (hint: string) => /--allow-permanent [\w,]+/.exec(hint)![0].split(' ');

test("special asks for consent before it changes an H5's product state, with or without --device", async () => {
  await fails(2, 'irreversible', 'special', '1', '00 00 00 5C', '--device', 'H563ZI');
  const board = bench('STM32H563ZI');
  const { error } = await board.fails(2, 'irreversible', 'special', '1', '00 00 00 17');
  const state = async () =>
    (await board.passes('options')).fields.find(({ name }: { name: string }) => name === 'PRODUCT_STATE').value;
  assert.is(await state(), 0xed);
  for (let run = 0; run < 2; run++) await board.passes('special', '1', '00 00 00 17', ...flagsIn(error.hint));
  assert.is(await state(), 0x17);
  assert.equal((await board.passes('special', '0x0002', '00 00 00 00')).warnings, []);
});

test('special asks before a regression, which erases', async () => {
  const { error } = await fails(2, 'irreversible', 'special', '0x82', '00 00 00 00', '--device', 'U575ZI');
  assert.match(error.message, 'erases flash');
});

test("go refuses an H7R/S's virtual addresses", async () => {
  await fails(2, 'irreversible', 'go', '0xFF010072', '--device', 'H7S3L8');
  for (const address of ['0xFF01005C', '0xFF020000', '0xFF830000']) {
    await fails(2, 'irreversible', 'go', address, '--sim', 'H7S3L8');
  }
});

test('an H7R/S is neither write-protected nor unprotected, since its ROM does that by Go', async () => {
  await fails(2, 'cannot-protect', 'protect', '--write', '0x08000000+8K', '--sim', 'H7S3L8');
  await fails(2, 'cannot-protect', 'unprotect', '--write', '--sim', 'H7S3L8');
});

test('protect and options mind what the board holds already', async () => {
  const h7 = bench('STM32H723ZG');
  assert.match((await h7.passes('options', 'TCM_AXI_SHARED=1')).warnings[0], 'ROM V9.1');
  const { error } = await h7.fails(2, 'irreversible', 'protect', '--read');
  await h7.passes('protect', '--read', ...flagsIn(error.hint), '--fault', 'mended-rom');

  const l5 = bench('STM32L552ZE');
  await l5.passes('options', 'IWDG_SW=0');
  const refusal = await l5.fails(2, 'irreversible', 'options', 'TZEN=1', '--allow-permanent', 'TZEN');
  await l5.passes('options', 'TZEN=1', ...flagsIn(refusal.error.hint), '--fault', 'mended-rom');
});

test("a table from --toml names the consent that the ROM's limit needs", async () => {
  const board = bench('STM32G071RB');
  const mended = ['--fault', 'mended-rom'];
  const { error } = await board.fails(2, 'irreversible', 'options', 'RAM_PARITY_CHECK=0');
  await board.passes('options', 'RAM_PARITY_CHECK=0', ...flagsIn(error.hint), ...mended);
  assert.match(
    (await board.passes('options', '--toml', ...mended)).toml,
    'allow_permanent_options = ["RAM_PARITY_CHECK"]',
  );
});

test("pack, inspect, uf2 and deploy all show a job's caution", async () => {
  const recipe = 'device = "STM32H723ZG"\nfiles = ["app.hex"]\n[options]\nTCM_AXI_SHARED = 1';
  const { path, sim } = bench('STM32H723ZG', { 'app.hex': APP_HEX, 'r.toml': recipe });
  const job = path('r.tfj');
  for (const args of [
    ['pack', path('r.toml'), '-o', job],
    ['inspect', job],
    ['uf2', job, '-o', path('r.uf2')],
    ['deploy', job, ...sim],
  ]) {
    assert.match(
      (await passes(...args)).warnings.join(),
      'ROM V9.1 of STM32H72x cannot change TCM_AXI_SHARED',
      args[0],
    );
  }
});

test.run();
