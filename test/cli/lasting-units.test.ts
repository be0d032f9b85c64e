import { readFileSync } from 'node:fs';
import * as assert from 'uvu/assert';
import { APP_HEX, fromRecipe, refused } from '../host/plan/helpers.js';
import { suite } from '../support/suite.js';
import { bench, passes } from './in-process.js';

const test = suite('units in OTP and EEPROM');
const PLACES = { C031F6: 0x1fff7000, G031K8: 0x1fff7000, H503RB: 0x08fff000, L071KB: 0x08080000 };
const SHEET = 'MAC\n02005E000001\n02005E000002\n02005E000003\n';

const keysFor = (address: number, more = '') => `name = "pump"
write_otp = true
${more}
[serial]
address = ${address + 16}
bytes = 4
last = 9999
[units]
file = "units.csv"
columns.MAC = { address = ${address}, form = "hex", size = 6 }
`;

function line(part: keyof typeof PLACES, more = '') {
  const recipe = `files = "app.hex"\ndevice = "${part}"\n${keysFor(PLACES[part], more)}`;
  const board = bench(part, { 'app.hex': APP_HEX, 'units.csv': SHEET, 'r.toml': recipe });
  const unit = async () => {
    await board.passes('read', `${PLACES[part]}+20`, '--device', part, '-o', board.path('out.bin'));
    const bytes = readFileSync(board.path('out.bin'));
    return [bytes.readUInt32LE(16), bytes.toString('hex', 0, 6)];
  };
  return { ...board, unit, recipe: board.path('r.toml') };
}

test('each board gets its own number and row there', async () => {
  for (const part of Object.keys(PLACES) as (keyof typeof PLACES)[]) {
    const board = line(part);
    await board.passes('deploy', board.recipe);
    assert.is((await board.passes('run')).serial, '1');
    assert.equal(await board.unit(), [1, '02005e000001'], part);
    await board.passes('run', '--new-board');
    assert.equal(await board.unit(), [2, '02005e000002'], part);
    await board.passes('verify', board.recipe);
  }
});

test('OTP that holds another value fails the run before anything is erased, and costs no number', async () => {
  const board = line('C031F6', 'rewrite = true');
  await board.passes('deploy', board.recipe);
  await board.passes('run');
  const again = await board.fails(1, 'otp-used', 'run');
  assert.equal([again.changed, again.pagesErased, await board.unit()], [false, 0, [1, '02005e000001']]);
  assert.match(again.error.hint, 'keep_identity = true');
  assert.is((await board.passes('run', '--new-board')).serial, '2');
});

test('with keep_identity a board keeps them through an erase, even where its unique ID is hidden', async () => {
  for (const part of ['G031K8', 'L071KB'] as const) {
    const board = line(part, 'keep_identity = true');
    await board.passes('deploy', board.recipe);
    await board.passes('run');
    await board.passes('erase', '0x08000000+2K', '--device', part);
    assert.is((await board.passes('run')).serial, '1');
    assert.equal(await board.unit(), [1, '02005e000001'], part);
    assert.is((await board.passes('run', '--new-board')).serial, '2');
  }
});

test('a board whose flash is up to date still gets its number', async () => {
  const board = line('G031K8');
  await board.passes('flash', board.path('app.hex'), '--device', 'G031K8');
  const { upToDate, serial } = await board.passes('flash', board.recipe);
  assert.equal([upToDate, serial, await board.unit()], [true, '1', [1, '02005e000001']]);
});

test('the serial number is written last, in a job that an old dongle refuses', async () => {
  const job = fromRecipe(
    'L071KB',
    keysFor(0x08080000)
      .replace(String(0x08080000 + 16), '0x08080000')
      .replace(/address = \d+,/, 'address = 0x08080004,'),
    { 'units.csv': SHEET },
  );
  const written = job.manifest.steps.map((step) => step.kind === 'write' && job.blocks[step.firstBlock].address);
  assert.equal([written, job.bytes[8]], [[0x08080004, 0x08080000], 2]);
  assert.match((await passes('inspect', line('C031F6').recipe)).steps.join(), 'Stop unless the OTP is blank');
});

test('what could not be kept safely, or is for OTP without consent, is refused at the desk', () => {
  const pack = (keys: string) => () => fromRecipe('L071KB', keys, { 'units.csv': SHEET });
  const keys = keysFor(0x08080000, 'keep_identity = true');
  refused(pack(keys.replace(`${0x08080000},`, '0x08001000,')), 'bad-identity', /one memory/);
  refused(pack(keys.replace('bytes = 4', 'bytes = 8')), 'bad-identity', /half-written/);
  refused(() => fromRecipe('C031F6', '[serial]\naddress = 0x1FFF7000\nbytes = 8'), 'irreversible', /write_otp = true/);
});

test.run();
