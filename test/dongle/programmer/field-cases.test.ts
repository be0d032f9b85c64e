import * as assert from 'uvu/assert';
import { findPart } from '../../../src/host/devices/index.js';
import { planJob } from '../../../src/host/plan/planner.js';
import { recipeFor } from '../../../src/host/recipe/recipe.js';
import { MS, SECOND } from '../../../src/sim/clock.js';
import { suite } from '../../support/suite.js';
import { bench, ERASES, FLASH, WITH_POWER, WRITES } from './bench.js';

// Each of these has been reported by someone who programs STM32s over I2C.
const test = suite('field cases');
const SMALL: [number, number][] = [[0, 600]];

test('a wrong address is named with the right one, and an 8-bit address is refused', async () => {
  assert.is((await bench('STM32G030K8')).passes().result.board?.address, 0x56);
  const { fails, untouched } = await bench('STM32G030K8', { recipe: { i2cAddress: 0x53 } });
  assert.match(fails('no-answer').words, /0x53[^]*0x56/);
  assert.ok(untouched());
  await bench('STM32G030K8', { recipe: { i2cAddress: 0xac } }).then(
    () => assert.unreachable(),
    ({ message, hint }) => assert.match(`${message} ${hint}`, '0x56'),
  );
});

test('a silent bus fails in bounded time, names BOOT0 and the pins, and is worded unlike a stuck one', async () => {
  const silent = (await bench('STM32H7B3LI', { faults: ['no-target'] })).fails('no-answer');
  const stuck = (await bench('STM32H7B3LI', { faults: ['scl-held'] })).fails('scl-held');
  assert.match(silent.words, /BOOT0[^]*PB6\/PB9|PB6\/PB9[^]*BOOT0/);
  assert.not.match(stuck.words, 'BOOT0');
  assert.ok(silent.busMs < 8000);
});

test('a clock that is held at first contact is waited for, then reset', async () => {
  for (const heldMs of [1, 900, 5000]) {
    const { result } = (await bench('STM32G071RB', { faults: [`scl-held-at-connect=${heldMs}`] })).passes();
    assert.ok(result.retries <= (heldMs < 1000 ? 0 : 3));
  }
});

test('a No-Stretch erase that stretches for 7 s, or for 33 s, gets the whole erase budget', async () => {
  for (const heldMs of [7000, 33_000]) {
    const { passes, simulation } = await bench('STM32F723ZE', {
      at: SMALL,
      faults: [`stretch-no-stretch-erase=${heldMs}`],
    });
    assert.equal([passes().result.retries, simulation.dongle.pico.watchdogResets], [0, 0]);
  }
});

test('30 s of BUSY passes; BUSY and then silence is erased again', async () => {
  assert.is((await bench('STM32F411RE', { at: SMALL, faults: ['slow-erase=30000'] })).passes().result.retries, 0);
  const { passes, sent } = await bench('STM32F411RE', { at: SMALL, faults: ['erase-then-silence'] });
  passes();
  assert.equal(
    sent(...ERASES).map(({ pages }) => pages),
    [[0], [0]],
  );
});

test('an image at an offset leaves the pages below it, and one at 0x3000 is refused', async () => {
  const { passes, board } = await bench('STM32G071RB', { at: [[0x3000, 100]] });
  passes();
  assert.equal(board.erasedPages, [0x08003000]);
  const atZero = () => planJob(recipeFor(findPart('G071'), [{ address: 0x3000, bytes: new Uint8Array(8) }]));
  assert.throws(atZero, (error: { message: string; hint: string }) =>
    `${error.message}${error.hint}`.includes('0x08003000'),
  );
});

test('a page list that is refused is erased page by page, and never by mass erase', async () => {
  const { passes, sent, board } = await bench('STM32G0B1RE', { at: [[0, 6000]], faults: ['single-page-erase'] });
  passes();
  assert.equal(board.erasedPages, [FLASH, FLASH + 2048, FLASH + 4096]);
  assert.not(sent(...ERASES).some(({ specialErase }) => specialErase !== undefined));
});

for (const driver of ['pio', 'gpio'] as const) {
  test(`a clock that is held inside a frame times out and is reset away, on ${driver}`, async () => {
    const once = await bench('STM32G051K8', { at: SMALL, settings: { driver }, faults: ['scl-held-mid-frame'] });
    assert.is(once.passes().result.retries, 1);
    const forEver = await bench('STM32G051K8', {
      at: SMALL,
      settings: { driver },
      faults: ['scl-held-mid-frame-forever'],
    });
    assert.equal([forEver.fails('scl-held').error.step, forEver.simulation.dongle.pico.watchdogResets], ['write', 0]);
  });
}

test('a locked bus is freed by a reset, or by a power cycle where that is wired, and else that is advised', async () => {
  (await bench('STM32G0B1RE', { faults: ['scl-held-until-reset'] })).passes();
  (await bench('STM32G0B1RE', { faults: ['scl-held-until-power-off'], ...WITH_POWER })).passes();
  assert.match(
    (await bench('STM32G0B1RE', { faults: ['scl-held-until-power-off'] })).fails('scl-held').words,
    /SCL[^]*power/i,
  );
});

test('the first thing sent is a real command, and nothing is refused on a good board', async () => {
  const { passes, board } = await bench('STM32C011F6');
  assert.equal(passes().violations, []);
  assert.equal([board.log[0].opcode, board.log[0].outcome], [0x00, 'ack']);
});

test('a read-protected board is called so, and is unlocked and locked again only if the job allows', async () => {
  const locked = await bench('STM32C031K6', { faults: ['read-protected'] });
  assert.match(locked.fails('protected').words, /protected[^]*Nothing was erased/);
  assert.ok(locked.untouched());

  const recipe = { unlock: true, readProtection: 1 } as const;
  for (const fault of [
    'reset-after-options',
    'no-reset-after-options',
    'unprotect-acks-early',
    'read-under-protection',
  ]) {
    const { passes, board } = await bench('STM32C031K6', { recipe, faults: ['read-protected', fault] });
    passes();
    assert.equal([board.readProtected, board.state, board.flash[20_000]], [true, 'application', 0xff], fault);
  }
  const refusing = await bench('STM32C031K6', { recipe, faults: ['read-protected', 'unprotect-refused'] });
  assert.is(refusing.fails('refused').error.step, 'unlock');
  const needsPower = ['read-protected', 'unprotect-needs-power-cycle'];
  (await bench('STM32C031K6', { recipe, faults: needsPower })).fails('protected');
  (await bench('STM32C031K6', { recipe, faults: needsPower, ...WITH_POWER })).passes();
});

test('option bytes are read back after the reset, and a refusal or a lost write names the step', async () => {
  const recipe = { options: { IWDG_SW: 0 } };
  const { passes, board } = await bench('STM32G071RB', { recipe });
  const expected = Buffer.from(board.optionBytes);
  expected[2] &= ~1; // bit 16 of FLASH_OPTR (RM0444), and its complement
  expected[6] |= 1;
  assert.is(passes().result.unconfirmed, false);
  assert.ok(expected.equals(board.optionBytes));
  assert.is(
    (await bench('STM32G071RB', { recipe, faults: ['options-refused'] })).fails('refused').error.step,
    'options',
  );
  assert.is(
    (await bench('STM32G071RB', { recipe, faults: ['options-ignored'] })).fails('options-failed').error.step,
    'options',
  );
});

test('a part that returns to its bootloader is started another way, and one that never leaves it fails', async () => {
  const blank = { flash: new Uint8Array(0) };
  const byGo = await bench('STM32L432KC', { ...blank, recipe: { start: 'reset' } });
  byGo.passes();
  assert.equal([byGo.board.state, byGo.sent(0x21).length], ['application', 1]);
  const byPower = await bench('STM32L432KC', { ...blank, faults: ['go-ignored'], ...WITH_POWER });
  byPower.passes();
  assert.is(byPower.board.state, 'application');
  (await bench('STM32L432KC', { ...blank, faults: ['go-ignored'] })).fails('not-started');
});

test('short records are merged and padded, so that no write is misaligned or made twice', async () => {
  const at: [number, number][] = [
    [0x400, 16],
    [0x411, 4],
    [0x416, 16],
  ];
  const { passes, sent } = await bench('STM32L071RZ', { at, faults: ['misaligned-writes-dropped'] });
  assert.equal(passes().violations, []);
  assert.equal(
    sent(...WRITES).map(({ address, sizeBytes }) => [address, sizeBytes]),
    [[FLASH + 0x400, 64]],
  );
});

test('write-protected pages that acknowledge everything fail, with write protection as the likely cause', async () => {
  for (const name of ['STM32G071RB', 'STM32F072RB']) {
    const { fails } = await bench(name, { faults: ['write-protected'] });
    assert.match(fails('verify-failed').words, /write.protect/i);
  }
});

test('every way of being busy is waited out, at every status', async () => {
  for (const style of ['bytes', 'address', 'stretch']) {
    for (const driver of ['pio', 'gpio'] as const) {
      const { passes } = await bench('STM32G071RB', {
        at: SMALL,
        settings: { driver },
        faults: [`busy-style=${style}`, 'slow-status=3000'],
      });
      const { result, violations } = passes();
      assert.equal([result.retries, violations], [0, []], `${style} on ${driver}`);
    }
  }
});

test('a ROM that erases only the first page of a list is still brought to a pass', async () => {
  (await bench('STM32G071RB', { at: [[0, 12_000]], faults: ['first-page-only'] })).passes();
});

test('a half-written block has its page erased again, and no other; one that always fails is given up', async () => {
  for (const fault of ['nack-write=10', 'reset-at-write=10']) {
    const { passes, board } = await bench('STM32F072RB', { at: [[0, 6000]], faults: [fault] });
    assert.is(passes().result.retries, 1);
    assert.equal(
      board.erasedPages.map((address) => (address - FLASH) / 2048),
      [0, 1, 2, 1],
      fault,
    );
  }
  const { fails, sent } = await bench('STM32F072RB', { faults: ['nack-every-write'] });
  assert.equal([fails('refused').error.address, sent(...WRITES).length], [FLASH + 256, 4]);
});

test('without NRST, nothing is sent into a broken command until the ROM has timed out of it', async () => {
  const { passes, board } = await bench('STM32F072RB', { at: SMALL, controlPins: false, faults: ['nack-byte=100'] });
  passes();
  const broken = board.log.findIndex(({ outcome }) => outcome === 'timeout');
  assert.is(board.log[broken + 1].opcode, 0x00);
  assert.ok(board.log[broken + 1].timeNs - board.log[broken].timeNs > SECOND + 50 * MS);
});

test.run();
