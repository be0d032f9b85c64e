/** A UF2 brings a new script to files of an earlier release, with no computer there to convert them. */
import * as assert from 'uvu/assert';
import { readLog } from '../../../src/host/link/log.js';
import { readBundle } from '../../../src/sim/bundle-file.js';
import type { LightPico } from '../../../src/sim/pico/light/light-pico.js';
import { assertPass, jobOf, SERIAL } from '../../dongle/station/bench.js';
import { onlyFieldsOf } from '../../support/fields.js';
import * as release1 from '../../support/release-1.js';
import {
  CUT_BOARD,
  firmwareOf,
  flashOfLineUf2,
  PRINTED_BY_RELEASE_2 as PRINTED,
  RELEASE_2_DONGLE,
  RELEASE_2_FILES,
  TAG_OF,
} from '../../support/release-2.js';
import { suite } from '../../support/suite.js';
import { jobsOnShelf } from './upgrade-bench.js';
import { byName, type Contents, contentsOf, dongleWith, type UsedDongle } from './used-dongle.js';

const test = suite('an upgrade by UF2');

const STATE_1 = contentsOf(JSON.parse(String(release1.released('simulator.json'))));
const STATE_2 = contentsOf(JSON.parse(String(RELEASE_2_FILES['simulator.json'])));
const uidOf = (number: number) => new Uint8Array(12).fill(number);

/** The new UF2 has the old one's jobs, byte for byte. The dongle has not started yet. */
async function upgradedFromRelease2() {
  const at = dongleWith(STATE_2, { id: RELEASE_2_DONGLE, settings: PRINTED.config.settings });
  at.dropUf2(jobsOnShelf(flashOfLineUf2(), 2));
  return at;
}

function assertHas(value: unknown, expected: unknown, what?: string) {
  assert.equal(onlyFieldsOf(expected, value), expected, what);
}

async function assertHoldsAllOfRelease2({ link }: UsedDongle, when?: string) {
  const { build, jobs, counters, label, savedBoards } = await link.call('status', {});
  assert.equal([build, label, savedBoards], [readBundle().build, 'bench 2', [CUT_BOARD.uid]], when);
  const listed = jobs.map((job, i) => ({ ...job, number: i + 1, selected: job.name === 'meter' }));
  assertHas(listed, PRINTED.jobs.jobs, when);
  const recorded = byName(JSON.parse(String(STATE_2.files.get('ledger'))).counters);
  assertHas(byName(counters), recorded, when);
  assert.is(counters.length, 5, when);
  assertHas(await readLog(link), { records: PRINTED.log.records, cleared: 1, dropped: 0 }, when);
}

test('keeps the jobs, counters, log and saved board of release 0.2.0, and logs the run that was cut once', async () => {
  const at = await upgradedFromRelease2();
  for (const start of ['first start', 'second start']) {
    await at.dongle.boot();
    await assertHoldsAllOfRelease2(at, start);
  }
});

test('loses none of them if the power goes after any change to a file in the first start', async () => {
  const at = await upgradedFromRelease2();
  const { files, flash } = at.pico as LightPico;
  const cuts: Contents[] = [];
  const cutNow = () => cuts.push({ files: new Map(files), scriptArea: flash.bytes.slice(0x100000, 0x180000) });
  files.set = (name, bytes) => (Map.prototype.set.call(files, name, bytes), cutNow(), files);
  files.delete = (name) => Map.prototype.delete.call(files, name) && cutNow() > 0;
  await at.dongle.boot();
  assert.ok(cuts.length >= 3, 'the logbook, the log and the state are written');
  for (const [i, cut] of cuts.entries()) {
    const again = dongleWith(cut, { id: RELEASE_2_DONGLE, settings: PRINTED.config.settings });
    await again.dongle.boot();
    await assertHoldsAllOfRelease2(again, `after change ${i + 1}`);
  }
});

test('with only the button, each job of release 0.2.0 goes on from where it was', async () => {
  const at = await upgradedFromRelease2();
  await at.dongle.boot();
  const press = (name: keyof typeof TAG_OF, uid?: Uint8Array) => {
    const { job, serial, error } = at.pressWithNewBoard({ uid });
    assert.is(job?.name, name);
    if (error) return error.code;
    assert.equal(at.onBoard(0, 256), Buffer.from(firmwareOf(TAG_OF[name])));
    if (serial) assert.is(String(at.onBoard(0x100, 9)), serial);
    return serial ?? 'pass';
  };
  const row = () => `${at.onBoard(0x120, 6).toString('hex')} ${at.onBoard(0x128, 8).toString('hex')}`;

  assert.equal([press('pump'), row()], ['TF-001003', '02005e100003 5ec2e7c0ffee0003']);
  at.longPress();
  assert.equal([press('fan'), press('fan')], ['pass', 'quota-reached']);
  at.longPress();
  at.longPress();
  assert.equal([press('door'), row()], ['TF-004002', '02005e100402 5ec2e7c0ffee0402']);
  at.longPress();
  assert.is(press('meter', Buffer.from(CUT_BOARD.uid, 'hex')), 'TF-005003');
  assert.equal(at.onBoard(0x400, 64), Buffer.from(CUT_BOARD.calibration));
  await at.dongle.boot();
  at.longPress();
  assert.equal([press('pump'), row(), press('pump')], ['TF-001004', '02005e100004 5ec2e7c0ffee0004', 'used-up']);

  const { records } = await readLog(at.link);
  assertHas(records.slice(0, 9), PRINTED.log.records);
  assert.equal(
    records.slice(9).map(({ sequence, serial, result }) => `${sequence} ${serial ?? result}`),
    ['11 TF-001003', '12 pass', '13 quota-reached', '14 TF-004002', '15 TF-005003', '16 TF-001004', '17 used-up'],
  );
  assert.equal((await at.link.call('status', {})).savedBoards, []);
});

test('a value that release 0.2.0 has scanned goes to no other board, and the lots go on into the second', async () => {
  const at = await upgradedFromRelease2();
  await at.dongle.boot();
  await at.link.call('select', { key: 'job-1' });
  const outcomes = [];
  for (const last of [1, 2, 3, 4, 5, 6]) {
    at.swapBoard({ uid: uidOf(last) });
    const { serial, error } = await at.link.call('run', { set: { MAC: `02:00:5E:10:03:0${last}` } });
    outcomes.push(error?.code ?? serial);
  }
  assert.equal(outcomes, ['value-used', 'value-used', 'TF-003003', 'TF-003004', 'TF-003005', 'used-up']);
});

test('keeps the deployed jobs, counter and log of release 0.1.0, and the numbers go on', async () => {
  const [{ jobs }, { counters }, { records }] = release1.printedByRelease1();
  const at = dongleWith(STATE_1, {}, release1.RELEASE_1_PART);
  at.dropUf2([]);
  await at.dongle.boot();
  const status = await at.link.call('status', {});
  const listed = status.jobs.map((job, i) => ({ ...job, number: i + 1, selected: job.key === status.selected }));
  assertHas([status.build, listed, status.counters], [readBundle().build, jobs, counters]);

  assert.is(at.pressWithNewBoard().serial, 'TF-001003');
  assert.is(String(at.onBoard(0x200, 9)), 'TF-001003');
  at.longPress();
  assertPass(at.pressWithNewBoard());
  assert.ok(at.onBoard(0, 40 * 1024).equals(release1.firmwareOf('door')));
  const log = await readLog(at.link);
  assertHas(log.records, [...records, { sequence: 4, serial: 'TF-001003' }, { sequence: 5, job: 'door' }]);
});

test("a job from a UF2 of release 0.1.0 goes on from its counter in this release's UF2", async () => {
  const at = dongleWith(STATE_1, {}, release1.RELEASE_1_PART);
  at.dropUf2(jobsOnShelf(release1.dropReleased('small.uf2', Buffer.alloc(2 ** 21, 0xff)), 1));
  await at.dongle.boot();
  const { job, serial, sequence, ok } = at.pressWithNewBoard();
  assert.equal([job?.key, serial, sequence, ok], ['uf2-1', 'TF-001003', 4, true]);
});

test('each of several counters that release 0.1.0 has kept goes on', async () => {
  const at = dongleWith({ files: new Map(), scriptArea: Buffer.from(`${release1.releasedBundle()}\0`) }, {});
  await at.dongle.boot();
  for (const [i, name] of ['one', 'two', 'three'].entries()) {
    await at.store({ bytes: jobOf(SERIAL, { name }) });
    for (let run = 0; run <= i; run++) assertPass(at.pressWithNewBoard());
  }
  at.dropUf2([]);
  await at.dongle.boot();
  for (const expected of ['one TF-001002', 'two TF-001003', 'three TF-001004', 'one TF-001003']) {
    at.longPress();
    const { job, serial } = at.pressWithNewBoard();
    assert.is(`${job?.name} ${serial}`, expected);
  }
});

test.run();
