/**
 * Each scenario runs once on real Kaluma, and the flash is copied as a power cut would leave it: inside every erase and
 * program step, and after each that changes littlefs's directory. The dongle is then started from every copy.
 */
import * as assert from 'uvu/assert';
import { jobId } from '../../../src/host/pack/decode.js';
import { MS } from '../../../src/sim/clock.js';
import { Stm32 } from '../../../src/sim/stm32/index.js';
import { FLASH, program } from '../../host/plan/helpers.js';
import { FULL_PICO } from '../../support/emulator.js';
import { measured, suite } from '../../support/suite.js';
import {
  APP,
  assertEveryNumberExplained,
  assertPass,
  type Bench,
  bench,
  isWriting,
  jobOf,
  SERIAL,
  serialIn,
} from './bench.js';

const test = suite('power cuts on real Kaluma');
const onKaluma = test.needing(FULL_PICO);

/** littlefs's first two blocks, which hold the directory until it has been rewritten 500 times. */
const isDirectory = (offset: number) => offset >= 0x180000 && offset < 0x182000;
/** Half of an erase; and so little of a page that the shortest commit is torn. */
const SHARE_DONE = { erase: 0.5, program: 0.05 };

const NEW_APP = program(FLASH, 64, FLASH + 2);
const JOB = jobOf(`khz = 1000\n${SERIAL}`);
const NEW_JOB = jobOf(`khz = 1000\n${SERIAL}`, { app: NEW_APP });

interface Cut {
  name: string;
  flash: Uint8Array;
  /** How many results had been signalled, and the number that the board had in its flash. */
  signalled: number;
  serial: string;
}

async function start() {
  const b = await bench(JOB, { emulator: FULL_PICO.files });
  let signalled = 0;
  b.wires.ok.watch((high) => (signalled += Number(!high)));

  async function cutsOf(work: () => unknown) {
    const { flash } = b.pico;
    const cuts: Cut[] = [];
    const steps: string[] = [];
    const copy = (name: string) =>
      cuts.push({ name, flash: flash.ifCutNow(), signalled, serial: serialIn(b.sim.board.flash) });
    flash.onStep = (kind, durationNs, offset) => {
      const step = `${isDirectory(offset) ? 'directory ' : ''}${kind}`;
      const name = `step ${steps.push(step)} (${step})`;
      b.after((durationNs * SHARE_DONE[kind]) / MS, () => copy(`inside ${name}`));
      if (isDirectory(offset)) b.after((durationNs + 100) / MS, () => copy(`after ${name}`));
    };
    await work();
    flash.onStep = undefined;
    // The last copy stands for any later moment, when the result has been signalled.
    if (cuts.length > 0) Object.assign(cuts[cuts.length - 1], { signalled });
    return { cuts, steps };
  }
  return { b, cutsOf };
}

function runNewBoard(b: Bench) {
  b.sim.board.flash.fill(0xff);
  b.dongle.pulseStart();
  const result = b.dongle.awaitResult();
  assertPass(result);
  return result;
}

/** Returns the checksums of the jobs that the dongle came back with. */
async function survive(b: Bench, what: string, { cuts, steps }: { cuts: Cut[]; steps: string[] }, cleared = 0) {
  const jobs = new Set<string | undefined>();
  for (const { name, flash, signalled, serial } of cuts) {
    b.pico.powerOff();
    b.pico.flash.bytes.set(flash);
    await b.dongle.boot();
    b.sim.board.unplug();
    b.sim.board = new Stm32(b.sim.rig, b.sim.job.part);
    const result = runNewBoard(b);
    const { records, dropped } = await b.log();
    const { bytes } = result.job?.id === jobId(NEW_JOB) ? NEW_APP : APP;
    jobs.add(result.job?.id);

    assert.is(b.hexAt(FLASH, bytes.length), Buffer.from(bytes).toString('hex'), `the job, ${name}`);
    assert.is.not(serialIn(b.sim.board.flash), serial, `the number, ${name}`);
    assert.is(records.at(-1)?.serial, serialIn(b.sim.board.flash), name);
    assert.is(dropped, 0, name);
    const passes = records.slice(0, -1).filter((record) => record.result === 'pass');
    assert.ok(passes.length >= signalled - cleared, `a signalled record is missing, ${name}`);
    assertEveryNumberExplained(records, 1001 + cleared);
  }
  assert.is(b.pico.watchdogResets, 0);
  measured(`${what}: ${steps.length} steps, ${cuts.length} cuts`);
  return jobs;
}

onKaluma('a run that compacts the directory loses nothing, wherever it is cut', async () => {
  const { b, cutsOf } = await start();
  let run = await cutsOf(() => runNewBoard(b));
  while (b.results.length < 3 || !run.steps.includes('directory erase')) run = await cutsOf(() => runNewBoard(b));
  await survive(b, 'a run with a compaction', run);
});

onKaluma('nor does a run that begins a segment of the log', async () => {
  const { b, cutsOf } = await start();
  runNewBoard(b);
  await b.link.call('clear-log', { through: 1 });
  await survive(b, 'a run with a new segment', await cutsOf(() => runNewBoard(b)), 1);
});

onKaluma('nor does the start-up that records an interrupted run', async () => {
  const { b, cutsOf } = await start();
  b.when(
    b.wires.scl,
    () => isWriting(b),
    () => b.pico.powerOff(),
  );
  b.dongle.pulseStart();
  b.pico.run(2000 * MS, () => !b.pico.powered);
  await survive(b, 'a start-up after a cut', await cutsOf(() => b.dongle.boot()));
  assert.equal(
    (await b.log()).records.map(({ result }) => result),
    ['interrupted', 'pass'],
  );
});

onKaluma('a deploy that is cut leaves the old job or the new one, whole, and the counter as it was', async () => {
  const { b, cutsOf } = await start();
  runNewBoard(b);
  const jobs = await survive(b, 'a deploy', await cutsOf(() => b.deploy(NEW_JOB)));
  assert.equal([...jobs], [jobId(JOB), jobId(NEW_JOB)]);
});

onKaluma('clearing the log clears what was exported or nothing, wherever it is cut', async () => {
  const { b, cutsOf } = await start();
  runNewBoard(b);
  runNewBoard(b);
  const { cuts, steps } = await cutsOf(() => b.link.call('clear-log', { through: 2 }));
  const outcomes = new Set<string>();
  for (const { flash } of cuts) {
    b.pico.powerOff();
    b.pico.flash.bytes.set(flash);
    await b.dongle.boot();
    runNewBoard(b);
    const { records, dropped } = await b.log();
    outcomes.add(`${records.map(({ sequence, serial }) => `${sequence} ${serial}`).join()}; ${dropped} dropped`);
  }
  assert.equal([...outcomes], ['1 TF-001001,2 TF-001002,3 TF-001003; 0 dropped', '3 TF-001003; 0 dropped']);
  measured(`clearing the log: ${steps.length} steps, ${cuts.length} cuts`);
});

test.run();
