import fc from 'fast-check';
import * as assert from 'uvu/assert';
import { explain } from '../../../src/host/report/explain.js';
import type { Refusal } from '../../../src/host/link/dongle.js';
import { FLASH, program } from '../../host/plan/helpers.js';
import { suite } from '../../support/suite.js';
import { assertPass, type Bench, bench, breakWrites, jobOf, SERIAL, upTo } from './bench.js';

const test = suite('many counters, jobs and saved boards');
const NAMES = ['pump', 'Türöffner "2"', 'a,"rows":7', 'valve'];
const JOBS = NAMES.map((name) => jobOf(SERIAL, { name }));
const serialOf = (count: number) => `TF-${String(1000 + count).padStart(6, '0')}`;
const add = (b: Bench, job: Uint8Array) => b.link.call('store', { sizeBytes: job.length }, { job });

async function withAllJobs() {
  const b = await bench(JOBS[0]);
  for (const job of JOBS.slice(1)) await add(b, job);
  return b;
}

async function select(b: Bench, index: number) {
  await b.link.call('select', { key: `job-${index + 1}` });
  b.dongle.awaitReady();
}

test('each job counts on from its own last number, whatever is selected, reset or booked in between', async () => {
  const moves = fc.tuple(fc.constantFrom('select', 'press', 'press', 'restart', 'book', 'reuse'), fc.nat(3));
  const property = fc.asyncProperty(fc.array(moves, { minLength: 12, maxLength: 20 }), async (all) => {
    const b = await withAllJobs();
    const counts = NAMES.map(() => 0);
    let selected = 3;
    for (const [move, index] of all) {
      if (move === 'select') await select(b, (selected = index));
      if (move === 'restart') await b.dongle.boot();
      if (move === 'book') await b.link.call('book', { name: NAMES[index], booked: false });
      if (move === 'reuse') await b.link.call('reset-counter', { name: NAMES[index], reuse: true });
      if (move === 'reuse') counts[index] = 0;
      if (move === 'press') assert.is(b.press().serial, serialOf(++counts[selected]));
      const { jobs, counters } = await b.status();
      assert.equal(
        jobs.map(({ stock }) => stock?.serial),
        counts.map((count) => serialOf(count + 1)),
      );
      assert.is(new Set(counters.map(({ name }) => name)).size, counters.length);
    }
  });
  await fc.assert(property, { seed: 23, numRuns: 8 });
});

test('a name that has only changed its case finds its counter among those that are put away', async () => {
  const b = await withAllJobs();
  for (const index of [1, 0]) {
    await select(b, index);
    assertPass(b.press());
  }
  await add(b, jobOf(SERIAL, { name: NAMES[1].toUpperCase() }));
  b.dongle.awaitReady();
  assert.is(b.press().serial, serialOf(2));
});

test('a counter that cannot be put away, or brought back, gives no number', async () => {
  for (const file of ['counters', 'ledger']) {
    const b = await withAllJobs();
    for (const index of [0, 1]) {
      await select(b, index);
      assertPass(b.press());
    }
    const mend = breakWrites(b, file);
    await select(b, 0);
    b.sim.swapBoard();
    assert.equal([b.press().error?.code, b.sim.board.log], ['storage-full', []]);
    mend();
    assert.is(b.press().serial, serialOf(2));
    await select(b, 1);
    assert.is(b.press().serial, serialOf(2));
  }
});

test('with the file of counters lost, damaged or of a later format, no number is started again', async () => {
  for (const spoil of [
    () => '',
    (text: string) => text.replace('1', '2'),
    (text: string) => text.replace('"pump"', ''),
  ]) {
    const b = await withAllJobs();
    for (const index of [0, 1]) {
      await select(b, index);
      assertPass(b.press());
    }
    const text = spoil(String(b.files.get('counters')));
    b.files.set('counters', Buffer.from(text));
    await select(b, 0);
    assert.equal(b.press().error, { code: 'bad-settings', step: 'connect', note: 'counters' });
    assert.is(String(b.files.get('counters')), text);
  }
});

test('a dongle with one counter keeps the ledger that the first release reads', async () => {
  const b = await bench(JOBS[0]);
  assertPass(b.press());
  assert.equal([JSON.parse(String(b.files.get('ledger'))).format, b.files.has('counters')], [1, false]);
});

test('bench work with a numbered job leaves the counters where they are', async () => {
  const b = await bench(JOBS[0]);
  assertPass(b.press());
  const ledger = String(b.files.get('ledger'));
  assertPass(await b.link.call('stream', { production: false }, { job: JOBS[1] }));
  b.dongle.awaitReady();
  assert.equal([String(b.files.get('ledger')), b.files.has('counters')], [ledger, false]);
});

test('the dongle itself refuses a 65th job, and takes it once another is removed', async () => {
  const b = await bench();
  for (const number of upTo(64)) b.files.set(`job-${number}`, b.files.get('job-1')!);
  const refusal = await add(b, JOBS[0]).catch((error: Refusal) => explain(error.error));
  assert.match(JSON.stringify([(refusal as Error).message, refusal]), /has 64 jobs.*tapflash jobs remove/);
  await b.link.call('remove', { key: 'job-7' });
  assert.equal(await add(b, JOBS[0]), { key: 'job-65' });
});

test('with the bytes of 50 boards waiting, the next is refused untouched, until one of them is forgotten', async () => {
  const b = await bench(jobOf('preserve = "0x08000400+16"'), { flash: program(FLASH, 4096).bytes });
  const uids = upTo(50).map((number) => String(number).padStart(24, '0'));
  for (const uid of uids) b.files.set(`board-${uid}`, Buffer.alloc(32));
  const result = b.press();
  assert.equal([result.error?.code, result.effect], ['storage-full', 'none']);
  assert.match(explain(result).message, 'saved bytes of 50 boards');
  assert.match(explain(result).hint!, 'tapflash preserved forget');
  await b.link.call('forget-board', { uid: uids[0] });
  assertPass(b.press());
});

test.run();
