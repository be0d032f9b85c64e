import * as assert from 'uvu/assert';
import { MS } from '../../src/sim/clock.js';
import { assertPass, bench, jobOf, macOf, ROWS, rowsCsv, SERIAL } from '../dongle/station/bench.js';
import { FLASH, program } from '../host/plan/helpers.js';
import { FULL_PICO, HEAP_BUDGET_BYTES, heapPeakOf } from '../support/emulator.js';
import { randomBytes } from '../support/random.js';
import { measured, suite } from '../support/suite.js';
import { deploy, H503 } from './deploy.js';

const test = suite('a production line on real Kaluma');
const onKaluma = test.needing(FULL_PICO);
const emulator = FULL_PICO.files;
const uidOf = (number: number) => new Uint8Array(12).fill(number);

for (const bus of ['i2c', 'i3c']) {
  onKaluma(
    `over ${bus}, an unbooked job is taken in, and then lots are used up, within the heap's budget`,
    async () => {
      const keys = `bus = "${bus}"\n${SERIAL}${ROWS}`;
      const b = await bench(jobOf(keys, { device: H503, csv: rowsCsv([1, 2]) }), { emulator });
      assertPass(b.press());
      await deploy(b, keys, 2, { 'units.csv': rowsCsv([3, 2, 1]) });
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
