import * as assert from 'uvu/assert';
import { SECOND } from '../../../src/sim/clock.js';
import { FULL_PICO, HEAP_BUDGET_BYTES, heapPeakOf } from '../../support/emulator.js';
import { measured, suite } from '../../support/suite.js';
import { bench } from './bench.js';

const test = suite('the programmer on real Kaluma');

async function passesCleanly(...[part, setup]: Parameters<typeof bench>) {
  const { passes, simulation } = await bench(part, { inUf2: false, emulator: FULL_PICO.files, ...setup });
  const { violations, result } = passes();
  const heapPeak = await heapPeakOf(simulation);
  assert.equal([violations, result.retries], [[], 0]);
  assert.ok(heapPeak <= HEAP_BUDGET_BYTES, `the heap peaked at ${heapPeak}`);
}

for (const part of ['STM32F072RB', 'STM32F411RE']) {
  test.needing(FULL_PICO)(`a press puts 48 KiB into an ${part}`, () => passesCleanly(part, { at: [[0, 48 * 1024]] }));
}

for (const khz of [2500, 12_500]) {
  test.needing(FULL_PICO)(`a press puts 128 KiB into an H503 over I3C at ${khz} kHz, with no stall or contention`, () =>
    passesCleanly('STM32H503RB', { at: [[0, 128 * 1024]], recipe: { bus: 'i3c', khz } }),
  );
}

test.needing(FULL_PICO)(
  'a sparse image with a serial number and protection stays within the heap on either bus',
  async () => {
    const at = Array.from({ length: 12 }, (_, i): [number, number] => [i * 1500, 100 + 90 * i]);
    const serial = { address: 0x08000200, sizeBytes: 8, first: '1', step: '1', last: '99', form: 'big' } as const;
    for (const bus of ['i2c', 'i3c'] as const) {
      const recipe = { bus, khz: bus === 'i3c' ? 12_500 : 400, serial, readProtection: 1 } as const;
      const { simulation } = await bench('STM32U385RG', { at, recipe, emulator: FULL_PICO.files });
      assert.ok(simulation.press().result.ok);
      const heapPeak = await heapPeakOf(simulation);
      measured(`a sparse image on ${bus}: heap peak ${heapPeak}`);
      assert.ok(heapPeak <= HEAP_BUDGET_BYTES, `on ${bus} the heap peaked at ${heapPeak}`);
    }
  },
);

test.needing(FULL_PICO)('a processor four times slower breaks nothing, on any driver', async () => {
  const emulator = { ...FULL_PICO.files, slowdown: 4 };
  await passesCleanly('STM32G071RB', { emulator, at: [[0, 6000]], recipe: { khz: 1000 } });
  await passesCleanly('STM32F072RB', { emulator });
  await passesCleanly('STM32H503RB', { emulator, at: [[0, 20_000]], recipe: { bus: 'i3c', khz: 12_500 } });
  await passesCleanly('STM32G071RB', { emulator, at: [[0, 200]], settings: { driver: 'gpio' } });
});

test.needing(FULL_PICO)("an F358's 10 ms frame timeout is never reached", () =>
  passesCleanly('STM32F358VC', { at: [[0, 16_000]] }),
);

test.needing(FULL_PICO)(
  'a 9 s stretch passes, and a clock held for ever in a frame is an error, with no watchdog reset',
  async () => {
    const emulator = FULL_PICO.files;
    const stretched = await bench('STM32G071RB', {
      at: [[0, 500]],
      emulator,
      faults: ['stretch-no-stretch-erase=9000'],
    });
    stretched.passes();
    stretched.simulation.swapBoard({ faults: ['scl-held-mid-frame-forever'] });
    stretched.fails('scl-held');
    stretched.simulation.swapBoard();
    stretched.passes();
    assert.is(stretched.simulation.dongle.pico.watchdogResets, 0);
  },
);

test.needing(FULL_PICO)(
  'Ctrl-C in the middle of a run ends it as a failure with the lines free, and the next press passes',
  async () => {
    const { simulation, passes, board } = await bench('STM32G071RB', { at: [[0, 6000]], emulator: FULL_PICO.files });
    const { dongle, rig } = simulation;
    dongle.holdButton();
    dongle.pico.run(2 * SECOND, () => board.log.filter(({ opcode }) => opcode === 0x31).length > 3);
    dongle.pico.type(Uint8Array.of(0x03));
    dongle.pico.run(1.5 * SECOND);
    assert.equal([(await dongle.link.call('status', {})).state, dongle.wires.ok.high], ['fail', true]);
    assert.equal([rig.scl.high, rig.sda.high, rig.nrst.high, rig.boot0.high], [true, true, true, false]);
    passes();
  },
);

test.run();
