import * as assert from 'uvu/assert';
import { DEFAULT_PINS } from '../../../src/dongle/contract/settings.js';
import { DEVICES, findPart, pagesOf } from '../../../src/host/devices/index.js';
import { readLog } from '../../../src/host/link/log.js';
import { encodeJob } from '../../../src/host/pack/encode.js';
import { benchPlan } from '../../../src/host/plan/planner.js';
import { MS, SECOND } from '../../../src/sim/clock.js';
import { randomBytes } from '../../support/random.js';
import { suite, thinned } from '../../support/suite.js';
import { bench, FLASH, WITH_POWER } from './bench.js';

const test = suite('programming over the UART');
const F103 = 'STM32F103C8';
const [READ, WRITE, SHORT_ERASE, ERASE, GET_CHECKSUM] = [0x11, 0x31, 0x43, 0x44, 0xa1];
type Setup = Parameters<typeof bench>[1];
type Bench = Awaited<ReturnType<typeof bench>>;

const onUart = (part: Parameters<typeof bench>[0], setup: Setup = {}) =>
  bench(part, { at: [[0, 700]], ...setup, recipe: { bus: 'uart', ...setup.recipe } });

/** A board whose NRST does not reach the dongle, and that was started in its bootloader by hand. */
async function withoutReset(setup: Setup = {}) {
  const b = await onUart(F103, { controlPins: false, ...setup });
  b.board.reset();
  return b;
}

/** Calls back once, at the first edge of TX in the command that this picks. */
function during({ simulation, board }: Bench, picks: (entry: (typeof board.log)[0]) => boolean, action: () => void) {
  const stop = simulation.rig.tx.watch(() => {
    const entry = board.log.at(-1);
    if (!entry || !picks(entry) || board.betweenCommands) return;
    stop();
    action();
  });
}

const inData = ({ opcode, address }: { opcode: number; address?: number }) => opcode === WRITE && !!address;

test('every product ID is programmed with no violation, and nothing else of its flash changes', async () => {
  for (const device of thinned(DEVICES, 6)) {
    const part = findPart(`0x${device.productId.toString(16)}`);
    const [first] = pagesOf(part);
    // A large sector takes long to read back.
    const faults = first.sizeBytes > 8192 ? ['uart-checksum'] : [];
    const b = await onUart(part, { at: [[0, 100]], faults, recipe: { baud: 460_800 } });
    const { violations, result } = b.passes();
    assert.equal([violations, result.retries], [[], 0], device.name);
    assert.ok(b.before.subarray(first.sizeBytes).equals(b.board.flash.subarray(first.sizeBytes)), device.name);
  }
});

test('each ROM gets the Erase that it lists, for pages and for all of flash', async () => {
  for (const [part, opcode] of [
    ['STM32F103C6', SHORT_ERASE],
    ['STM32G031K8', ERASE],
  ] as const) {
    for (const erase of ['pages', 'everything'] as const) {
      const b = await onUart(part, { recipe: { erase, baud: 460_800 }, faults: ['uart-checksum'] });
      assert.equal(b.passes().violations, []);
      const erases = b.sent(SHORT_ERASE, ERASE);
      assert.equal(new Set(erases.map((entry) => entry.opcode)), new Set([opcode]));
      assert.is(
        erases.some(({ specialErase }) => specialErase),
        erase === 'everything',
      );
    }
  }
});

test('it works at the slowest rate, where one block takes over two seconds', async () => {
  const b = await onUart(F103, { at: [[0, 600]], recipe: { baud: 1200 } });
  assert.equal([b.passes().violations, b.simulation.dongle.pico.watchdogResets], [[], 0]);
});

test('where Get lists Get Checksum, flash is verified by it and not read', async () => {
  const b = await onUart('STM32G071RB', { at: [[0, 5000]], faults: ['uart-checksum'] });
  b.passes();
  assert.ok(b.sent(GET_CHECKSUM).length > 0);
  assert.not(b.sent(READ).some(({ sizeBytes = 0 }) => sizeBytes === 256));
});

test('reading first leaves the pages that are right, and reads each of them only once', async () => {
  const b = await onUart(F103, { at: [[0, 12 * 1024]], recipe: { baud: 460_800 } });
  b.passes();
  const again = () => {
    b.board.log.length = b.board.erasedPages.length = 0;
    const { result } = b.passes();
    const readBytes = b.sent(READ).reduce((sum, { sizeBytes = 0 }) => sum + sizeBytes, 0);
    assert.ok(readBytes >= 12 * 1024 && readBytes < 14.5 * 1024, `${readBytes} bytes were read`);
    return [result.upToDate, b.board.erasedPages];
  };
  assert.equal(again(), [true, []]);
  b.board.flash[6000] ^= 1;
  assert.equal(again(), [false, [FLASH, FLASH + 5 * 1024]]);
});

test('a page that was right, and that an erase has then taken too, fails the run', async () => {
  const b = await onUart(F103, { at: [[0, 6 * 1024]] });
  b.passes();
  b.board.flash[3000] ^= 1;
  b.board.log.length = 0;
  during(b, inData, () => b.board.flash.fill(0xff, 3072, 4096));
  assert.is(b.fails('verify-failed').error.address, FLASH + 3072);
});

for (const fault of ['lose-byte', 'extra-byte', 'bad-parity', 'bad-stop', 'miss-byte']) {
  test(`${fault}, in a status or in data, is noticed and the run tries again`, async () => {
    const reading = ({ opcode, address }: { opcode: number; address?: number }) =>
      opcode === READ && address === FLASH + 256;
    for (const [picks, nth] of [
      [inData, 1],
      [reading, fault === 'miss-byte' ? 1 : 100],
    ] as const) {
      const b = await onUart(F103, { flash: new Uint8Array(0) });
      during(b, picks, () => b.board.addFault(`${fault}=${nth}`));
      assert.is(b.passes().result.retries, 1);
    }
  });
}

test('a bad sync is followed by a reset and another try, and then by lower rates, which the log records', async () => {
  for (const [fault, loweredBaud] of [
    ['bad-syncs=1', null],
    ['bad-syncs=2', 57_600],
    ['most-baud=19200', 19_200],
    ['baud-error=6', 19_200],
  ] as const) {
    const b = await onUart(F103, { faults: [fault] });
    b.passes();
    b.simulation.swapBoard();
    assert.is(b.simulation.press().result.ok, true);
    const { records } = await readLog(b.simulation.dongle.link);
    const [first, second] = records.map((record) => record.loweredBaud);
    assert.ok(
      fault === 'baud-error=6' ? first! >= loweredBaud! && first! < 115_200 : first === loweredBaud,
      `${fault}: ${first}`,
    );
    assert.is(second, null, 'the next board gets the full rate');
  }
});

test('a ROM that has had its sync byte is programmed with no reset', async () => {
  const b = await withoutReset();
  b.board.addFault('synced');
  assert.is(b.passes().result.board?.wasSynced, true);
});

for (const [fault, note, words] of [
  ['crossed-wires', 'crossed', 'crossed'],
  ['echo', 'echo', 'echoes'],
  ['rx-low', 'rx-low', 'held low'],
  ['bad-syncs=1000', 'noise', 'garbled'],
  ['no-target', undefined, 'no bootloader answers'],
] as const) {
  test(`${fault} is named, and the board is left as it was`, async () => {
    const b = await onUart(F103, { faults: [fault] });
    const failed = b.fails('no-answer');
    assert.equal([failed.error.note, b.untouched()], [note, true]);
    assert.match(failed.words, words);
  });
}

test('an application that prints is no trouble if a reset stops it, and is named if none does', async () => {
  const b = await onUart(F103, { faults: ['chatter'] });
  b.passes();
  b.passes();
  for (const rate of [9600, 115_200]) {
    const { fails } = await onUart(F103, {
      faults: [`chatter=${rate}`],
      settings: { pins: { ...DEFAULT_PINS, boot0: null } },
    });
    assert.is(fails('no-answer').error.note, 'chatter');
  }
});

test('with no way to reset a ROM that is inside a frame, it stops, says so and sends no byte more', async () => {
  for (const faults of [[], ['rx-pulled-up']]) {
    const b = await withoutReset({ faults });
    let sentBefore = 0;
    during(b, inData, () => (b.board.addFault('miss-byte=9'), (sentBefore = b.board.uartTraffic.toRom)));
    const { words } = b.fails('stuck');
    assert.match(words, "Cycle the board's power");
    assert.ok(b.board.uartTraffic.toRom - sentBefore <= 258 && !b.board.betweenCommands);
    b.board.powerCycle(SECOND);
    b.simulation.rig.clock.advance(2 * SECOND);
    b.passes();
  }
});

/** Lets the ROM hear only so many bytes of an Erase's list, and then calls back at every edge of TX. */
function cutErase({ simulation, board }: Bench, heardBytes: number, action: () => void) {
  let lastHeard = Infinity;
  return simulation.rig.tx.watch(() => {
    const { toRom } = board.uartTraffic;
    const isErasing = [SHORT_ERASE, ERASE].includes(board.log.at(-1)?.opcode ?? 0);
    if (isErasing && lastHeard === Infinity) lastHeard = toRom + heardBytes;
    if (toRom < lastHeard) return;
    board.addFault('miss-byte=1');
    action();
  });
}

for (const isPowerCut of [false, true]) {
  const cause = isPowerCut ? "the loss of the dongle's power" : 'a lost contact';
  test(`the next run does not complete an Erase of one page that ${cause} has cut short`, async () => {
    // Each has a page 0x7F.
    for (const [part, listBytes] of [
      ['STM32F103RB', 3],
      ['STM32L073RZ', 5],
    ] as const) {
      for (let heardBytes = 1; heardBytes < listBytes; heardBytes++) {
        const b = await onUart(part, { at: [[0, 100]], controlPins: false, faults: ['rx-pulled-up'] });
        const { dongle } = b.simulation;
        b.board.reset();
        b.board.addFault('synced'); // so that the first run needs a second byte too
        const stop = cutErase(b, heardBytes, () => isPowerCut && dongle.pico.powerOff());
        if (isPowerCut) {
          dongle.holdButton();
          assert.ok(dongle.pico.run(5 * SECOND, () => !dongle.pico.powered));
        } else b.fails('stuck');
        stop();
        if (isPowerCut) await dongle.boot();
        b.board.clearFaults();
        b.board.addFault('rx-pulled-up');
        assert.not(b.board.betweenCommands);
        b.simulation.press(); // which fails if the ROM is still waiting for much of the list
        b.board.powerCycle(SECOND);
        b.simulation.rig.clock.advance(2 * SECOND);
        b.passes();
        assert.equal([...new Set(b.board.erasedPages)], [FLASH], `${part}, after ${heardBytes} bytes`);
      }
    }
  });
}

test('a ROM that answers only a second sync byte is programmed with no reset', async () => {
  const b = await onUart('STM32H743ZI', { controlPins: false, faults: ['rx-pulled-up', 'uart-checksum'] });
  b.board.reset();
  b.passes();
});

test('a ROM that starts late, behind a pull-up on RX, costs one retry in the first run and none after it', async () => {
  const b = await onUart(F103, { faults: ['rx-pulled-up', 'late-reset=100'] });
  assert.equal([b.passes().result.retries, b.passes().result.retries], [1, 0]);
});

test('it recovers by the power switch, with TX undriven meanwhile; and by an NRST that a pull-up on RX hides', async () => {
  const switched = await withoutReset(WITH_POWER);
  const pulledUp = await onUart(F103, { faults: ['rx-pulled-up'] });
  for (const b of [switched, pulledUp]) {
    during(b, inData, () => b.board.addFault('miss-byte=9'));
    const { result, violations } = b.passes();
    assert.equal([result.retries, violations], [1, []]);
  }
});

test('a damaged read needs no reset, since the ROM is then between commands', async () => {
  const b = await withoutReset({ flash: new Uint8Array(0) });
  during(
    b,
    ({ opcode, address }) => opcode === READ && address === FLASH + 256,
    () => b.board.addFault('lose-byte=50'),
  );
  assert.is(b.passes().result.retries, 1);
});

test('if noise shortens a Write, the rest of its data is not taken for commands', async () => {
  const b = await onUart(F103, { at: [[0, 1024]], flash: new Uint8Array(0) });
  const { tx, clock } = b.simulation.rig;
  const bitNs = SECOND / 115_200;
  // Bit 7 of the count of the first whole block, which makes 255 into 127.
  let statuses = 0;
  const stop = tx.watch((high) => {
    const entry = b.board.log.at(-1);
    if (high || !entry || !inData(entry) || entry.address! % 256 !== 0 || b.board.betweenCommands) return;
    statuses = b.board.log.length;
    stop();
    clock.after(8 * bitNs, () => tx.setNoise(true));
    clock.after(9 * bitNs, () => tx.setNoise(false));
  });
  assert.ok(b.passes().result.retries > 0);
  const [cut, next] = b.board.log.slice(statuses - 1);
  assert.equal([cut.outcome, next.opcode], ['nack', 0x00], 'the next command is the Get after a reset');
});

test('a ROM that is out of step by one byte does not pass for a locked one', async () => {
  const b = await onUart(F103, { recipe: { unlock: true } });
  const { tx, rx, clock } = b.simulation.rig;
  const stop = rx.watch(() => {
    if (b.board.log.at(-1)?.opcode !== 0x02) return;
    stop();
    // After the reply to Get ID, while the dongle waits for the line to fall quiet.
    clock.after(MS, () => tx.setNoise(true));
    clock.after(MS + SECOND / 115_200, () => tx.setNoise(false));
  });
  const { result } = b.passes();
  assert.equal([result.retries > 0, result.effect, b.sent(0x92)], [true, 'complete', []]);
});

test('Special and Extended Special get their replies, whose length only they tell', async () => {
  const part = findPart('STM32G071RB');
  const data = [...randomBytes(100, 3)];
  const steps = [undefined, [...randomBytes(300, 4)]].map(
    (extra) => ({ kind: 'special', opcode: 0x0ec0, data, extra, final: false }) as const,
  );
  const job = encodeJob(benchPlan(part, { bus: 'uart', steps }));
  const { simulation } = await onUart(part, { faults: ['with-special'] });
  const replies: number[][][] = [];
  const result = await simulation.dongle.link.call(
    'stream',
    { production: false },
    {
      job,
      onEvent(event) {
        if (event.event === 'finding')
          replies.push([event.bytes, event.status].map((text = '') => [...Buffer.from(text, 'base64')]));
      },
    },
  );
  assert.equal(
    [result.error, replies],
    [
      undefined,
      [
        [data, [100]],
        [[], [...data, ...steps[1].extra!]],
      ],
    ],
  );
});

test('a locked board is refused or unlocked, whether its NACKs come singly or twice', async () => {
  for (const [part, more] of [
    [F103, []],
    ['STM32F051R8', []],
    [F103, ['double-nack']],
  ] as const) {
    const faults = ['read-protected', ...more];
    assert.equal((await onUart(part, { faults })).fails('protected').result.retries, 0);
    assert.is((await onUart(part, { faults, recipe: { unlock: true } })).passes().result.effect, 'wiped');
  }
});

test('an F103 with too little flash is sent no address beyond it', async () => {
  const b = await onUart('STM32F103CB', {
    at: [
      [0, 100],
      [100 * 1024, 100],
    ],
    target: F103,
  });
  const { violations, error } = b.fails('flash-size');
  assert.equal([violations, error.actual, b.untouched()], [[], 64, true]);
  assert.not(b.board.log.some(({ address = 0 }) => address >= FLASH + 64 * 1024 && address < 0x1fff0000));
});

test('a count that is an opcode never follows an address that the ROM may have dropped', async () => {
  // 116 bytes make a count of 0x73, which is Write Unprotect.
  const requires = [{ address: FLASH + 100 * 1024, bytes: new Uint8Array(116) }];
  const b = await onUart('STM32F103RC', { target: 'STM32F103RC', recipe: { requires } });
  b.fails('wrong-board');
  const sizes = b.sent(READ).flatMap(({ address, sizeBytes }) => (address === requires[0].address ? sizeBytes : []));
  assert.equal(sizes.slice(0, 2), [4, 116]);
});

test('TX and RX may be on pins of their own, and TX is undriven after a run', async () => {
  const b = await onUart(F103, { settings: { pins: { ...DEFAULT_PINS, sda: 2, scl: 3, tx: 20, rx: 9 } } });
  const { rig, dongle } = b.simulation;
  const pads = new Set<number>();
  rig.tx.watch(
    (high) =>
      high ||
      dongle.pico.chip.mcu.gpio.forEach((pin, gpio) => [2, 20].includes(gpio) && pin.outputEnable && pads.add(gpio)),
  );
  b.passes();
  assert.equal([[...pads], rig.tx.drivers('high'), rig.tx.drivers('low')], [[20], [], []]);
});

test.run();
