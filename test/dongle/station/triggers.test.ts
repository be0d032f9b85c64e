import fc from 'fast-check';
import * as assert from 'uvu/assert';
import { MS } from '../../../src/sim/clock.js';
import type { Pin } from '../../../src/sim/wire.js';
import { suite } from '../../support/suite.js';
import { assertPass, type Bench, bench, EVERY_PIN, isWriting, jobOf, SERIAL, serialIn } from './bench.js';

const test = suite('what starts a run');

/** Closes and opens a contact to ground in turn, for these many milliseconds each, and leaves it as given. */
function chatter({ after }: Bench, pin: Pin, spansMs: number[], ends: 'low' | 'off', fromMs = 0) {
  spansMs.forEach((ms, i) => {
    after(fromMs, () => pin.drive(i % 2 ? 'off' : 'low'));
    fromMs += ms;
  });
  after(fromMs, () => pin.drive(ends));
  return fromMs;
}

const bounces = (longestMs: number) =>
  fc.array(fc.double({ min: 0.05, max: longestMs, noNaN: true }), { maxLength: 8 });

test('a press that bounces at both ends starts one run', async () => {
  const b = await bench();
  const property = fc.property(bounces(4), bounces(4), fc.integer({ min: 30, max: 800 }), (down, up, heldMs) => {
    const before = b.results.length;
    const closedMs = chatter(b, b.dongle.button, down, 'low');
    b.wait(chatter(b, b.dongle.button, up, 'off', closedMs + heldMs) + 500);
    assert.is(b.results.length, before + 1);
  });
  fc.assert(property, { seed: 1, numRuns: 15 });
});

test('glitches on the button start nothing', async () => {
  const b = await bench();
  b.wait(chatter(b, b.dongle.button, [1, 30, 15, 30, 5, 5, 5, 5, 5], 'off') + 500);
  assert.equal(b.results, []);
});

test('a press or a pulse that begins during a run is ignored, also if it outlasts the run', async () => {
  const b = await bench(jobOf('rewrite = true'), { faults: ['slow-erase=300'] });
  const intrusions = [
    () => b.dongle.holdButton(),
    () => b.dongle.holdButton(700 * MS),
    () => b.dongle.holdButton(3000 * MS),
    () => b.dongle.pulseStart(),
    () => b.dongle.pulseStart(700 * MS),
  ];
  intrusions.forEach((intrude, i) => {
    b.when(b.wires.scl, () => true, intrude);
    assertPass(b.press());
    b.wait(3500);
    assert.is(b.results.length, i + 1);
    assert.ok(b.wires.led.high, 'the pass still shows');
  });
});

test('a button or START that is on at power-up starts nothing when it ends', async () => {
  const b = await bench();
  b.dongle.holdButton(900 * MS);
  b.dongle.pulseStart(900 * MS);
  await b.dongle.boot();
  b.wait(2000);
  assert.equal(b.results, []);
});

test('30 ms on START always starts a run, from its falling edge, and 10 ms never does', async () => {
  const b = await bench();
  const busy = b.edgesOf(b.wires.busy);
  for (let phaseMs = 0; phaseMs < 2.2; phaseMs += 0.2) {
    busy.length = 0;
    b.wait(50 + phaseMs);
    b.dongle.pulseStart(10 * MS);
    b.wait(100 + phaseMs);
    const fallMs = b.nowMs() + 30;
    b.dongle.pulseStart(30 * MS);
    assertPass(b.dongle.awaitResult());
    assert.is(busy.length, 2);
    assert.ok(busy[0].ms > fallMs && busy[0].ms < fallMs + 10, `BUSY rose ${busy[0].ms - fallMs} ms after the edge`);
  }
});

test('START may stay high for seconds, and nothing happens until it falls', async () => {
  const b = await bench();
  b.dongle.pulseStart(5000 * MS);
  b.wait(4990);
  assert.equal(b.sim.board.log, []);
  assertPass(b.dongle.awaitResult());
});

test('a pulse that begins the moment that BUSY ends is taken', async () => {
  const b = await bench();
  b.when(
    b.wires.busy,
    () => !b.wires.busy.high,
    () => b.dongle.pulseStart(),
  );
  b.press();
  b.wait(1000);
  assert.is(b.results.length, 2);
});

test('inverted, START is a pulse to ground and the button goes to 3.3 V', async () => {
  const b = await bench(jobOf(), { settings: { inverted: ['start', 'button'] } });
  b.wait(chatter(b, b.dongle.start, [30], 'off') + 500);
  assert.is(b.results.length, 1);
  b.dongle.button.drive('high');
  b.after(80, () => b.dongle.button.drive('off'));
  assertPass(b.dongle.awaitResult());
});

test('a long press that cannot save its choice leaves the dongle listening', async () => {
  const b = await bench();
  b.files.set('state', Buffer.from('{"format":2}'));
  await b.dongle.boot();
  const printed: string[] = [];
  b.link.repl.listen((line) => printed.push(line));
  b.dongle.holdButton(1200 * MS);
  b.wait(1500);
  assert.equal(printed, [], 'Kaluma stops a timer that throws');
  assert.is(b.press().error?.code, 'bad-settings');
});

/** Keeps the script busy, as a long console command does. */
const occupy = ({ link }: Bench, ms: number) => link.repl.evaluate(`delayMicroseconds(${ms * 1000})`);

test('a short press that ends during a console command is not taken for a long one', async () => {
  const b = await bench();
  b.wait(100);
  b.dongle.holdButton(200 * MS);
  b.wait(100);
  await occupy(b, 1500);
  b.wait(1000);
  assert.equal(
    b.results.map(({ ok }) => ok),
    [true],
  );
});

test('in automatic mode, a pass ends if a console command took long enough to hide a change of boards', async () => {
  const b = await bench(jobOf(), { settings: { pins: EVERY_PIN, auto: 'sense' } });
  b.dongle.sense.drive('low');
  assertPass(b.dongle.awaitResult());
  await occupy(b, 200);
  b.wait(100);
  assert.ok(b.wires.pass.high);
  await occupy(b, 600);
  b.wait(100);
  assert.equal([b.wires.pass.high, b.wires.ok.high], [false, true]);
});

test('by its sense pin, a board is programmed once however its contact bounces', async () => {
  const b = await bench(jobOf(SERIAL), { settings: { pins: EVERY_PIN, auto: 'sense' } });
  const { sense } = b.dongle;
  const property = fc.property(bounces(200), bounces(400), bounces(200), (seating, seated, leaving) => {
    const before = b.results.length;
    b.sim.swapBoard();
    b.wait(chatter(b, sense, seating, 'low') + 1000);
    b.wait(
      chatter(
        b,
        sense,
        seated.flatMap((ms) => [10, ms]),
        'low',
      ) + 1000,
    );
    assert.is(b.results.length, before + 1);
    assert.not(b.wires.ok.high);
    b.wait(chatter(b, sense, leaving, 'off') + 600);
    assert.is(b.results.length, before + 1);
    assert.ok(b.wires.ok.high, 'the pass ends with its board');
    assert.is(serialIn(b.sim.board.flash), `TF-00${1001 + before}`);
  });
  fc.assert(property, { seed: 2, numRuns: 10 });
});

test('a board that fails is not tried again, and its failure shows until the next run', async () => {
  const b = await bench(jobOf(), { settings: { pins: EVERY_PIN, auto: 'sense' }, faults: ['flipped-bit'] });
  b.dongle.sense.drive('low');
  b.wait(5000);
  b.dongle.sense.drive('off');
  b.wait(5000);
  assert.equal(
    b.results.map(({ error }) => error?.code),
    ['verify-failed'],
  );
  assert.ok(b.wires.fail.high);
});

test('by its bootloader, a board is programmed once, through lost contacts, and the next one after it', async () => {
  const b = await bench(jobOf(SERIAL), { settings: { auto: 'bus' } });
  b.sim.board.unplug();
  b.wait(1000);
  for (const [seatedMs, goneMs] of [
    [40, 120],
    [90, 120],
    [3000, 300],
    [150, 300],
    [1000, 0],
  ]) {
    b.sim.board.plug();
    b.wait(seatedMs);
    assert.is(b.results.length, seatedMs < 100 ? 0 : 1);
    b.sim.board.unplug();
    b.wait(goneMs);
  }
  b.wait(800);
  assert.ok(b.wires.ok.high);
  b.sim.swapBoard();
  assert.is(b.dongle.awaitResult().serial, 'TF-001002');
});

test("by its bootloader, a board that follows within a second is not left with the last one's pass", async () => {
  const b = await bench(jobOf(SERIAL), { settings: { auto: 'bus' } });
  assertPass(b.dongle.awaitResult());
  b.sim.board.unplug();
  b.wait(700);
  b.sim.swapBoard();
  b.wait(1000);
  assert.is(serialIn(b.sim.board.flash), 'TF-001002');
});

test('a board that locks itself keeps its pass in sight, and is not programmed again', async () => {
  const b = await bench(jobOf(), { settings: { auto: 'bus' }, faults: ['factory-boot-select'] });
  b.when(
    b.wires.busy,
    () => isWriting(b),
    () => b.sim.board.addFault('no-target'),
  );
  assertPass(b.dongle.awaitResult());
  b.wait(1800);
  assert.not(b.wires.ok.high);
  b.wait(3000);
  assert.is(b.results.length, 1);
});

test.run();
