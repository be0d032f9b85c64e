import fc from 'fast-check';
import * as assert from 'uvu/assert';
import { parseSerial } from '../../../src/dongle/identity/parse-serial.js';
import { formatSerial } from '../../../src/dongle/identity/serial-number.js';
import { MS, SECOND } from '../../../src/sim/clock.js';
import { codeOf } from '../../host/link/desk.js';
import { FLASH, program } from '../../host/plan/helpers.js';
import { randomBytes } from '../../support/random.js';
import { releasedBundle } from '../../support/release-1.js';
import { suite } from '../../support/suite.js';
import {
  assertPass,
  type Bench,
  bench,
  breakWrites,
  jobOf,
  keyOf,
  macOf,
  ROWS,
  rowsCsv,
  SERIAL,
  serialIn,
  UNIT,
} from './bench.js';

const test = suite('what a board keeps');

const CALIBRATION = 0x181;
const PRESERVE = `preserve = "${FLASH + CALIBRATION}+300"\n`;
const uidOf = (number: number) => new Uint8Array(12).fill(number);
const calibrationIn = ({ sim }: Bench) => sim.board.flash.slice(CALIBRATION, CALIBRATION + 300);
const saved = async (b: Bench) => (await b.status()).savedBoards;

/** Other firmware, with calibration in the page of its vector table. */
function calibrated(seed: number) {
  const flash = program(FLASH, 1024).bytes;
  flash.set(randomBytes(300, seed), CALIBRATION);
  return { flash, uid: uidOf(seed) };
}

async function pressUntilCut(b: Bench, afterMs?: number) {
  b.wait(50);
  b.dongle.holdButton();
  if (afterMs) b.after(80 + afterMs, () => b.pico.powerOff());
  b.pico.run(10 * SECOND, () => !b.pico.powered);
  b.pico.run(500 * MS);
  await b.dongle.boot();
}

for (const [device, bus] of [
  ['STM32G071RB', 'i2c'],
  ['STM32H503RB', 'i3c'],
  ['STM32F072RB', 'i2c'],
  ['STM32L071RZ', 'i2c'],
]) {
  test(`a preserved range that shares its page with firmware is written back on ${device}`, async () => {
    const app = program(FLASH, CALIBRATION);
    const b = await bench(jobOf(`bus = "${bus}"\n${PRESERVE}`, { device, app }), calibrated(1));
    const { result, violations } = b.sim.press();
    assertPass(result);
    assert.equal(
      [calibrationIn(b), b.sim.board.flash.slice(0, CALIBRATION), violations],
      [randomBytes(300, 1), app.bytes, []],
    );
    assert.equal(await saved(b), []);
  });
}

test('what was blank in it stays unwritten, so that the firmware can still program it', async () => {
  const flash = new Uint8Array(1024).fill(0xff).fill(7, 0x200, 0x208);
  const b = await bench(jobOf(PRESERVE), { flash });
  assertPass(b.press());
  const writes = b.sim.board.log.filter(({ opcode, address = 0 }) => opcode === 0x31 && address >= FLASH + 64);
  assert.equal(
    writes.map(({ address, sizeBytes }) => [address, sizeBytes]),
    [[FLASH + 0x200, 8]],
  );
});

test("wherever the dongle's power is cut, the next press on that board restores it, and another board keeps its own", async () => {
  let restored = 0;
  for (let afterMs = 20; afterMs < 200; afterMs += 7) {
    const b = await bench(jobOf(PRESERVE), calibrated(1));
    await pressUntilCut(b, afterMs);
    const flash = b.sim.board.flash.slice();
    restored += Number(!Buffer.from(calibrationIn(b)).equals(randomBytes(300, 1)));
    b.sim.swapBoard(calibrated(2));
    assertPass(b.press());
    assert.equal(calibrationIn(b), randomBytes(300, 2));
    b.sim.swapBoard({ flash, uid: uidOf(1) });
    assertPass(b.press());
    assert.equal([calibrationIn(b), await saved(b)], [randomBytes(300, 1), []], `after ${afterMs} ms`);
  }
  assert.ok(restored >= 3, `only ${restored} cuts had erased it`);
});

test('after a pulled cable, a job with other ranges leaves the board and the copy alone', async () => {
  const b = await bench(jobOf(PRESERVE), calibrated(1));
  b.when(
    b.wires.scl,
    () => calibrationIn(b).every((byte) => byte === 0xff),
    () => b.sim.board.unplug(),
  );
  assert.not(b.press().ok);
  b.sim.swapBoard({ flash: b.sim.board.flash, uid: uidOf(1) });
  await b.deploy(jobOf(`preserve = "${FLASH + CALIBRATION}+8"`));
  const { error, changed } = b.press();
  assert.equal([error?.code, changed], ['unfinished', false]);
  await b.deploy(jobOf(PRESERVE));
  assertPass(b.press());
  assert.equal(calibrationIn(b), randomBytes(300, 1));
});

test('a board that is locked, shows no unique ID, or cannot be saved is not touched', async () => {
  const job = jobOf(`protected = "unlock"\n${PRESERVE}`);
  for (const [fault, code] of [
    ['read-protected', 'protected'],
    ['uid-refused', 'no-uid'],
    ['', 'storage-full'],
  ]) {
    const b = await bench(job, { ...calibrated(1), faults: fault ? [fault] : [] });
    if (!fault) breakWrites(b, 'board-');
    const { error, changed } = b.press();
    assert.equal([error?.code, changed, calibrationIn(b)], [code, false, randomBytes(300, 1)]);
  }
});

const KEEPING = jobOf(`keep_identity = true\nquota = 2\n${SERIAL}${ROWS}`, { csv: rowsCsv([1, 2, 3]) });

test('a board with a number and row keeps them and uses no quota, even once that is used up', async () => {
  const b = await bench(KEEPING, { uid: uidOf(1) });
  b.press();
  const first = { flash: b.sim.board.flash.slice(), uid: uidOf(1) };
  b.sim.swapBoard({ uid: uidOf(2) });
  assert.is(b.press().serial, 'TF-001002');
  b.sim.swapBoard({ uid: uidOf(3) });
  const refused = b.press();
  assert.equal([refused.error?.code, refused.changed], ['quota-reached', false]);

  b.sim.swapBoard(first);
  const { ok, serial, values, kept } = b.press();
  assert.equal([ok, serial, values, kept, b.hexAt(UNIT + 40, 8)], [true, 'TF-001001', macOf(1), true, keyOf(1)]);
  assert.equal((await b.log()).records.map((record) => [record.result, record.kept]).at(-1), ['pass', true]);
});

test('an identity that is foreign, partial or on an unfinished board is replaced', async () => {
  const b = await bench(KEEPING);
  b.press();
  const good = b.sim.board.flash.slice(0, 256);
  const at = UNIT - FLASH;
  const spoilt = [
    good.with(at, 0x58),
    good.with(at + 8, 0x20),
    good.with(at + 5, 0x30),
    good.slice().fill(0xff, at + 40, at + 48),
    good.slice().fill(0xff, 0, 8),
  ];
  for (const flash of spoilt) {
    const other = await bench(KEEPING, { flash });
    const { ok, kept } = other.press();
    assert.equal([ok, kept], [true, undefined]);
  }
});

/** Other firmware, in which the serial number's place happens to read as this one. */
function foreign(number: number) {
  const flash = program(FLASH, 256).bytes;
  flash.set(Buffer.from(`TF-00${number}`), UNIT - FLASH);
  return flash;
}

/** Presses with each board in turn, a number standing for a foreign one, and gives the numbers that they then hold. */
function numbersOn(b: Bench, boards: (number | 'new')[]) {
  return boards.map((board, i) => {
    b.sim.swapBoard({ uid: uidOf(i + 1), flash: board === 'new' ? undefined : foreign(board) });
    assertPass(b.press());
    return Number(serialIn(b.sim.board.flash).slice(3));
  });
}

test('a number that a board came with is passed over when its turn comes', async () => {
  const b = await bench(jobOf(`keep_identity = true\n${SERIAL}`));
  assert.equal(numbersOn(b, [1002, 1003, 'new']), [1002, 1003, 1001]);
  await b.dongle.boot();
  assert.equal(numbersOn(b, ['new', 'new']), [1004, 1005]);
});

test('however many boards come with numbers, none of those is given to another', async () => {
  const numbers = fc.uniqueArray(fc.integer({ min: 1001, max: 1030 }), { minLength: 15, maxLength: 22 });
  const property = fc.asyncProperty(numbers, async (found) => {
    const b = await bench(jobOf(`keep_identity = true\nkhz = 1000\n${SERIAL}`));
    const held = numbersOn(b, [...found, ...Array(12).fill('new')]);
    assert.equal([held.slice(0, found.length), new Set(held).size], [found, held.length]);
  });
  await fc.assert(property, { seed: 25, numRuns: 3 });
});

test('a kept identity outlives a cut after the erase', async () => {
  const b = await bench(KEEPING);
  b.press();
  b.when(
    b.wires.scl,
    () => b.hexAt(UNIT, 1) === 'ff',
    () => b.pico.powerOff(),
  );
  await pressUntilCut(b);
  assert.is(b.hexAt(UNIT, 1), 'ff');
  assert.is(b.press().kept, true);
  assert.equal([serialIn(b.sim.board.flash), b.hexAt(UNIT + 40, 8)], ['TF-001001', keyOf(1)]);
});

test('a serial number is read back from its bytes only if it is in the series', () => {
  const form = fc.constantFrom(
    'little' as const,
    'big' as const,
    ...([10, 16] as const).map((radix) => ({ prefix: 'A1', digits: 4, radix, suffix: '9' })),
  );
  const property = fc.property(form, fc.bigInt(0n, 999n), fc.bigInt(1n, 5n), (form, value, step) => {
    const plan = { address: 0, sizeBytes: 8, first: '100', last: '900', step: String(step), form };
    const isInSeries = value >= 100n && value <= 900n && (value - 100n) % step === 0n;
    assert.is(parseSerial(plan, formatSerial(plan, value).bytes), isInSeries ? value : undefined);
  });
  fc.assert(property, { seed: 14 });
});

test('release 0.1 refuses each job whose new field it would ignore', async () => {
  const b = await bench(jobOf(), { script: releasedBundle() });
  const scanned = `[units.columns]\nV = { address = ${UNIT}, form = "hex", size = 4, scanned = true }`;
  for (const job of [
    KEEPING,
    jobOf(PRESERVE),
    jobOf('[[require]]\naddress = 0x1FFF7000\ntext = "P1"'),
    jobOf(scanned),
  ]) {
    assert.is(await codeOf(b.deploy(job)), 'bad-job');
  }
});

test('blank bytes are blank again after an erase that was cut', async () => {
  const b = await bench(jobOf(PRESERVE));
  b.when(
    b.wires.scl,
    () => b.sim.board.log.at(-1)?.pages,
    () => b.after(5, () => b.sim.board.unplug()),
  );
  assert.not(b.press().ok);
  assert.ok(calibrationIn(b).some((byte) => byte !== 0xff));
  b.sim.board.plug();
  assertPass(b.press());
  assert.ok(calibrationIn(b).every((byte) => byte === 0xff));
});

test('a number that a bad cell has turned into another is not kept', async () => {
  const b = await bench(KEEPING, { faults: [`flipped-bit=${UNIT + 7}`] });
  assert.equal([b.press().error?.code, serialIn(b.sim.board.flash)], ['verify-failed', 'TF-001011']);
  b.sim.board.clearFaults();
  const { serial, kept } = b.press();
  assert.equal([serial, kept], ['TF-001002', undefined]);
});

test.run();
