import * as assert from 'uvu/assert';
import { DongleError } from '../../../src/host/dongle-error.js';
import { greet, statusOf } from '../../../src/host/link/handshake.js';
import { unplugged } from '../../../src/host/link/port.js';
import { bundleOfRelease2, PRINTED_BY_RELEASE_2 } from '../../support/release-2.js';
import { suite } from '../../support/suite.js';
import { crowdedDongle, CROWDS } from './crowded-bench.js';
import { desk } from './desk.js';
import { upgrade } from './upgrade-bench.js';

const test = suite('a crowded dongle of release 0.2.0');

for (const crowd of CROWDS) {
  test(`keeps ${crowd.what} through a new UF2`, async () => {
    const { at, dropUf2, assertNothingLost } = await crowdedDongle(crowd);
    dropUf2();
    await at.dongle.boot();
    await assertNothingLost();
  });

  test(`keeps ${crowd.what} through deploy, which gives the old script no command`, async () => {
    const { build } = PRINTED_BY_RELEASE_2.deploy.bundle;
    const script = bundleOfRelease2().replaceAll(build, '0'.repeat(build.length)); // which is no build's own
    const { at, assertNothingLost } = await crowdedDongle(crowd, { script });
    await at.dongle.boot();
    await at.repl.evaluate('(tapflash=()=>{throw "the old script was asked"},0)');
    const printed: string[] = [];
    at.repl.listen((line) => printed.push(line));
    assert.is((await upgrade(at)).change, 'replaced');
    assert.not.match(printed.join(), 'the old script was asked');
    await assertNothingLost();
  });
}

test('a dongle that goes silent or restarts when it is asked for its status is advised to be upgraded', async () => {
  const { dongle, link, repl } = desk();
  await dongle.boot();
  const greeting = await greet(repl);
  const ends = { 'dongle-silent': async () => false, unplugged: () => Promise.reject(unplugged(repl.port)) };
  for (const [code, waitUntil] of Object.entries(ends)) {
    Object.assign(repl.port, { write() {}, waitUntil });
    const error = await statusOf(link, greeting).catch((thrown) => thrown);
    assert.instance(error, DongleError);
    assert.is(error.code, code);
    assert.match(error.hint, /repeat the command.*every command.*`tapflash deploy`/);
  }
});

test.run();
