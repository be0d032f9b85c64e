import * as assert from 'uvu/assert';
import { MS, SECOND, US } from '../../../src/sim/clock.js';
import { suite } from '../../support/suite.js';
import { bench, WITH_POWER } from './bench.js';

const test = suite('silence is no pass');
const BY_RESET = { at: [[0, 600]] as [number, number][], recipe: { start: 'reset' } as const };
const BLANK = { flash: new Uint8Array(0) };

for (const fault of ['slow-reset=14', 'slow-reset=48', 'slow-reset=200', 'slow-reset=900', 'late-reset=200']) {
  test(`with ${fault}, a pass means that the application runs, and goes on running`, async () => {
    // The L432 was blank at power-on, so a reset only brings its bootloader back. The G071 is first met with no reset.
    for (const [part, board] of [
      ['STM32L432KC', BLANK],
      ['STM32G071RB', BLANK],
      ['STM32G431RB', {}],
    ] as const) {
      const { passes, simulation } = await bench(part, { ...BY_RESET, ...board, faults: [fault] });
      passes();
      assert.is(simulation.board.state, 'application', part);
      simulation.dongle.pico.run(2 * SECOND);
      assert.is(simulation.board.state, 'application', part);
    }
  });
}

test('a board that comes back to its bootloader late, whichever way it is started, fails', async () => {
  for (const start of ['reset', 'power'] as const) {
    const { simulation } = await bench('STM32G431RB', {
      ...BY_RESET,
      ...WITH_POWER,
      recipe: { start },
      faults: ['slow-reset=200', 'go-ignored', 'boot0-high'],
    });
    assert.is(simulation.press().result.error?.code, 'not-started', start);
  }
});

test('NRST that stays low is named, at the start of a run and at its end', async () => {
  const held = await bench('STM32G431RB', { ...BY_RESET, faults: ['reset-held'] });
  assert.match(held.fails('reset-held').words, /NRST[^]*Nothing was erased/);

  const { simulation, sent, fails } = await bench('STM32G431RB', BY_RESET);
  const { nrst } = simulation.rig;
  const short = nrst.connect('a short');
  nrst.watch((high) => high || sent(0x31).length === 0 || short.drive('low'));
  assert.is(fails('reset-held').error.step, 'start');
});

test('noise on the question after Go does not pass a board that is still in its bootloader', async () => {
  // From the address's first bit to inside Get's reply.
  for (let clock = 1; clock < 90; clock += 4) {
    const { simulation, sent } = await bench('STM32G431RB', {
      at: [[0, 100]],
      controlPins: false,
      faults: ['go-ignored'],
    });
    const { scl, sda, clock: time } = simulation.rig;
    const noise = sda.connect('noise');
    let left = clock;
    scl.watch((high) => {
      if (high || sent(0x21)[0]?.outcome !== 'ack' || --left !== 0) return;
      time.after(200, () => noise.drive('low'));
      time.after(5.2 * US, () => noise.drive('off'));
    });
    assert.is(simulation.press().result.error?.code, 'not-started', `at clock ${clock}`);
  }
});

test('an application that takes the pins of the bus still passes', async () => {
  const { simulation, passes, board } = await bench('STM32G431RB', { at: [[0, 100]] });
  const { scl, clock } = simulation.rig;
  const gpio = scl.connect('the application');
  scl.watch(() => clock.after(100 * US, () => board.state === 'application' && gpio.drive('low')));
  passes();
});

test('the reset command holds BOOT0 until a slow board has sampled it', async () => {
  for (const fault of ['slow-reset=400', 'late-reset=200']) {
    const { simulation, board } = await bench('STM32G431RB', { faults: [fault] });
    await simulation.dongle.link.call('reset', { boot0: true });
    simulation.dongle.pico.run(500 * MS);
    assert.is(board.state, 'bootloader', fault);
  }
});

test('a board that will not show its unique ID at the end is not taken for the one that was verified', async () => {
  const { simulation, board, sent } = await bench('STM32G071RB', { at: [[0, 100]] });
  // After the last checksum, it becomes what a swap could leave there: a board with other flash and no ID to show.
  simulation.rig.scl.watch(() => {
    if (sent(0x31).length < 2 || board.log.at(-1)?.opcode !== 0x11 || board.flash[2000] !== 0xff) return;
    board.addFault('uid-refused');
    board.flash[2000] = 0;
  });
  assert.is(simulation.press().result.error?.code, 'verify-failed');
});

test('a page size that cannot be read, on a ROM with no checksum, is not guessed at', async () => {
  const faults = ['other-bank-mode', 'options-unreadable', 'no-checksum'];
  const { fails, untouched } = await bench('STM32G474RE', { at: [[0, 100]], faults });
  assert.match(fails('bank-mode').words, /unknown[^]*Nothing was erased[^]*--erase-all/);
  assert.ok(untouched());
  (
    await bench('STM32G474RB', { at: [[0, 100]], faults: faults.slice(1), recipe: { erase: 'everything', khz: 1000 } })
  ).passes();
});

test.run();
