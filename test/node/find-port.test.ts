import * as assert from 'uvu/assert';
import { withKalumas } from '../../src/node/connect.js';
import type { Candidate } from '../../src/node/dongle-choice.js';
import { explainOpenError, isPico } from '../../src/node/find-port.js';
import { codeOf, desk } from '../host/link/desk.js';
import { suite } from '../support/suite.js';

const test = suite("finding the dongle's port");

test('Picos are told from other ports; none and several each have their message', async () => {
  const ports = [{ path: 'COM1' }, { path: 'COM4', vendorId: '0483' }, { path: 'COM5', vendorId: '2E8A' }];
  assert.equal(ports.map(isPico), [false, false, true]);
  const errorWith = (...names: string[]) =>
    withKalumas(
      {},
      async () => {},
      names.map((name) => ({ name, open: () => assert.unreachable() as never })),
    ).catch((error) => error);
  const [none, several] = [await errorWith(), await errorWith('COM5', 'COM6')];
  assert.equal([none.code, several.code], ['no-dongle', 'several-dongles']);
  assert.match(none.hint, 'BOOTSEL');
  assert.match(`${several.message} ${several.hint}`, /COM5, COM6.*--port COM5/);
});

test('a Pico that will not open does not stop the others, and two with one ID are refused', async () => {
  const pico = (name: string, id: string) => ({
    name,
    async open() {
      const { dongle } = desk({ id });
      await dongle.boot();
      return { dongle: dongle.link };
    },
  });
  const busy = { name: 'COM7', open: () => Promise.reject(explainOpenError('COM7', new Error('Access denied'))) };
  const seen = (options: object, ...candidates: Candidate[]) =>
    withKalumas(options, async (reached, unreached) => [...reached, ...unreached].map(({ port }) => port), candidates);
  assert.equal(await seen({ all: true }, pico('COM5', 'A'), busy, pico('COM6', 'B')), ['COM5', 'COM6', 'COM7']);
  assert.equal(await seen({ dongle: 'b' }, pico('COM5', 'A'), busy, pico('COM6', 'B')), ['COM6']);
  assert.is(await codeOf(seen({ dongle: 'C' }, pico('COM5', 'A'), busy)), 'no-dongle');
  assert.is(await codeOf(seen({ all: true }, pico('COM5', 'A'), pico('COM6', 'A'))), 'same-id');
});

test("each system's words for a port that will not open are understood", () => {
  const cases = {
    'Error: Permission denied, cannot open /dev/ttyACM0': 'no-permission',
    'Error: Resource busy, cannot open /dev/tty.usbmodem1': 'port-busy',
    'Opening COM3: Access denied': 'port-busy',
    'Opening COM3: File not found': 'no-dongle',
  };
  for (const [message, code] of Object.entries(cases))
    assert.is(explainOpenError('port', new Error(message)).code, code);
});

test.run();
