import * as assert from 'uvu/assert';
import { findPart } from '../../../src/host/devices/index.js';
import { FLASH, program } from '../../host/plan/helpers.js';
import { suite } from '../../support/suite.js';
import { assertPass, type Bench, bench, fullLog, jobOf, ROWS, rowsCsv, SERIAL, UNIT, upTo } from './bench.js';

const test = suite('a job is prepared once, and a press only plays it');
const H503 = 'STM32H503RB';
const EVERYTHING = `keep_identity = true\npreserve = "0x08000400+2K"\nwrite_protect = "0x08010000+8K"
  log_full = "drop-oldest"\n[[require]]\naddress = 0x0801F000\nbytes = "FF FF"\n${SERIAL}${ROWS}`;
const everything = (bus: string, more = '') =>
  jobOf(`bus = "${bus}"\n${EVERYTHING}${more}`, { device: H503, csv: rowsCsv(upTo(9)) });

/** Code can come in only through `Function`. This counts how much does while the task runs. */
async function loadedBytes({ link: { repl } }: Bench, task: () => unknown) {
  await repl.evaluate(
    'global.loaded=0,global.Real=global.Real||Function,global.Function=function(...a){loaded+=a[2].length;return Real(...a)},0',
  );
  await task();
  return Number(await repl.evaluate('loaded'));
}

async function add(b: Bench, job: Uint8Array) {
  await b.link.call('store', { sizeBytes: job.length }, { job });
  b.dongle.awaitReady();
}

test('the count sees a module that a console command loads', async () => {
  const b = await bench();
  assert.ok((await loadedBytes(b, b.status)) > 1000);
});

for (const bus of ['i2c', 'i3c', 'uart']) {
  test(`over ${bus}, neither the first press after a deploy nor a later one loads anything`, async () => {
    const b = await bench(jobOf(), { target: H503 });
    await add(b, everything(bus));
    b.sim.board.wireTo(bus);
    for (const between of [b.status, b.log, () => b.link.call('book', { name: 'another', booked: true })]) {
      assert.is(await loadedBytes(b, () => assertPass(b.press())), 0);
      await between();
      b.dongle.awaitReady();
    }
    assert.is(await loadedBytes(b, () => assertPass(b.press())), 0);
  });

  test(`over ${bus}, nor does a run with scanned values on a dongle that picks, until it changes job`, async () => {
    const b = await bench(jobOf('', { name: 'fan' }), { target: H503, settings: { pick: 'fitting' } });
    await add(b, everything(bus, `Owner = { address = ${UNIT + 48}, form = "text", size = 8, scanned = true }`));
    b.sim.board.wireTo(bus);
    const run = async () => assertPass(await b.link.call('run', { set: { owner: 'Ada' } }));
    assert.equal([await loadedBytes(b, run), await loadedBytes(b, run), b.sim.rig.violations], [0, 0, []]);
    b.sim.swapBoard({}, findPart('G071RB'));
    assert.ok((await loadedBytes(b, () => assert.is(b.press().job?.name, 'fan'))) > 0);
    assert.is(await loadedBytes(b, () => assertPass(b.press())), 0);
  });
}

test('nor does a run that fails, retries, unlocks, searches or finds the log full', async () => {
  const flash = program(FLASH, 8192).bytes;
  const b = await bench(jobOf('protected = "unlock"'));
  for (const [name, text] of fullLog()) b.files.set(name, Buffer.from(text));
  await b.dongle.boot();
  await b.link.call('clear-log', { through: 1000 });
  for (const [part, faults, outcome] of [
    ['G071RB', ['read-protected'], 'pass'],
    ['G071RB', ['write-protected'], 'pass'],
    ['F072RB', [], 'wrong-part'],
  ] as const) {
    b.sim.swapBoard({ flash, faults: [...faults] }, findPart(part));
    assert.is(await loadedBytes(b, () => assert.is(b.press().error?.code ?? 'pass', outcome)), 0);
  }
  assert.ok((await b.log()).dropped > 0 || !b.files.has('log-1'));
});

test('after a job from the computer, the selected one is ready again before BUSY ends', async () => {
  const b = await bench(everything('i3c'), { target: H503 });
  const job = jobOf('', { device: H503 });
  assertPass(await b.link.call('stream', { production: false }, { job }));
  b.dongle.awaitReady();
  assert.is(await loadedBytes(b, () => assertPass(b.press())), 0);
});

test('a pass does not outlast a BUSY in which the job is prepared again, since a fixture would take it for new', async () => {
  const b = await bench(jobOf(SERIAL));
  assertPass(b.press());
  const okAtEndOfBusy: boolean[] = [];
  b.wires.busy.watch((high) => high || okAtEndOfBusy.push(!b.wires.ok.high));
  await b.link.call('book', { name: 'another', booked: true });
  b.dongle.awaitReady();
  assert.equal(okAtEndOfBusy, [false]);
});

test('a short press that spans the preparing of a job is not taken for a long one', async () => {
  const b = await bench();
  await add(b, jobOf('', { name: 'valve' }));
  await b.link.repl.evaluate(
    'global.Real=Function,global.Function=function(...a){delayMicroseconds(3e5);return Real(...a)},0',
  );
  await b.link.call('select', { key: 'job-1' });
  b.dongle.button.drive('low');
  b.after(700, () => b.dongle.button.drive('off'));
  b.wait(8000);
  assert.is((await b.status()).selected, 'job-1');
});

test('a PIO block is filled only for a transport that is used', async () => {
  const isFree = async ({ link: { repl } }: Bench, block: number) =>
    (await repl.evaluate(`process.binding("rp2").pio_add_program(${block},new Uint16Array(32))`)) === '0';
  const plain = await bench(jobOf(), { settings: { driver: 'gpio' } });
  assertPass(plain.press());
  assert.equal([await isFree(plain, 0), await isFree(plain, 1)], [true, true]);
  const b = await bench(jobOf('bus = "i3c"', { device: H503 }));
  assertPass(b.press());
  assert.equal([await isFree(b, 0), await isFree(b, 1)], [false, true]);
});

test.run();
