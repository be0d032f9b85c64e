import * as assert from 'uvu/assert';
import { Bench } from '../../../src/host/bench/bench.js';
import { examine } from '../../../src/host/bench/doctor.js';
import { greet } from '../../../src/host/link/handshake.js';
import { update } from '../../../src/host/setup/update.js';
import { readBundle } from '../../../src/sim/bundle-file.js';
import type { LightPico } from '../../../src/sim/pico/light/light-pico.js';
import { suite } from '../../support/suite.js';
import { desk } from '../link/desk.js';

const test = suite('deploying onto the wrong Kaluma');
const progress = { show() {} };

for (const [board, version, why] of [
  ['pico-w', '1.2.1', /Pico W/],
  ['pico', '1.2.0', /1\.2\.0/],
] as const) {
  test(`${version} for the ${board} is refused before anything is written, and the file that is named works`, async () => {
    const { pico, link, repl } = desk({ script: '' });
    const light = pico as LightPico;
    const plugIn = () => (pico.powerOn(), greet(repl));
    const request = { bundle: readBundle(), confirm: async () => {}, progress };
    light.kaluma = { board, version };
    const error = await update(link, await plugIn(), request).catch((thrown) => thrown);
    assert.equal([error.code, pico.flash.bytes.every((byte) => byte === 0xff)], ['wrong-kaluma', true]);
    assert.match(error.message, why);
    const { checks } = await examine(link, await plugIn(), new Bench(link, {}, progress), readBundle());
    assert.equal(checks, [{ name: 'Kaluma', verdict: 'failed', detail: error.message, advice: error.hint }]);

    const [, named, namedVersion] = /kaluma-rp2-(\S+)-([\d.]+)\.uf2/.exec(error.hint)!;
    light.kaluma = { board: named, version: namedVersion };
    assert.is((await update(link, await plugIn(), request)).change, 'installed');
  });
}

test.run();
