import * as assert from 'uvu/assert';
import { choosePort, explainOpenError } from '../../src/cli/find-port.js';
import type { DongleError } from '../../src/host/dongle-error.js';
import { refused } from '../host/plan/helpers.js';
import { suite } from '../support/suite.js';

const test = suite("finding the dongle's port");

test('the only Pico among the ports is chosen; none and several each have their message', () => {
  const ports = [{ path: 'COM1' }, { path: 'COM4', vendorId: '0483' }, { path: 'COM5', vendorId: '2E8A' }];
  assert.is(choosePort(ports).path, 'COM5');
  assert.throws(
    () => choosePort(ports.slice(0, 2)),
    (error: DongleError) => error.code === 'no-dongle' && /BOOTSEL/.test(error.hint!),
  );
  refused(() => choosePort([...ports, { path: 'COM6', vendorId: '2e8a' }]), 'several-dongles', /COM5, COM6/, /--port/);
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
