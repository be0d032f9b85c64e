import * as assert from 'uvu/assert';
import { explain } from '../../../src/host/report/explain.js';
import { data, FLASH, program } from '../../host/plan/helpers.js';
import { randomBytes } from '../../support/random.js';
import { suite } from '../../support/suite.js';
import { APP, assertPass, type Bench, bench, jobOf, SERIAL, serialIn } from './bench.js';

const test = suite('a board that comes back after its run was cut off');

const UID = new Uint8Array(12).fill(1);
/** In the second page of a G071, which the long firmware reaches into and `APP` does not. */
const AT = 0x900;
const LONG = program(FLASH, 0x880);
const [OLD, NEW] = [randomBytes(64, 1), randomBytes(64, 2)];
const BLANK = new Uint8Array(64).fill(0xff);
const preserving = (at = AT) => `preserve = "${FLASH + at}+64"\n`;
const calibrationIn = ({ sim }: Bench, at = AT) => sim.board.flash.slice(at, at + 64);
const savedOn = async (b: Bench) => (await b.status()).savedBoards?.length;

function holding(calibration: Uint8Array, at = AT, firmware = program(FLASH, 32).bytes) {
  const flash = new Uint8Array(0x1000).fill(0xff);
  flash.set(firmware);
  flash.set(calibration, at);
  return { flash, uid: UID };
}

/** Pulls the board once these bytes have been erased, and plugs it in again. */
function pullAfterErase(b: Bench, at = AT) {
  b.when(
    b.wires.scl,
    () => calibrationIn(b, at).every((byte) => byte === 0xff),
    () => b.sim.board.unplug(),
  );
  assert.not(b.press().ok);
  b.sim.swapBoard({ flash: b.sim.board.flash, uid: UID });
}

async function interrupted(keys = preserving(), at = AT) {
  const b = await bench(jobOf(keys, { app: at === AT ? LONG : APP }), holding(OLD, at));
  pullAfterErase(b, at);
  return b;
}

test('no job that would leave its calibration blank passes it, though other boards pass', async () => {
  const b = await interrupted();
  const pulled = { flash: b.sim.board.flash.slice(), uid: UID };
  for (const keys of [preserving(), '', SERIAL]) {
    await b.deploy(jobOf(keys));
    b.sim.swapBoard(pulled);
    const { error, changed } = b.press();
    assert.equal([error?.code, changed, await savedOn(b)], ['unfinished', false, 1]);
    b.sim.swapBoard({ uid: UID.with(0, 2) });
    assertPass(b.press());
  }
  await b.deploy(jobOf(preserving(), { app: LONG }));
  b.sim.swapBoard(pulled);
  assertPass(b.press());
  assert.equal([calibrationIn(b), await savedOn(b)], [OLD, 0]);
});

test('a job that keeps nothing passes a board that still has all that was saved, and drops the copy', async () => {
  const b = await interrupted();
  await b.deploy(jobOf());
  b.sim.swapBoard(holding(OLD, AT, new Uint8Array(0)));
  assertPass(b.press());
  assert.equal([calibrationIn(b), await savedOn(b)], [OLD, 0]);
});

test('finished on another dongle and calibrated again, it keeps its new bytes', async () => {
  for (const at of [AT, 0x400]) {
    const app = at === AT ? LONG : APP;
    for (const elsewhere of [app, program(FLASH, app.bytes.length, FLASH + 0x20)]) {
      const first = await interrupted(preserving(at), at);
      const second = await bench(jobOf(preserving(at), { app: elsewhere }), { flash: first.sim.board.flash, uid: UID });
      assertPass(second.press());
      const flash = second.sim.board.flash.slice();
      flash.set(NEW, at);
      first.sim.swapBoard({ flash, uid: UID });
      assertPass(first.press());
      assert.equal([calibrationIn(first, at), await savedOn(first)], [NEW, 0]);
    }
  }
});

test('those new bytes are the ones that a second cut leaves saved', async () => {
  const b = await interrupted();
  b.sim.swapBoard(holding(NEW));
  pullAfterErase(b);
  assertPass(b.press());
  assert.equal(calibrationIn(b), NEW);
});

test('finished elsewhere with blank calibration, it gets the copy back', async () => {
  const b = await interrupted();
  b.sim.swapBoard(holding(BLANK, AT, LONG.bytes));
  assertPass(b.press());
  assert.equal(calibrationIn(b), OLD);
});

test('bytes that a cut erase may have faded, beside a vector table that it spared, are not taken on trust', async () => {
  const faded = OLD.map((byte, i) => (i % 8 === 0 ? byte | 0x81 : byte));
  const b = await interrupted(preserving(0x400), 0x400);
  b.sim.swapBoard(holding(faded, 0x400));
  const result = b.press();
  assert.equal([result.error?.code, result.changed], ['unfinished', false]);
  assert.match(explain(result).hint!, /tapflash erase/);
  b.sim.swapBoard({ uid: UID });
  assertPass(b.press());
  assert.equal(calibrationIn(b, 0x400), OLD);
});

test('a number that another dongle has given it since is the one that it keeps', async () => {
  const keys = `keep_identity = true\n${SERIAL}`;
  const first = await bench(jobOf(keys), { uid: UID });
  assertPass(first.press());
  pullAfterErase(first, 0);
  const second = await bench(jobOf(keys.replace('1001', '2002')), { flash: first.sim.board.flash, uid: UID });
  assertPass(second.press());
  first.sim.swapBoard({ flash: second.sim.board.flash, uid: UID });
  const { ok, serial, kept } = first.press();
  assert.equal([ok, serial, kept, serialIn(first.sim.board.flash)], [true, 'TF-002002', true, 'TF-002002']);
});

const requiring = (bytes: Uint8Array) =>
  `[[require]]\naddress = ${FLASH + AT}\nbytes = "${Buffer.from(bytes.subarray(0, 4)).toString('hex')}"\n`;

for (const [where, keys] of Object.entries({ erased: '', preserved: preserving() })) {
  for (const pick of ['selected', 'fitting'] as const) {
    test(`with required bytes that are ${where}, its own dongle takes it back and no other board (pick ${pick})`, async () => {
      const job = jobOf(keys + requiring(OLD), { app: LONG });
      const b = await bench(job, { ...holding(OLD), settings: { pick } });
      pullAfterErase(b);
      const flash = b.sim.board.flash.slice();
      await b.dongle.boot();
      b.sim.swapBoard({ flash, uid: UID.with(0, 2) });
      assert.is(b.press().error?.code, pick === 'fitting' ? 'no-job-fits' : 'wrong-board');
      b.sim.swapBoard({ flash, uid: UID });
      assertPass(b.press());
      assert.equal([calibrationIn(b), await savedOn(b)], [keys ? OLD : BLANK, 0]);
    });
  }
}

test('it is not taken back by a job that requires other bytes, nor once it has become another product', async () => {
  const b = await interrupted(preserving() + requiring(OLD));
  const pulled = { flash: b.sim.board.flash.slice(), uid: UID };
  b.sim.swapBoard(holding(NEW));
  assert.is(b.press().error?.code, 'wrong-board');
  await b.deploy(jobOf(preserving() + requiring(data(0, 4, 9).bytes), { app: LONG }));
  b.sim.swapBoard(pulled);
  assert.equal([b.press().error?.code, await savedOn(b)], ['wrong-board', 1]);
});

test.run();
