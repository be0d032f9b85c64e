import * as assert from 'uvu/assert';
import { findPart } from '../../../src/host/devices/index.js';
import { explain } from '../../../src/host/report/explain.js';
import { suite } from '../../support/suite.js';
import { assertPass, type Bench, bench, jobOf } from './bench.js';

const test = suite('the right job for the board');

/** RM0444, table 9: the G0's OTP starts here. */
const requiring = (code: string, name = code, keys = '') =>
  jobOf(`${keys}\n[[require]]\naddress = 0x1FFF7001\ntext = "${code}"`, { name });

function seat(b: Bench, code: string, part = 'G071RB', faults: string[] = []) {
  b.sim.swapBoard({ faults }, findPart(part)).otp.set(Buffer.from(code), 1);
}

const isUntouched = ({ sim }: Bench) => sim.board.log.every(({ opcode }) => [0x00, 0x01, 0x02, 0x11].includes(opcode));

test('a board without the required bytes is left untouched, and so is a locked one', async () => {
  const b = await bench(requiring('P1', 'pump', 'protected = "unlock"'));
  for (const [code, faults, failure] of [
    ['P2', [], 'wrong-board'],
    ['', [], 'wrong-board'],
    ['P1', ['read-protected'], 'protected'],
  ] as const) {
    seat(b, code, 'G071RB', [...faults]);
    assert.equal([b.press().error?.code, isUntouched(b)], [failure, true]);
  }
  seat(b, 'P1');
  assertPass(b.press());
});

test('a dongle that picks runs the one job that fits, and none if there is none or several', async () => {
  const b = await bench(requiring('P1'), { settings: { pick: 'fitting' } });
  const add = (job: Uint8Array) => b.link.call('store', { sizeBytes: job.length }, { job });
  await add(jobOf('bus = "i3c"', { name: 'fan', device: 'STM32H503RB' }));
  await add(requiring('V1'));
  const ran = (code: string, part?: string) => {
    seat(b, code, part);
    const { ok, job, error } = b.press();
    assert.ok(ok || isUntouched(b));
    return ok ? job?.name : error?.code;
  };
  assert.equal([ran('P1'), ran('', 'H503RB'), ran('V1'), ran('X1')], ['P1', 'fan', 'V1', 'no-job-fits']);
  await add(requiring('V', 'any valve'));
  assert.equal([ran('V1'), ran('V2')], ['several-jobs-fit', 'any valve']);
  assert.is((await b.log()).records.length, 6);
});

test('a locked board is not wiped for one job while another cannot be ruled out', async () => {
  const valve = jobOf('protected = "unlock"', { name: 'valve' });
  for (const pump of [requiring('P1', 'pump'), jobOf(''), jobOf('protected = "unlock"\npreserve = "0x08000400+8"')]) {
    const b = await bench(pump, { settings: { pick: 'fitting' } });
    await b.link.call('store', { sizeBytes: valve.length }, { job: valve });
    seat(b, 'P1', 'G071RB', ['read-protected']);
    const result = b.press();
    assert.equal([result.error?.code, isUntouched(b)], ['protected', true]);
    assert.match(explain(result).message, /which of these jobs is its own: pump, valve/);
  }
});

test('a job for another part is ruled out, so the locked board is unlocked', async () => {
  const b = await bench(jobOf('', { device: 'STM32G031K8' }), { settings: { pick: 'fitting' } });
  const job = jobOf('protected = "unlock"', { name: 'valve' });
  await b.link.call('store', { sizeBytes: job.length }, { job });
  seat(b, '', 'G071RB', ['read-protected']);
  const { ok, effect } = b.press();
  assert.equal([ok, effect], [true, 'wiped']);
});

for (const [bus, driver] of [
  ['i2c', 'pio'],
  ['i2c', 'gpio'],
  ['i3c', 'pio'],
] as const) {
  test(`a blank part that a reset would hang is found first, while a job for ${bus} on ${driver} is selected`, async () => {
    const b = await bench(jobOf('', { name: 'fan' }), { settings: { pick: 'fitting', driver } });
    const job = jobOf(`bus = "${bus}"`, { device: 'STM32H503RB' });
    await b.link.call('store', { sizeBytes: job.length }, { job });
    b.dongle.awaitReady();
    b.sim.swapBoard({}, findPart('G071RB'));
    const resets = b.edgesOf(b.wires.nrst);
    const result = b.press();
    assertPass(result);
    assert.equal([result.job?.name, resets, b.sim.rig.violations], ['fan', [], []]);
  });
}

test.run();
