import * as assert from 'uvu/assert';
import { DISK } from '../../src/node/disk.js';
import { toIntelHex } from '../../src/host/firmware/index.js';
import { Line } from '../../src/host/line/line.js';
import { registerInMemory } from '../../src/host/line/register.js';
import { loadJob } from '../../src/host/load/load.js';
import { jobsFor, storeJob } from '../../src/host/setup/deploy.js';
import { MS } from '../../src/sim/clock.js';
import {
  APP,
  assertPass,
  type Bench,
  bench,
  jobOf,
  macOf,
  ROWS,
  rowsCsv,
  SERIAL,
  UNIT,
  upTo,
} from '../dongle/station/bench.js';
import { FLASH, program } from '../host/plan/helpers.js';
import { FULL_PICO, HEAP_BUDGET_BYTES, heapInUseOf, heapPeakOf } from '../support/emulator.js';
import { scratch } from '../support/files.js';
import { randomBytes } from '../support/random.js';
import { measured, suite } from '../support/suite.js';

const test = suite('a production line on real Kaluma');
const onKaluma = test.needing(FULL_PICO);
const emulator = FULL_PICO.files;
const H503 = 'STM32H503RB';
/** The largest job must leave so much of the heap, in later runs too, when the free space has been cut up. */
const SPARE_BYTES = 24 * 1024;
const RUNS = 20;
const uidOf = (number: number) => new Uint8Array(12).fill(number);

async function deploy(
  b: Bench,
  keys: string,
  count: number,
  rows = upTo(9),
  register = registerInMemory('the register'),
) {
  const recipe = `name = "pump"\nfiles = "app.hex"\ndevice = "${H503}"\n${keys}`;
  const path = scratch({ 'r.toml': recipe, 'app.hex': toIntelHex([APP]), 'units.csv': rowsCsv(rows) });
  const line = new Line(register, loadJob(DISK, [path('r.toml')]));
  const connected = { dongle: b.link, status: await b.status() };
  const [supplied] = await jobsFor([connected], line.job, line, {
    count,
    warn() {},
    confirm: async () => assert.unreachable(),
  });
  await storeJob(connected, supplied, { show() {} });
  await b.dongle.boot();
  return register;
}

for (const bus of ['i2c', 'i3c']) {
  onKaluma(
    `over ${bus}, an unbooked job is taken in, and then lots are used up, within the heap's budget`,
    async () => {
      const keys = `bus = "${bus}"\n${SERIAL}${ROWS}`;
      const b = await bench(jobOf(keys, { device: H503, csv: rowsCsv([1, 2]) }), { emulator });
      assertPass(b.press());
      await deploy(b, keys, 2, [3, 2, 1]);
      const results = [b.press(), b.press(), b.press()];
      assert.equal(
        results.map(({ serial, values, error }) => error?.code ?? [serial, values]),
        [['TF-001002', macOf(3)], ['TF-001003', macOf(2)], 'used-up'],
      );
      await b.status();
      const heapPeak = await heapPeakOf(b);
      measured(`lots over ${bus}: heap peak ${heapPeak}`);
      assert.ok(heapPeak <= HEAP_BUDGET_BYTES);
    },
  );

  onKaluma(`over ${bus}, one job picks, requires, scans, keeps an identity and preserves all that it may`, async () => {
    const flash = program(FLASH, 8192).bytes;
    const b = await bench(jobOf('', { device: 'STM32G071RB', name: 'fan' }), {
      emulator,
      flash,
      target: H503,
      settings: { pick: 'fitting' },
    });
    const scanned = `Owner = { address = ${UNIT + 48}, form = "text", size = 8, scanned = true }
      Offset = { address = ${UNIT + 56}, form = "signed-little", size = 2, scanned = true }`;
    const keys = `bus = "${bus}"\nkeep_identity = true\npreserve = "0x08000400+2K"\nwrite_protect = "0x08010000+8K"
      [[require]]\naddress = 0x0801F000\nbytes = "FF FF"\n${SERIAL}${ROWS}${scanned}`;
    await deploy(b, keys, 1);
    await b.link.repl.evaluate(`(global.ballast=new Uint8Array(${SPARE_BYTES})).length`);
    for (const run of upTo(RUNS)) {
      const kept = run > 1 || undefined;
      const result = await b.link.call('run', { set: { owner: 'é😀', Offset: -2 } }, { silenceMs: 4000 });
      assertPass(result);
      assert.equal([result.serial, result.kept, result.retries, b.sim.rig.violations], ['TF-001001', kept, 0, []]);
      assert.equal(
        [b.hexAt(UNIT + 48, 10), b.sim.board.flash.slice(0x400, 0xc00)],
        ['c3a9f09f98800000feff', flash.slice(0x400, 0xc00)],
      );
      assert.equal(
        (await b.status()).jobs.map(({ name }) => name),
        ['fan', 'pump'],
      );
      if (run % 4 === 1) assert.is((await b.log()).records.length, run);
      if (run % 4 === 2) await b.link.call('label', { label: `fixture ${run}` });
      if (run % 4 === 3) await b.link.call('rows', { key: 'job-2', first: 0 });
      if (run % 10 === 0) await b.link.call('book', { name: 'fan', booked: true });
      if (run % 10 === 4) await b.link.call('select', { key: 'job-2' });
      b.dongle.awaitReady();
    }
    measured(`everything at once over ${bus}: ${(await heapInUseOf(b)) - SPARE_BYTES} bytes of heap in use`);
    assert.is(b.pico.watchdogResets, 0);
  });
}

onKaluma('a cut while the bytes are saved, or after the erase, loses none of them', async () => {
  const flash = program(FLASH, 4096).bytes;
  flash.set(randomBytes(1500), 0x400);
  const b = await bench(jobOf('preserve = "0x08000400+1500"'), { emulator, flash, uid: uidOf(1) });
  const cuts: { pico: Uint8Array; board: Uint8Array }[] = [];
  const cutNow = () => void cuts.push({ pico: b.pico.flash.ifCutNow(), board: b.sim.board.flash.slice() });
  let step = 0;
  b.pico.flash.onStep = (_, durationNs) => step++ % 3 === 0 && b.after(durationNs / MS / 2, cutNow);
  b.when(b.wires.scl, () => b.hexAt(FLASH + 0x400, 4) === 'ffffffff', cutNow);
  assertPass(b.press());
  b.pico.flash.onStep = undefined;
  for (const { pico, board } of cuts) {
    b.pico.powerOff();
    b.pico.flash.bytes.set(pico);
    b.sim.swapBoard({ flash: board, uid: uidOf(1) });
    await b.dongle.boot();
    assertPass(b.press());
    assert.equal(
      [b.sim.board.flash.slice(0x400, 0x400 + 1500), (await b.status()).savedBoards],
      [randomBytes(1500), []],
    );
  }
  measured(`saving a board's bytes: ${step} steps, ${cuts.length} cuts`);
  assert.ok(cuts.length >= 4);
});

test.run();
