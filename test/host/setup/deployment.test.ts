import * as assert from 'uvu/assert';
import type { Line } from '../../../src/host/line/line.js';
import { greet } from '../../../src/host/link/handshake.js';
import { deployTo, isDone } from '../../../src/host/setup/deployment.js';
import { lineOf } from '../../../src/node/register-file.js';
import { readBundle } from '../../../src/sim/bundle-file.js';
import { suite } from '../../support/suite.js';
import { codeOf, desk } from '../link/desk.js';
import { fromRecipe } from '../plan/helpers.js';

const test = suite('a whole deploy');
const REQUEST = { bundle: readBundle(), confirm: async () => {}, progress: { show() {} } };
const noRegister = (): Line | undefined => undefined;

/** Its rows alone are more than a dongle has room for. */
const longSheet = () =>
  fromRecipe(
    'G071RB',
    'name = "pump"\n[units]\nfile = "units.csv"\n[units.columns]\nNote = { address = 0x0801F800, form = "text", size = 1000 }',
    { 'units.csv': `Note\n${Array.from({ length: 600 }, (_, row) => `note ${row}\n`).join('')}` },
  );

async function barePico() {
  const { pico, link, repl } = desk({ script: '' });
  pico.powerOn();
  return {
    dongle: link,
    greeting: await greet(repl),
    isUntouched: () => pico.flash.bytes.every((byte) => byte === 0xff),
  };
}

test('with no register all the rows must fit, and that is found before Tapflash is installed', async () => {
  const pico = await barePico();
  const [refusal] = await deployTo([pico], { ...REQUEST, job: longSheet(), lineOf: noRegister });
  assert.equal([!isDone(refusal) && refusal.error.code, pico.isUntouched()], ['storage-full', true]);

  const [done] = await deployTo([pico], {
    ...REQUEST,
    job: longSheet(),
    lineOf: (job) => lineOf(job, 'passing'),
    count: 5,
  });
  assert.is(isDone(done) && done.deployed?.stock?.left, 5);
});

test('a count that cannot be booked is refused before Tapflash is installed', async () => {
  const pico = await barePico();
  const request = { ...REQUEST, lineOf: noRegister, count: 5 };
  assert.is(await codeOf(deployTo([pico], { ...request, job: fromRecipe('G071RB', '') })), 'no-numbers');
  assert.is(await codeOf(deployTo([pico], { ...request, job: longSheet() })), 'no-register');
  assert.ok(pico.isUntouched());
});

test.run();
