import * as assert from 'uvu/assert';
import type { Stm32 } from '../../../src/sim/stm32/index.js';
import { FLASH, program } from '../../host/plan/helpers.js';
import { randomBytes, seeded } from '../../support/random.js';
import { measured, suite } from '../../support/suite.js';
import {
  assertEveryNumberExplained,
  type Bench,
  bench,
  EVERY_PIN,
  jobOf,
  keyOf,
  macOf,
  ROWS,
  rowsCsv,
  SERIAL,
  serialIn,
  UNIT,
  upTo,
} from './bench.js';

const test = suite('a production fixture');

const APP = program(FLASH, 200);
const FATAL = ['flipped-bit', `flipped-bit=${UNIT + 8}`, 'read-protected', 'no-target', 'sda-held', 'nack-every-write'];
const PASSING = ['nack-write=2', 'reset-at-write=3', 'sda-stuck=5', 'slow-erase=80'];
/** About as long as a run's bus traffic lasts. */
const RUN_MS = 110;

/** How the line gets a board programmed. It knows the result only from BUSY and OK. */
const LINES = {
  'START, BUSY and OK': { boardCount: 200, auto: 'off', seat: (b: Bench) => b.dongle.pulseStart() },
  'a sense pin': { boardCount: 50, auto: 'sense', seat: (b: Bench) => b.dongle.sense.drive('low') },
} as const;

function expectedFlash({ flash }: Stm32, serial: string, row: number) {
  const expected = Buffer.alloc(flash.length, 0xff);
  expected.set(APP.bytes);
  expected.write(serial, UNIT - FLASH);
  expected.write(macOf(row), UNIT + 32 - FLASH, 'hex');
  expected.write(keyOf(row), UNIT + 40 - FLASH, 'hex');
  return expected;
}

Object.entries(LINES).forEach(([name, { boardCount, auto, seat }], seed) => {
  test(`${boardCount} boards go through by ${name}, and the log agrees with their flash`, async () => {
    const job = jobOf(`khz = 1000\n${SERIAL}${ROWS}`, { app: APP, csv: rowsCsv(upTo(boardCount)) });
    const b = await bench(job, { settings: { pins: EVERY_PIN, auto } });
    const random = seeded(seed);
    const pick = (faults: string[]) => [faults[Math.floor(random() * faults.length)]];
    const { busy, ok, scl } = b.wires;

    const boards = upTo(boardCount).map((number) => {
      const dice = random();
      const kind = dice < 0.1 ? 'faulty' : dice < 0.2 ? 'pulled' : dice < 0.3 ? 'flaky' : 'good';
      const faults = kind === 'faulty' ? pick(FATAL) : kind === 'flaky' ? pick(PASSING) : [];
      const board = b.sim.swapBoard({ uid: randomBytes(12, number), faults });
      const pull = () => (board.unplug(), b.dongle.sense.drive('off'));
      if (kind === 'pulled')
        b.when(
          scl,
          () => true,
          () => b.after(random() * RUN_MS, pull),
        );
      let passed: boolean | undefined;
      const stop = busy.watch((high) => (passed = high ? undefined : !ok.high));
      seat(b);
      b.pico.run(600e9, () => passed !== undefined);
      stop();
      pull();
      b.wait(600);
      return { board, kind, passed };
    });

    const { records } = await b.log();
    assert.is(records.length, boardCount);
    assertEveryNumberExplained(records);
    boards.forEach(({ board, kind, passed }, i) => {
      const { result, uid, serial, row, values } = records[i];
      const what = `board ${i + 1}, ${kind}: ${result}`;
      assert.is(result === 'pass', passed, what);
      if (kind !== 'pulled') assert.is(passed, kind !== 'faulty', what);
      if (passed || uid) assert.is(uid, Buffer.from(board.uid).toString('hex'), what);
      if (passed) assert.ok(expectedFlash(board, serial ?? '', row ?? 0).equals(board.flash), what);
      if (row) assert.is(values, macOf(row), what);
      // Even a board that failed holds no number but its own.
      if (/^TF-\d{6}$/.test(serialIn(board.flash)) && kind !== 'faulty') assert.is(serialIn(board.flash), serial, what);
    });
    const rows = records.flatMap(({ row }) => row ?? []);
    assert.equal(rows, upTo(rows.length));

    const count = (wanted: (board: (typeof boards)[0], i: number) => unknown) => boards.filter(wanted).length;
    const halfWritten = count(({ kind, passed }, i) => kind === 'pulled' && !passed && records[i].serial);
    assert.ok(halfWritten >= boardCount / 50, `only ${halfWritten} boards were pulled out while being written`);
    const [passed, faulty, pulled] = [
      count((each) => each.passed),
      ...['faulty', 'pulled'].map((kind) => count((each) => each.kind === kind)),
    ];
    measured(`${name}: ${passed} passed; ${faulty} faulty, ${pulled} pulled out; ${rows.length - passed} gaps`);
  });
});

test.run();
