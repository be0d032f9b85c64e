import * as assert from 'uvu/assert';
import { onlyFieldsOf } from '../support/fields.js';
import { scratch } from '../support/files.js';
import { dropReleased, firmwareOf, printedByRelease1, RELEASE_1_PART, released } from '../support/release-1.js';
import { suite } from '../support/suite.js';
import { bench } from './in-process.js';

const test = suite('a simulator state of release 0.1.0');

const stateOfRelease1 = () => bench(RELEASE_1_PART, { 'state/simulator.json': released('simulator.json') });

test('prints what that release printed, before and after deploy has upgraded it', async () => {
  const dongle = stateOfRelease1();
  const expected = printedByRelease1().map((printed) => ({ ...printed, status: 0 }));
  for (const change of ['replaced', 'kept']) {
    for (const [i, command] of ['jobs', 'counters', 'log', 'config'].entries()) {
      assert.equal(onlyFieldsOf(expected[i], await dongle.passes(command)), expected[i], command);
    }
    assert.is((await dongle.passes('deploy')).bundle.change, change);
  }
  assert.match(JSON.stringify(await dongle.passes('run')), 'TF-001003');
});

test('reworks a board of its log, which gets the number that it had', async () => {
  const dongle = stateOfRelease1();
  const uid = Buffer.from('2b0041000d504b5339323520', 'hex').toString('base64');
  dongle.change({ boards: { [RELEASE_1_PART]: { ...dongle.saved().boards[RELEASE_1_PART], uid } } });
  const serial = '[serial]\naddress = 0x08000200\nstart = 1001\npattern = "TF-{n:06}"';
  const path = scratch({
    'valve.toml': `name = "valve"\nfiles = "valve.bin"\ndevice = "${RELEASE_1_PART}"\n${serial}`,
    'valve.bin': firmwareOf('valve'),
    'log.json': JSON.stringify(printedByRelease1()[2]),
  });
  await dongle.passes('deploy');
  const { kept, serial: given } = await dongle.passes('rework', path('valve.toml'), path('log.json'));
  assert.equal([kept, given], [true, 'TF-001002']);
});

test('keeps the jobs that an upgrade has moved to the annex, from one command to the next', async () => {
  const dongle = stateOfRelease1();
  const flash = dropReleased('small.uf2', Buffer.alloc(2 ** 21, 0xff));
  dongle.change({ scriptArea: flash.toString('base64', 0x100000, 0x180000) });
  await dongle.passes('deploy');
  const [first] = (await dongle.passes('jobs')).jobs;
  assert.equal([first.key, first.name, first.selected], ['uf2-1', 'valve', true]);
  await dongle.passes('run');
});

test.run();
