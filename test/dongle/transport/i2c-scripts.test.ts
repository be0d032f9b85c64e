import fc from 'fast-check';
import * as assert from 'uvu/assert';
import { type Block, blocksOf } from '../../../src/dongle/transport/blocks.js';
import type { Bootloader } from '../../../src/dongle/transport/bootloader.js';
import { open } from '../../../src/dongle/transport/i2c/pio-set-up.js';
import { US } from '../../../src/sim/clock.js';
import { Rig } from '../../../src/sim/rig.js';
import { barePico } from '../../support/bare-pico.js';
import { suite } from '../../support/suite.js';
import { I2cTarget } from './i2c-target.js';
import { bytesOf, failsWith, hexOf } from './transcript.js';

// The frames are those of AN4221's command descriptions, worked out for these arguments.
const test = suite('I2C commands as scripts');
const ADDRESS = 0x21;
const AT = 0x88020304;
const [ACK, NACK, BUSY] = [0x79, 0x1f, 0x76];

const written = (bytes: ArrayLike<number>) => `S 42+ ${hexOf(bytes).replaceAll(' ', '+ ')}+ P`;
const read = (...bytes: number[]) => `S 43+ ${hexOf(bytes).replaceAll(' ', '+ ')}- P`;
const xorOf = (bytes: number[]) => bytes.reduce((xor, byte) => xor ^ byte, 0);
const withXor = (...bytes: number[]) => [...bytes, xorOf(bytes)];

/** A frame that is written, or the bytes of a read. */
type Transaction = Uint8Array | number[];
const frames = (...texts: string[]) => texts.flatMap((text): Transaction[] => [bytesOf(text), [ACK]]);
const wireOf = (all: Transaction[]) =>
  all.map((each) => (Array.isArray(each) ? read(...each) : written(each))).join(' ');
const repliesOf = (all: Transaction[]) => all.flatMap((each) => (Array.isArray(each) ? each : []));
const isStatus = (each: Transaction) => Array.isArray(each) && each.length === 1;
const block = (address: number, bytes: Uint8Array): Block => ({ address, bytes, xor: xorOf([...bytes]), more: false });
const listed = (blocks: Block[], quick = true) => ({ quick, next: () => blocks.shift() });

const WRITE = frames('31 CE', '88 02 03 04 8D', '01 AA BB 10');
const COMMANDS: Record<string, [Transaction[], (rom: Bootloader) => unknown]> = {
  Go: [frames('21 DE', '88 02 03 04 8D'), (rom) => rom.go(AT)],
  Erase: [frames('44 BB', '00 01 01', '00 01 01 02 02'), (rom) => rom.erasePages([1, 258], 1000)],
  'Read Memory': [
    [...frames('11 EE', '88 02 03 04 8D', '01 FE'), [0xde, 0xad]],
    (rom) => assert.equal(rom.readMemory(AT, 2), bytesOf('DE AD')),
  ],
  'Get Checksum': [
    [...frames('A1 5E', '88 02 03 04 8D', '00 00 01 08 09'), [ACK], withXor(0xfe, 0xfc, 0x54, 0xf9)],
    (rom) => assert.is(rom.getChecksum(AT, 0x108), 0xfefc54f9),
  ],
  'Write Memory, twice': [
    [...WRITE, ...WRITE],
    (rom) => rom.writeBlocks(listed([block(AT, bytesOf('AA BB')), block(AT, bytesOf('AA BB'))])),
  ],
};

function connected(khz = 400, addresses = [ADDRESS]) {
  const rig = new Rig();
  const target = new I2cTarget(rig, ADDRESS);
  const rom = open(barePico(rig), { khz, addresses }).bootloader;
  target.replies = [ACK, 5, 0x12, 0x11, 0x21, 0x31, 0x44, 0xa1, ACK];
  assert.ok(rom.connect());
  target.take();
  /** Has the target answer as these transactions do, and asserts that they are what went over the wire. */
  const expect = (all: Transaction[], command: () => unknown) => {
    target.replies = repliesOf(all);
    command();
    assert.is(target.take(), wireOf(all));
  };
  return { rig, target, rom, expect };
}

for (const [name, [all, command]] of Object.entries(COMMANDS)) {
  test(`${name} goes to whichever address has answered, and breaks no rule`, () => {
    const { rom, expect, rig } = connected(400, [0x20, ADDRESS]);
    expect(all, () => command(rom));
    assert.equal(rig.violations, []);
  });

  test(`${name} goes on where it was, after BUSY at any status or a refused address at any transaction`, () => {
    const { rom, expect, target } = connected();
    all.forEach((each, i) => {
      if (isStatus(each)) expect(all.toSpliced(i, 0, [BUSY], [BUSY]), () => command(rom));
      let begun = 0;
      target.isAway = () => [i, i + 1].includes(begun++);
      target.replies = repliesOf(all);
      command(rom);
      const refused = Array.isArray(each) ? 'S 43- P' : 'S 42- P';
      assert.is(target.take(), [wireOf(all.slice(0, i)), refused, refused, wireOf(all.slice(i))].join(' ').trim());
      target.isAway = () => false;
    });
  });

  test(`${name} sends nothing more after a status that is neither ACK nor BUSY, and names its frame`, () => {
    const { rom, expect } = connected();
    all.forEach((each, i) => {
      for (const status of isStatus(each) ? [NACK, 0x00, 0xff] : []) {
        const frame = (all.slice(0, i).filter((before) => !Array.isArray(before)).length - 1) % 3;
        const isRight = (error: { code: string; detail: { frame: number } }) =>
          error.code === (status === NACK ? 'refused' : 'garbled') && error.detail.frame === frame;
        expect([...all.slice(0, i), [status]], () => assert.throws(() => command(rom), isRight));
      }
    });
  });
}

test('no JavaScript runs between the transactions of a command', () => {
  const { rom, rig, target } = connected();
  const [all, command] = COMMANDS['Read Memory'];
  const startsNs: number[] = [];
  rig.sda.watch((high) => !high && rig.scl.high && startsNs.push(rig.clock.nowNs));
  target.replies = repliesOf(all);
  command(rom);
  assert.is(startsNs.length, 7);
  // Before the reply come 18 bytes. Each transaction adds a START and a STOP.
  assert.ok(startsNs[6] - startsNs[0] < 18 * 9 * 2.5 * US + 130 * US);
});

test('a refused byte is told from an address that nobody has', () => {
  const { rom, target } = connected();
  for (const refused of [1, 2, 5, 6, 10]) {
    target.refuse = refused;
    target.replies = [ACK, ACK];
    failsWith('byte-refused', () => rom.writeMemory(AT, new Uint8Array(8)));
  }
  target.refuse = 0;
  failsWith('no-answer', () => rom.writeMemory(AT, new Uint8Array(8)));
});

test('blocks of any length are written one after another, from a quick source or a slow one', () => {
  const { rom, expect } = connected(1000);
  const sizes = fc.oneof(fc.integer({ min: 1, max: 9 }), fc.integer({ min: 250, max: 256 }));
  const datas = sizes.chain((size) => fc.uint8Array({ minLength: size, maxLength: size }));
  const property = fc.property(fc.array(datas, { minLength: 1, maxLength: 3 }), fc.boolean(), (all, quick) => {
    const due = all.flatMap((data) => frames('31 CE', '88 02 03 04 8D', hexOf(withXor(data.length - 1, ...data))));
    expect(due, () =>
      rom.writeBlocks(
        listed(
          all.map((data) => block(AT, data)),
          quick,
        ),
      ),
    );
  });
  fc.assert(property, { seed: 3, numRuns: 60 });
});

test('a compared read notices any one bit that differs, and gives that block as it was expected', () => {
  const { rom, target } = connected(1000);
  const property = fc.property(
    fc.uint8Array({ minLength: 1, maxLength: 23 }),
    fc.nat(),
    fc.boolean(),
    (data, bit, quick) => {
      const other = data.map((byte, i) => (i === (bit >> 3) % data.length ? byte ^ (1 << (bit % 8)) : byte));
      /** As a job's reader does, it gives every block in the same buffer. */
      const compare = (replies: Uint8Array[]) => {
        const reused = block(AT, data.slice());
        let count = 0;
        const next = () => (count++ < 2 ? { ...reused, address: AT + count } : void reused.bytes.fill(0));
        target.replies = replies.flatMap((reply) => [ACK, ACK, ACK, ...reply]);
        const found = rom.findMismatch({ quick, next });
        return found && [found.address, found.bytes];
      };
      assert.equal(
        [compare([data, data]), compare([other]), compare([data, other])],
        [undefined, [AT + 1, data], [AT + 2, data]],
      );
    },
  );
  fc.assert(property, { seed: 2, numRuns: 150 });
});

test('the next block is fetched inside a compared read if that is quick, and otherwise between commands', () => {
  const { rom, target, expect } = connected();
  const data = new Uint8Array(262).fill(0x5a);
  for (const quick of [true, false]) {
    const blocks = blocksOf(AT, data, 256);
    const wasIdle: boolean[] = [];
    const next = () => (wasIdle.push([undefined, 'P'].includes(target.seen.at(-1))), blocks.next());
    const all = [...frames('11 EE', '88 02 03 04 8D', 'FF 00'), [...data.subarray(0, 256)]];
    all.push(...frames('11 EE', '88 02 04 04 8A', '05 FA'), [...data.subarray(256)]);
    expect(all, () => assert.not(rom.findMismatch({ quick, next })));
    assert.equal(wasIdle, [true, !quick, !quick]);
  }
});

test.run();
