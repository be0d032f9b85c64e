import * as assert from 'uvu/assert';
import { MS } from '../../../src/sim/clock.js';
import { Stm32, type Stm32Options } from '../../../src/sim/stm32/index.js';
import { randomBytes } from '../../support/random.js';
import { suite } from '../../support/suite.js';
import { bench, ERASES, FLASH, oldFirmware } from './bench.js';

const test = suite('a board that is swapped in mid-run');

/** At the first edge that finds the condition true, takes the board away; and after a while plugs in another. */
function swapWhen(
  { simulation, board }: Awaited<ReturnType<typeof bench>>,
  condition: () => unknown,
  afterMs: [out: number, back: number],
  other: Stm32Options = {},
) {
  const { rig } = simulation;
  const options = { flash: oldFirmware(board.part), uid: randomBytes(12, 2), ...other };
  const stop = rig.scl.watch(() => {
    if (!condition()) return;
    stop();
    rig.clock.after(afterMs[0] * MS, () => board.unplug());
    rig.clock.after(afterMs[1] * MS, () => (simulation.board = new Stm32(rig, board.part, options)));
  });
}

test('is not said to be unchanged if it was erasing, though the next one gives NACK', async () => {
  const b = await bench('STM32G071RB', { at: [[0, 100]] });
  swapWhen(b, () => b.sent(...ERASES)[0]?.pages, [5, 300]);
  const { result } = b.fails('board-changed');
  assert.equal([b.before.equals(b.board.flash), result.changed], [false, true]);
});

test('does not pass for one that hid its unique ID, by showing its own', async () => {
  const b = await bench('STM32G071RB', {
    at: [[0, 100]],
    faults: ['uid-refused'],
    recipe: { options: { IWDG_SW: 0 } },
  });
  swapWhen(
    b,
    () => b.sent(0x31).some(({ address = 0, outcome }) => address > 0x1fff0000 && outcome === 'ack'),
    [5, 200],
  );
  b.fails('verify-failed');
});

test("while the first one's bytes are being saved, keeps its own", async () => {
  const preserve = [{ address: FLASH + 300, sizeBytes: 1000 }];
  const b = await bench('STM32G071RB', { at: [[0, 100]], recipe: { preserve } });
  const hasRead = () =>
    b.sent(0x11).filter(({ address, outcome }) => address === FLASH + 1068 && outcome === 'running').length === 1 &&
    b.sent(0x11).filter(({ address }) => address === FLASH + 1068).length === 2;
  swapWhen(b, hasRead, [10, 30]);
  b.fails('board-changed');
  assert.equal(b.simulation.board.erasedPages, []);
});

test('while a checksum is awaited, is not erased for its NACK', async () => {
  const b = await bench('STM32G071RB', { at: [[0, 3000]] });
  swapWhen(b, () => b.sent(0xa1)[0]?.sizeBytes, [0.1, 300]);
  b.fails('board-changed');
  assert.equal(b.simulation.board.erasedPages, []);
});

test('after a reset inside its erase, is not said to be unchanged either', async () => {
  const b = await bench('STM32G071RB', { at: [[0, 100]] });
  const { scl, clock } = b.simulation.rig;
  const stop = scl.watch(() => b.sent(...ERASES)[0]?.pages && (stop(), clock.after(5 * MS, () => b.board.reset())));
  swapWhen(b, () => b.sent(0x02).length === 2, [0, 300]);
  const { result } = b.fails('board-changed');
  assert.equal([b.before.equals(b.board.flash), result.changed], [false, true]);
});

test('with no unique ID and the right flash, gets the steps that the first one has had; but no Special command', async () => {
  const otp = { address: 0x1fff7000, bytes: randomBytes(8) };
  const image = [{ address: FLASH, bytes: randomBytes(96) }];
  const specials = [{ opcode: 0x0102, data: [], final: false }];
  const faults = ['uid-refused', 'with-special'];
  const swapped = async (recipe: object) => {
    const b = await bench('STM32G071RB', { at: [], faults, recipe: { image, options: { IWDG_SW: 0 }, ...recipe } });
    const isAtOptions = () => b.sent(0x11).some(({ address }) => address === 0x1fff7800);
    const flash = oldFirmware(b.board.part).fill(0xff, 0, 2048).fill(image[0].bytes, 0, 96);
    swapWhen(b, isAtOptions, [0, 300], { flash, faults });
    return b;
  };
  const written = await swapped({ image: [...image, otp], writeOtp: true });
  assert.is(written.passes().result.retries, 1);
  assert.equal(written.simulation.board.otp.slice(0, 8), otp.bytes);

  const special = await swapped({ specials });
  assert.match(special.fails('board-changed').words, /Special/);
  assert.equal(special.sent(0x50), []);
});

test.run();
