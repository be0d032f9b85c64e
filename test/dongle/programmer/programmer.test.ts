import { readFileSync } from 'node:fs';
import * as assert from 'uvu/assert';
import { DISK } from '../../../src/node/disk.js';
import { findPart } from '../../../src/host/devices/index.js';
import { loadJob } from '../../../src/host/load/load.js';
import { MS } from '../../../src/sim/clock.js';
import { Simulation } from '../../../src/sim/simulation.js';
import { Stm32 } from '../../../src/sim/stm32/index.js';
import { blinksFor } from '../../../src/dongle/contract/blink-codes.js';
import { DEFAULT_PINS } from '../../../src/dongle/contract/settings.js';
import { I2cTarget } from '../transport/i2c-target.js';
import { scratch } from '../../support/files.js';
import { randomBytes } from '../../support/random.js';
import { suite } from '../../support/suite.js';
import { ARM_GCC, buildProgram } from '../../support/toolchain.js';
import { bench, ERASES, FLASH, oldFirmware, WRITES } from './bench.js';

const test = suite('programmer');
const G071 = findPart('STM32G071RB');

test('erases the vector page first, and writes the vector table last, after the rest is verified', async () => {
  const { passes, board } = await bench(G071, { at: [[0, 5000]] });
  assert.equal(passes().violations, []);
  const log = board.log.slice(board.log.findIndex(({ opcode }) => opcode === 0x45));
  const story = log.map(({ opcode, address }) => `${opcode.toString(16)}@${((address ?? FLASH) - FLASH).toString(16)}`);
  assert.equal(board.erasedPages, [FLASH, FLASH + 2048, FLASH + 4096]);
  assert.equal(story.slice(1, 3), ['31@100', '31@200']);
  assert.equal(story.slice(-7, -2), ['31@1300', 'a1@100', '31@8', '31@0', 'a1@0']);
  assert.equal([story.at(-1), board.state], ['21@0', 'application']);
});

test('wherever the board loses power, it has no vector table unless the whole image is there', async () => {
  const outcomes = new Set<string>();
  for (let cutMs = 130; cutMs < 400; cutMs += 7) {
    const { simulation, board, holdsImage, untouched } = await bench(G071, { at: [[0, 2300]] });
    simulation.rig.clock.after(cutMs * MS, () => board.unplug());
    simulation.press();
    const erasing = board.log.at(-1)?.opcode === 0x45 && board.erasedPages.length === 0;
    const noVectors = board.flash.subarray(0, 8).every((byte) => byte === 0xff);
    const lastWrite = board.log.at(-1)?.address === FLASH && board.log.at(-1)?.opcode === 0x31;
    outcomes.add(
      untouched()
        ? 'old'
        : holdsImage()
          ? 'new'
          : noVectors
            ? 'none'
            : erasing || lastWrite
              ? 'none'
              : `half at ${cutMs}`,
    );
  }
  assert.equal(
    [...outcomes].filter((outcome) => outcome !== 'old'),
    ['none', 'new'],
  );
});

test('a board that is right already is reported so, with no erase and no write', async () => {
  const { passes, board, sent } = await bench(G071, { at: [[0, 30_000]] });
  assert.is(passes().result.upToDate, false);
  board.log.length = 0;
  const { result } = passes();
  assert.equal([result.upToDate, result.changed, sent(...ERASES, ...WRITES)], [true, false, []]);
});

test('only the page that differs is rewritten, with the vector page, unless the recipe forces all', async () => {
  for (const [mode, pages] of [
    ['changes', [0, 9]],
    ['rewrite', [...Array(15).keys()]],
  ] as const) {
    const flash = Buffer.alloc(G071.flashBytes, 0xff).fill(randomBytes(30_000, 1), 0, 30_000).fill(0, 40_000);
    flash[9 * 2048 + 5] ^= 1;
    const { passes, board } = await bench(G071, { at: [[0, 30_000]], flash, recipe: { mode } });
    passes();
    assert.equal(
      board.erasedPages.map((address) => (address - FLASH) / 2048),
      pages,
    );
  }
});

test('blocks of the erased value are not sent, but are verified', async () => {
  for (const name of ['STM32G071RB', 'STM32F072RB']) {
    const image = [{ address: FLASH, bytes: new Uint8Array(4096).fill(0xff).fill(1, 0, 256) }];
    const clean = await bench(name, { at: [], recipe: { image } });
    clean.passes();
    assert.equal(
      clean.sent(...WRITES).map(({ address }) => address),
      [FLASH + 8, FLASH],
    );

    const dirty = await bench(name, { at: [], recipe: { image } });
    const stop = dirty.simulation.rig.scl.watch(
      () => dirty.board.erasedPages.length === 2 && ((dirty.board.flash[3333] = 0xfe), stop()),
    );
    assert.is(dirty.fails('verify-failed').error.address, FLASH + 3333);
  }
});

test('erasing everything uses mass erase, or the page list where the ROM refuses it', async () => {
  for (const faults of [[], ['no-mass-erase']]) {
    const { passes, board, sent } = await bench('STM32G031K6', { recipe: { erase: 'everything' }, faults });
    passes();
    assert.ok(board.flash.subarray(3000).every((byte) => byte === 0xff));
    assert.equal(
      sent(...ERASES)
        .slice(0, 2)
        .map(({ pages, specialErase }) => pages ?? specialErase),
      [[0], 'mass'],
    );
  }
});

test('stating the supply makes an F4 program and erase wider, and so sooner', async () => {
  const times = [];
  for (const supplyVolts of [undefined, 3.3]) {
    const { passes, board } = await bench('STM32F446RE', { at: [[0, 8000]], recipe: { supplyVolts } });
    passes();
    times.push(board.busyNs);
  }
  assert.ok(times[1] < 0.6 * times[0]);
});

test('a wrong part, no target, a held SCL and a flipped bit each have their own words and blinks; then a good board passes', async () => {
  const { simulation, fails, passes } = await bench(G071);
  const seen = [];
  for (const [code, part, faults] of [
    ['wrong-part', 'STM32G031K8', []],
    ['wrong-part', 'STM32F411RE', []],
    ['no-answer', 'STM32G071RB', ['no-target']],
    ['scl-held', 'STM32G071RB', ['scl-held']],
    ['no-pull-ups', 'STM32G071RB', ['no-pull-ups']],
    ['verify-failed', 'STM32G071RB', ['flipped-bit']],
  ] as const) {
    const board = simulation.swapBoard({ faults }, findPart(part));
    seen.push([fails(code).words.split('\n')[0], blinksFor(code)] as const);
    assert.is(board.erasedPages.length > 0, code === 'verify-failed');
    simulation.swapBoard({ faults: ['sda-stuck=5'] });
    passes();
  }
  assert.match(seen[0][0], /wrong part.*0x460.*STM32G03x \(0x466\)/);
  assert.equal([new Set(seen.map(([words]) => words)).size, new Set(seen.map(([, blinks]) => blinks)).size], [6, 5]);
});

test('while it looks for a stranger, no byte goes to another chip on the bus', async () => {
  const { simulation, fails } = await bench(G071, { target: 'STM32G031K8' });
  const eeprom = new I2cTarget(simulation.rig, 0x50);
  fails('wrong-part');
  assert.equal(eeprom.take().match(/S A[01]\+[^P]*/g), ['S A0+ ']);
});

test('nor to a chip on a board that is seated after such a search, in automatic mode', async () => {
  const { simulation } = await bench(G071, { faults: ['no-target'], settings: { auto: 'bus' } });
  simulation.dongle.holdButton(500 * MS);
  assert.is(simulation.dongle.awaitResult().error?.code, 'no-answer');
  const eeprom = new I2cTarget(simulation.rig, 0x50);
  simulation.dongle.pico.run(5000 * MS);
  assert.match(eeprom.take(), /^(?!.*S A[01]).*S A2-/);
});

test('a board with no BOOT0 and NRST that is in its bootloader already is programmed', async () => {
  for (const pins of [undefined, { nrst: null, boot0: null }]) {
    (
      await bench('STM32F072RB', {
        at: [[0, 500]],
        controlPins: false,
        settings: { pins: { ...DEFAULT_PINS, ...pins } },
      })
    ).passes();
  }
});

test('a board that is swapped for a locked one while it is being locked does not pass', async () => {
  const { simulation, board, fails } = await bench(G071, { recipe: { readProtection: 1 } });
  const { rig } = simulation;
  const stop = rig.scl.watch(() => {
    if (board.log.at(-1)?.opcode !== 0x83) return;
    stop();
    rig.clock.after(1, () => board.unplug());
    rig.clock.after(3000 * MS, () => new Stm32(rig, G071, { flash: oldFirmware(G071), faults: ['read-protected'] }));
  });
  fails('protected');
});

test('a new G0 that locking shuts out of its bootloader passes as unconfirmed, and keep_boot0_pin confirms it', async () => {
  for (const keepBoot0Pin of [false, true]) {
    const recipe = { readProtection: 1, keepBoot0Pin } as const;
    const { passes, board } = await bench(G071, { recipe, flash: new Uint8Array(0), faults: ['factory-boot-select'] });
    assert.equal([passes().result.unconfirmed, board.readProtected, board.state], [!keepBoot0Pin, true, 'application']);
  }
});

test('write protection is applied and read back, and lifted for new firmware only if the recipe allows', async () => {
  for (const name of ['STM32F072RB', 'STM32G071RB', 'STM32H503RB']) {
    const recipe = { writeProtect: [{ address: FLASH, sizeBytes: 2048 }] };
    const { passes, board } = await bench(name, { at: [[0, 500]], recipe });
    passes();
    assert.ok(board.writeProtectedPages.includes(0), name);
    (await bench(name, { at: [[0, 500]], recipe: { unlock: true }, faults: ['write-protected=0-1'] })).passes();
  }
  const pairs = {
    recipe: { writeProtect: [{ address: FLASH, sizeBytes: 4096 }] },
    faults: ['protect-list-complement'],
  };
  (await bench('STM32F072RB', { at: [[0, 500]], ...pairs })).passes();
});

test('OTP is written once, left when it is right, and never written over', async () => {
  const otp = (byte: number) => ({
    image: [{ address: 0x1fff7000, bytes: new Uint8Array(16).fill(byte) }],
    writeOtp: true,
  });
  const { passes, fails, board, sent } = await bench(G071, { at: [], recipe: otp(0x5a) });
  passes();
  passes();
  assert.equal([board.otp[15], board.otp[16], sent(...WRITES).length], [0x5a, 0xff, 1]);
  board.otp[0] = 0x10;
  assert.equal([fails('otp-used').error.address, sent(...WRITES).length], [0x1fff7000, 1]);
});

test('Special commands are sent in order after verifying, and a part without them is refused before any erase', async () => {
  const specials = [
    { opcode: 0x0102, data: [1, 2], final: false },
    { opcode: 0x0002, data: [], final: false },
  ];
  for (const bus of ['i2c', 'i3c'] as const) {
    const { passes, sent } = await bench('STM32H503RB', { recipe: { specials, bus }, faults: ['with-special'] });
    passes();
    assert.equal(
      sent(0x50).map(({ subOpcode }) => subOpcode),
      [0x0102, 0x0002],
    );
  }
  const { fails, untouched } = await bench(G071, { recipe: { specials } });
  assert.is(fails('unsupported').error.opcode, 0x50);
  assert.ok(untouched());
});

for (const fault of [
  'late-interrupt=30',
  'lost-interrupt=25',
  'colliding-interrupt',
  'refused-address=5',
  'lost-opcode=6',
  'inverted-erase-checksum',
  'other-i3c-targets=3',
  'i3c-dcr=2',
  'nack-write=2',
  'reset-at-write=2',
]) {
  test(`I3C recovers from ${fault}`, async () => {
    const faults = [fault, 'write-loop-survives'];
    const { violations } = (await bench('STM32H503RB', { at: [[0, 9000]], recipe: { bus: 'i3c' }, faults })).passes();
    assert.equal(
      violations.filter((violation) => /contention|parity|still/.test(violation)),
      [],
    );
  });
}

test('I3C names silence, a held line and a bad cell, and reconnects after the reset of an option change', async () => {
  for (const [fault, code] of [
    ['no-target', 'no-answer'],
    ['sda-held', 'sda-held'],
    ['flipped-bit=134220000', 'verify-failed'],
  ]) {
    (await bench('STM32H503RB', { recipe: { bus: 'i3c' }, faults: [fault] })).fails(code);
  }
  for (const fault of ['reset-after-options', 'no-reset-after-options']) {
    const recipe = { bus: 'i3c', readProtection: 1, unlock: true } as const;
    const { passes, board } = await bench('STM32U385RG', { recipe, faults: ['read-protected', fault] });
    assert.equal([passes().violations, board.readProtected], [[], true]);
  }
});

test('an I3C ROM that comes up at any moment of our address assignment is reached, with or without other targets', async () => {
  for (const faults of [[], ['other-i3c-targets=2']]) {
    for (let lateUs = 0; lateUs < 3000; lateUs += 300) {
      const { passes, simulation, board } = await bench('STM32H503RB', {
        at: [[0, 100]],
        recipe: { bus: 'i3c', khz: 12_500 },
        faults,
      });
      simulation.rig.nrst.watch((high) => high && simulation.rig.clock.after(lateUs * 1000, () => board.reset()));
      assert.ok(passes().result.retries <= faults.length);
    }
  }
});

test('one dongle goes from I2C to I3C and back without a restart', async () => {
  const path = scratch({ 'app.bin': randomBytes(600) });
  const jobFor = (bus: 'i2c' | 'i3c') =>
    loadJob(DISK, [path('app.bin')], { device: 'STM32H503RB', bus, rewrite: true }).bytes;
  const { dongle, board, rig } = await Simulation.start(jobFor('i2c'), { settings: { driver: 'gpio' } });
  for (const bus of ['i2c', 'i3c', 'i2c', 'i3c'] as const) {
    const { ok } = await dongle.link.call('stream', { production: true }, { job: jobFor(bus) });
    assert.equal([ok, board.log.at(-1)?.bus, rig.violations], [true, bus, []]);
  }
  assert.is(dongle.pico.watchdogResets, 0);
});

test.needing(ARM_GCC)(
  'one program as ELF, HEX, S-record, DfuSe and binary gives the flash that objcopy gives',
  async () => {
    const files = buildProgram({ sizeBytes: 3000 });
    const expected = Buffer.alloc(G071.flashBytes, 0xff);
    readFileSync(files.bin).copy(expected);
    for (const file of Object.values(files)) {
      const simulation = await Simulation.start(loadJob(DISK, [file], { device: G071.name }).bytes);
      assert.ok(simulation.press().result.ok && expected.equals(simulation.board.flash), file);
    }
  },
);

test.needing(ARM_GCC)(
  'a recipe takes a board from blank to locked, keeping its settings, and does so again once locked',
  async () => {
    const [boot, app] = [FLASH, FLASH + 0x4000].map((address) =>
      buildProgram({ sizeBytes: 3000, address, seed: address }),
    );
    const recipe = `files = ${JSON.stringify([boot.elf, app.hex])}
    device = "STM32G071RB"
    keep = ["0x08003800+2K"]
    protected = "unlock"
    keep_boot0_pin = true
    read_protection = 1`;
    const expected = Buffer.alloc(G071.flashBytes, 0xff).fill(0x42, 0x3800, 0x4000);
    const job = loadJob(DISK, [scratch({ 'tapflash.toml': recipe })('tapflash.toml')]).bytes;
    const simulation = await Simulation.start(job, { flash: expected, faults: ['factory-boot-select'] });
    const { board } = simulation;
    readFileSync(boot.bin).copy(expected);
    readFileSync(app.bin).copy(expected, 0x4000);
    for (const settings of [0x42, 0xff]) {
      const { result, violations } = simulation.press();
      assert.equal(
        [result.ok, result.unconfirmed, violations, board.readProtected, board.state],
        [true, false, [], true, 'application'],
      );
      assert.ok(expected.fill(settings, 0x3800, 0x4000).equals(board.flash));
      assert.equal(
        board.log
          .filter(({ opcode, sizeBytes }) => opcode === 0x31 && sizeBytes === 8)
          .slice(-2)
          .map(({ address }) => address),
        [FLASH + 0x4000, FLASH],
      );
    }
  },
);

test.run();
