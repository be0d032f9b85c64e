import * as assert from 'uvu/assert';
import type { FailureCode } from '../../../src/dongle/contract/failure.js';
import type { Wire } from '../../../src/sim/wire.js';
import { blinksFor } from '../../../src/dongle/contract/blink-codes.js';
import { suite } from '../../support/suite.js';
import { assertPass, type Bench, bench, breakWrites, EVERY_PIN, isWriting, jobOf } from './bench.js';

const test = suite('lights and fixture lines');
const settings = { pins: EVERY_PIN };

/**
 * The blinks between pauses of over a second, as an operator counts them. The last group may be cut, and is left out.
 */
function countBlinks(b: Bench, ms: number) {
  const edges = b.edgesOf(b.wires.led);
  b.wait(ms);
  const rises = edges.filter(({ high }) => high);
  const groups: number[] = [];
  rises.forEach((rise, i) => groups.push(i > 0 && rise.ms - rises[i - 1].ms < 1000 ? (groups.pop() ?? 0) + 1 : 1));
  return groups.slice(0, -1);
}

test('ready is a short flash every two seconds, working a flicker, and a pass stays lit', async () => {
  const b = await bench(jobOf(), { faults: ['slow-erase=1000'] });
  b.wait(100);
  const edges = b.edgesOf(b.wires.led);
  b.wait(4200);
  assert.equal(
    edges.map(({ ms }) => Math.round((ms - edges[0].ms) / 10) * 10),
    [0, 50, 2000, 2050],
  );
  edges.length = 0;
  assertPass(b.press());
  assert.ok(edges.length >= 18, `${edges.length} edges in a second`);
  edges.length = 0;
  b.wait(20_000);
  assert.equal(edges, []);
  assert.ok(b.wires.led.high);
});

const TROUBLES: [FailureCode, number, (b: Bench) => unknown][] = [
  ['no-answer', 2, (b) => b.sim.swapBoard({ faults: ['no-target'] })],
  ['scl-held', 3, (b) => b.sim.swapBoard({ faults: ['scl-held'] })],
  ['no-pull-ups', 4, (b) => b.sim.swapBoard({ faults: ['no-pull-ups'] })],
  ['wrong-part', 5, (b) => b.deploy(jobOf('i2c_address = 0x51', { device: 'STM32G031K8' }))],
  ['protected', 6, (b) => b.sim.swapBoard({ faults: ['read-protected'] })],
  ['verify-failed', 7, (b) => b.sim.swapBoard({ faults: ['flipped-bit'] })],
  ['refused', 8, (b) => b.sim.swapBoard({ faults: ['nack-every-write'] })],
  [
    'options-failed',
    9,
    (b) => (b.sim.swapBoard({ faults: ['options-ignored'] }), b.deploy(jobOf('[options]\nBOR_EN = 1'))),
  ],
  ['no-job', 10, (b) => b.link.call('remove', { key: 'job-1' })],
  ['quota-reached', 11, (b) => b.deploy(jobOf('quota = 1')).then(b.press)],
  ['log-full', 12, (b) => breakWrites(b, 'log-')],
];

for (const [code, blinks, cause] of TROUBLES) {
  test(`${code} is ${blinks} blinks, over and over, and the next good board passes`, async () => {
    const b = await bench();
    const undo = await cause(b);
    assert.is(b.press().error?.code, code);
    assert.equal(countBlinks(b, 23_000).slice(0, 3), [blinks, blinks, blinks]);
    assert.equal([b.wires.ok.high, b.wires.busy.high], [true, false]);
    if (typeof undo === 'function') undo();
    await b.deploy(jobOf());
    b.sim.swapBoard();
    assertPass(b.press());
  });
}

test('every failure has the blink code that the manual gives', () => {
  // prettier-ignore
  const manual: Record<FailureCode, number> = {
    'no-answer': 2, 'scl-held': 3, 'sda-held': 3, 'no-pull-ups': 4,
    'wrong-part': 5, 'flash-size': 5, 'bank-mode': 5, unsupported: 5, protected: 6, 'verify-failed': 7, 'erase-failed': 7, 'stray-erase': 7,
    'byte-refused': 8, timeout: 8, refused: 8, garbled: 8, 'board-changed': 8,
    'options-failed': 9, 'otp-used': 9, 'not-started': 9,
    'no-job': 10, 'bad-job': 10, 'bad-settings': 10, 'no-power-switch': 10, 'link-lost': 10, interrupted: 10, internal: 10,
    'used-up': 11, 'quota-reached': 11, 'log-full': 12, 'storage-full': 12,
  };
  for (const [code, blinks] of Object.entries(manual)) assert.is(blinksFor(code as FailureCode), blinks, code);
});

test('OK ends as START rises, BUSY covers the bus, and OK comes after the record and before BUSY ends', async () => {
  const b = await bench();
  assertPass(b.press());
  const story: string[] = [];
  const tell = (text: string) => story.at(-1) !== text && story.push(text);
  const recordCount = () => String(b.files.get('log-1')).match(/^\[/gm)?.length;
  for (const name of ['start', 'busy', 'ok'] as const) {
    const wire = b.wires[name];
    wire.watch((high) => {
      if (name !== 'start') assert.equal(wire.drivers('high'), [], `${name} is open-drain`);
      tell(`${name} ${high ? 'high' : 'low'}, ${recordCount()} logged`);
    });
  }
  b.wires.scl.watch(() => tell('bus'));
  b.dongle.pulseStart();
  assertPass(b.dongle.awaitResult());
  assert.equal(story, [
    'start high, 1 logged',
    'ok high, 1 logged',
    'start low, 1 logged',
    'busy high, 1 logged',
    'bus',
    'ok low, 2 logged',
    'busy low, 2 logged',
  ]);
});

test('BUSY lasts without a break from a change of job until that job is checked', async () => {
  const b = await bench();
  const key = (await b.status()).selected!;
  const busy = b.edgesOf(b.wires.busy);
  await b.link.call('select', { key });
  b.wait(1000);
  assert.equal(
    busy.map(({ high }) => high),
    [true, false],
  );
});

test('a pass ends with the power, and does not come back with it', async () => {
  const b = await bench();
  assertPass(b.press());
  b.pico.powerOff();
  b.wait(0.01);
  assert.equal([b.wires.ok.high, b.wires.busy.high], [true, true]);
  const ok = b.edgesOf(b.wires.ok);
  await b.dongle.boot();
  b.wait(3000);
  assert.equal(ok, []);
  assert.not(b.wires.busy.high);
});

test('OK never falls for a run that loses power, fails, or cannot be logged', async () => {
  const b = await bench(jobOf('rewrite = true'));
  const ok = b.edgesOf(b.wires.ok);
  b.when(
    b.wires.scl,
    () => isWriting(b),
    () => b.pico.powerOff(),
  );
  b.dongle.pulseStart();
  b.wait(500);
  assert.not(b.pico.powered);
  await b.dongle.boot();
  b.sim.swapBoard({ faults: ['flipped-bit'] });
  assert.not(b.press().ok);
  b.sim.swapBoard();
  breakWrites(b, 'log-');
  assert.is(b.press().error?.code, 'log-full');
  assert.equal(ok, []);
});

test('work from the computer that leaves no record ends a pass, and gives none', async () => {
  const job = jobOf();
  const b = await bench(job);
  assertPass(b.press());
  assertPass(await b.link.call('stream', { production: false }, { job }));
  assert.ok(b.wires.ok.high);
});

test('a pass lights its LED and beeps once; a failure lights the other and beeps three times', async () => {
  const b = await bench(jobOf(), { settings });
  const { pass, fail, buzzer } = b.wires;
  const beeps = b.edgesOf(buzzer);
  const shown = () => (b.wait(6000), [pass.high, fail.high, beeps.splice(0).length / 2]);
  assert.equal(shown(), [false, false, 0]);
  b.press();
  assert.equal(shown(), [true, false, 1]);
  b.sim.swapBoard({ faults: ['flipped-bit'] });
  b.when(
    b.wires.scl,
    () => true,
    () => assert.equal([pass.high, fail.high], [false, false]),
  );
  b.press();
  assert.equal(shown(), [false, true, 3]);
});

test('inverted, each output has the other level, and BUSY and OK drive a transistor', async () => {
  const inverted = ['led', 'pass', 'fail', 'buzzer', 'ok'] as const;
  const b = await bench(jobOf(), { settings: { ...settings, inverted: [...inverted] } });
  const levels = () => (b.wait(500), inverted.map((name) => driven(b.wires[name])));
  const driven = (wire: Wire) => (wire.drivers('high').length ? 1 : wire.drivers('low').length ? 0 : 'off');
  assert.equal(levels(), [1, 1, 1, 1, 0]);
  assertPass(b.press());
  assert.equal(levels(), [0, 0, 1, 1, 1]);

  await b.link.call('configure', { settings: { ...(await b.status()).settings, inverted: ['busy'] } });
  b.pico.powerOn();
  b.wait(1500);
  assert.is(driven(b.wires.busy), 1);
  const busy = b.edgesOf(b.wires.busy);
  b.dongle.pulseStart();
  b.wait(1000);
  assert.equal(
    busy.map(({ high }) => high),
    [false, true],
  );
});

test('the power switch gets into the bootloader of a board that has no NRST', async () => {
  const b = await bench(jobOf('rewrite = true'), { settings: { pins: { ...EVERY_PIN, nrst: null } } });
  assertPass(b.press());
  assert.is(b.sim.board.state, 'application');
  const again = b.press();
  assertPass(again);
  assert.is(again.retries, 0);
});

test('the power switch frees a bus that a reset does not', async () => {
  const faults = ['scl-held-until-power-off'];
  assertPass((await bench(jobOf(), { settings, faults })).press());
  assert.is((await bench(jobOf(), { faults })).press().error?.code, 'scl-held');
});

test('the power switch starts the firmware, with BOOT0 low while the board is off', async () => {
  const b = await bench(jobOf('start = "power"'), { settings });
  const power: boolean[][] = [];
  b.wires.power.watch((high) => power.push([high, b.wires.boot0.high]));
  assertPass(b.press());
  assert.equal(power, [
    [false, false],
    [true, false],
  ]);
  b.wait(50);
  assert.is(b.sim.board.state, 'application');
});

test('a job that needs a power switch is refused without one, before any erase', async () => {
  const b = await bench(jobOf('start = "power"'));
  assert.is(b.press().error?.code, 'no-power-switch');
  assert.equal(b.sim.board.erasedPages, []);
});

test.run();
