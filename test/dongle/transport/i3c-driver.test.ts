import fc from 'fast-check';
import * as assert from 'uvu/assert';
import { ReadEnd } from '../../../src/dongle/transport/i3c/bus.js';
import { open } from '../../../src/dongle/transport/i3c/set-up.js';
import { special } from '../../../src/dongle/transport/special.js';
import { findPart } from '../../../src/host/devices/index.js';
import { MS, US } from '../../../src/sim/clock.js';
import { Rig } from '../../../src/sim/rig.js';
import { Stm32 } from '../../../src/sim/stm32/index.js';
import { barePico } from '../../support/bare-pico.js';
import { randomBytes } from '../../support/random.js';
import { suite } from '../../support/suite.js';

const test = suite('I3C on the PIO');
const FLASH = 0x08000000;
const CONTENTS = randomBytes(8192);
const bytes = (...values: number[]) => Uint8Array.from(values);
const bits = (hex: string) => [...Buffer.from(hex, 'hex')].map((byte) => byte.toString(2).padStart(8, '0')).join('');

/** The waveform is SDA at each rise of SCL, with S and P where SDA falls and rises while SCL is high. */
function setUp(khz = 2500, faults: string[] = []) {
  const rig = new Rig();
  const pico = barePico(rig);
  const board = new Stm32(rig, findPart('STM32H503RB'), { controlPins: false, flash: CONTENTS, faults });
  const { driver: bus, bootloader: rom } = open(pico, { khz });
  let wave = '';
  rig.clock.advance(5 * MS);
  bus.take();
  rig.scl.watch((high) => high && (wave += Number(rig.sda.high)));
  rig.sda.watch((high) => rig.scl.high && (wave += high ? 'P' : 'S'));
  const shows = (expected: string) => {
    assert.is(wave, expected.replaceAll(' ', ''));
    wave = '';
  };
  return { rig, bus, board, shows, forget: () => (wave = ''), rom };
}

// The clock that sets up a repeated START shows as a 1 before its S, and the one before a STOP as a 0.
const HEADER = 'S 11111100 0';

test('RSTDAA and ENEC are the header, then bytes with odd parity', () => {
  const { bus, shows, rig } = setUp();
  assert.ok(bus.broadcast(bytes(0x06)));
  shows(`${HEADER} 00000110 1 0P`);
  bus.broadcast(bytes(0x00, 0x01));
  shows(`${HEADER} 00000000 1 00000001 0 0P`);
  assert.equal(rig.violations, []);
});

test('ENTDAA reads 64 bits with no ninth, and gives the address with its parity', () => {
  for (const [address, onWire] of [
    [0x08, '00010000'],
    [0x30, '01100001'],
  ] as const) {
    const { bus, shows, rig } = setUp();
    const targets = bus.assignAddresses(address);
    const round = `${HEADER} 00000111 0 1S 11111101`;
    shows(`${round} 0 ${bits('02081381b0002e01')} ${onWire} 0 0P ${round} 1 0P`);
    assert.equal(targets, [{ address, identity: bytes(0x02, 0x08, 0x13, 0x81, 0xb0, 0x00, 0x2e, 0x01) }]);
    assert.equal(rig.violations, []);
  }
});

test('a private write, its interrupt, and a read that ends at the T bit', () => {
  const { bus, shows, forget, rig } = setUp();
  const status = () => {
    rig.clock.advance(100 * US);
    assert.is(bus.interrupt(0x08), 0x79);
  };
  bus.assignAddresses(0x08);
  forget();
  assert.is(bus.interrupt(0x08), undefined);
  bus.send(bus.stage(0x08, bytes(0x5a)));
  status();
  shows(`${HEADER} 1S 00010000 0 01011010 1 0P  S 00010001 0 01111001 0 0P`);

  bus.send(bus.stage(0x08, bytes(0x02), 0xfd));
  status();
  bus.read(0x08, new Uint8Array(1));
  forget();
  const id = new Uint8Array(2);
  assert.is(bus.read(0x08, id), ReadEnd.Whole);
  assert.equal(id, bytes(0x04, 0x74));
  shows(`${HEADER} 1S 00010001 0 00000100 1 01110100 0 0P  S`); // and the closing interrupt begins
  assert.equal(rig.violations, []);
});

test('an interrupt that wins against our START is served, and the message sent again', () => {
  const { bus, shows, forget, rig } = setUp(2500, ['colliding-interrupt']);
  bus.assignAddresses(0x08);
  bus.send(bus.stage(0x08, bytes(0x5a)));
  forget();
  assert.ok(bus.send(bus.stage(0x08, bytes(0x01, 0xfe))));
  shows(`S 00010001 0 01111001 0 0P  ${HEADER} 1S 00010000 0 00000001 0 11111110 0 0P`);
  assert.equal(rig.violations, []);
});

test('an address that nobody has, or an empty bus, ends the message at once', () => {
  const { bus, board, shows } = setUp();
  assert.is(bus.send(bus.stage(0x09, new Uint8Array(2048))), false);
  shows(`${HEADER} 1S 00010010 1 0P`);
  board.unplug();
  assert.is(bus.read(0x08, new Uint8Array(4)), ReadEnd.NoAnswer);
  shows('S 11111100 1 0P');
  assert.equal(bus.assignAddresses(0x08), []);
});

test('several targets get addresses in the order of their IDs, and the bootloader is found among them', () => {
  const { bus, rom, rig } = setUp(2500, ['other-i3c-targets=3']);
  assert.ok(rom.connect());
  assert.is(rom.getId(), 0x474);
  bus.broadcast(bytes(0x06));
  const ids = bus.assignAddresses(0x08).map(({ identity }) => Buffer.from(identity).toString('hex'));
  assert.equal([ids.length, ids, rom.address], [4, [...ids].sort(), 0x08 + ids.indexOf('02081381b0002e01')]);
  assert.equal(rig.violations, []);
});

for (const khz of [1000, 2500, 5000, 12_500]) {
  test(`at ${khz} kHz a long write runs at that clock and no faster, and breaks no rule`, () => {
    const { rom, rig, board } = setUp(khz);
    const periods: number[] = [];
    let lastNs = 0;
    rom.connect();
    rom.erasePages([1], 35_000);
    rig.scl.watch((high) => high && (periods.push(rig.clock.nowNs - lastNs), (lastNs = rig.clock.nowNs)));
    rom.writeMemory(FLASH + 8192, CONTENTS.subarray(0, 4096));
    periods.sort((a, b) => a - b);
    assert.ok(periods[0] >= 1e6 / khz && periods[Math.floor(periods.length * 0.9)] <= 1.2e6 / khz);
    assert.equal(board.flash.subarray(8192, 12_288), CONTENTS.subarray(0, 4096));
    assert.equal(rom.readMemory(FLASH, 50), CONTENTS.subarray(0, 50));
    assert.equal(rig.violations, []);
  });
}

test('a write of four bytes, whose frame is as long as an address, carries those bytes', () => {
  const { rom } = setUp();
  rom.connect();
  rom.writeMemory(0x20004000, bytes(1, 2, 3, 4));
  assert.equal(rom.readMemory(0x20004000, 4), bytes(1, 2, 3, 4));
});

test('the PIO notices any one bit that differs in a compared read', () => {
  const { rom, rig } = setUp(12_500);
  rom.connect();
  const differs = (expected: Uint8Array) => {
    const blocks = [{ address: FLASH, bytes: expected, xor: 0, more: false }];
    return rom.findMismatch({ quick: true, next: () => blocks.pop() }) !== undefined;
  };
  const sizes = fc.oneof(fc.integer({ min: 1, max: 12 }), fc.constant(2048));
  const property = fc.property(sizes, fc.nat(), (sizeBytes, bit) => {
    const expected = CONTENTS.slice(0, sizeBytes);
    assert.not(differs(expected));
    expected[(bit >> 3) % sizeBytes] ^= 1 << (bit % 8);
    assert.ok(differs(expected));
  });
  fc.assert(property, {
    seed: 3,
    numRuns: 60,
    examples: [
      [2048, 0],
      [2048, 2046 * 8],
      [2048, 2047 * 8 + 7],
    ],
  });
  assert.equal(rig.violations, []);
});

test('a target that dies inside a read is not taken for blank flash', () => {
  const { rom, rig, board } = setUp();
  rom.connect();
  const blocks = [{ address: FLASH + 16_384, bytes: new Uint8Array(2048).fill(0xff), xor: 0, more: false }];
  rig.clock.after(5 * MS, () => board.unplug());
  assert.ok(rom.findMismatch({ quick: true, next: () => blocks.pop() }));
});

test('a Special reply of any length comes whole, and breaks no rule', () => {
  for (const khz of [1000, 12_500]) {
    const { rom, rig } = setUp(khz, ['with-special', 'special-extra-interrupt']);
    rom.connect();
    for (const sizeBytes of [16, 17, 18, 19, 20, 21, 128]) {
      const data = CONTENTS.subarray(sizeBytes, 2 * sizeBytes);
      assert.equal(special(rom, 0x0ec0, data), { data, status: bytes(sizeBytes) });
    }
    assert.equal(special(rom, 0x0ec0, bytes(), CONTENTS.subarray(0, 1024)).status, CONTENTS.subarray(0, 1024));
    assert.is(rom.getId(), 0x474);
    assert.equal(rig.violations, []);
  }
});

test('a long read that is refused, or whose target dies, leaves the bus usable', () => {
  const { bus, rom, rig, board } = setUp(2500, ['with-special']);
  rom.connect();
  for (let i = 0; i < 3; i++) assert.is(bus.read(0x08, new Uint8Array(40)), ReadEnd.NoAnswer);
  assert.equal(special(rom, 0x0ec0, CONTENTS.subarray(0, 40)).data, CONTENTS.subarray(0, 40));
  rig.clock.after(10 * MS, () => board.unplug());
  assert.throws(
    () => special(rom, 0x0ec0, CONTENTS.subarray(0, 100)),
    (error: { code: string }) => error.code === 'garbled',
  );
});

test.run();
