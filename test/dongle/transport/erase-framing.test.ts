import fc from 'fast-check';
import * as assert from 'uvu/assert';
import { PlainI2cBootloader } from '../../../src/dongle/transport/i2c/plain-bootloader.js';
import { suite } from '../../support/suite.js';
import { bench, ERASES } from '../programmer/bench.js';

const test = suite("Erase's two framings");
const [ACK, NACK] = [0x79, 0x1f];
const xorOf = (bytes: number[]) => bytes.reduce((xor, byte) => xor ^ byte, 0);

interface Rom {
  revision: 2 | 9;
  /** What it does with a frame's bytes beyond those that it wants. */
  extra: 'refuses' | 'drops' | 'keeps';
  /** Whether noise makes it refuse its first count. */
  disturbed: boolean;
}

/** The pages that a ROM erases for these lists, worked out byte by byte from AN4221's two texts. */
function erasedBy({ revision, extra, disturbed }: Rom, lists: number[][]) {
  const erased: number[] = [];
  let bytes: number[] = [];
  let replies: number[] = [];
  let count: number[] = [];
  let wants: 'opcode' | 'count' | 'list' = 'opcode';
  let nowUs = 0;
  const answer = (status: number, next: typeof wants) => {
    replies = [status];
    wants = status === ACK ? next : 'opcode';
    if (wants === 'opcode' || extra !== 'keeps') bytes = [];
  };
  const bus = {
    write(_: number, frame: Uint8Array) {
      bytes.push(...frame);
      const wanted = { opcode: 2, count: revision === 2 ? 2 : 3, list: 2 * (256 * count[0] + count[1] + 1) + 1 }[wants];
      if (bytes.length < wanted) return true;
      const taken = bytes.splice(0, wanted);
      if (bytes.length > 0 && extra === 'refuses') answer(NACK, 'opcode');
      else if (wants === 'opcode' && taken[0] === 0x00) replies = [ACK, ACK];
      else if (wants === 'opcode') answer(ACK, 'count');
      else if (wants === 'count') {
        count = taken;
        answer(disturbed || (revision === 9 && xorOf(taken) !== 0) ? NACK : ACK, 'list');
        disturbed = false;
      } else {
        const right = xorOf(revision === 2 ? [...count, ...taken] : taken) === 0;
        for (let i = 0; right && i < wanted - 1; i += 2) erased.push(256 * taken[i] + taken[i + 1]);
        answer(right ? ACK : NACK, 'opcode');
      }
      return true;
    },
    read: (_: number, into: Uint8Array) => replies.length > 0 && (into.fill(replies.shift()!), true),
    readCounted: () => Uint8Array.of(0x10, 0x44),
  };
  const bootloader = new PlainI2cBootloader(bus, [0x3b], { nowUs: () => (nowUs += 1e6), sleepUs() {}, keepAlive() {} });
  bootloader.connect();
  for (const list of lists) {
    try {
      bootloader.erasePages(list, 35_000);
    } catch (error) {
      if ((error as { code: string }).code !== 'refused') break; // the dongle then waits for the ROM to reset
    }
  }
  return erased;
}

const listsOf = (most: number) =>
  fc.array(fc.uniqueArray(fc.oneof(fc.nat(3), fc.nat(most)), { minLength: 1, maxLength: 6 }), {
    minLength: 1,
    maxLength: 4,
  });

test('neither kind of ROM erases a page that was not listed, whichever framing it is sent', () => {
  const roms = fc.record({
    revision: fc.constantFrom(2, 9),
    extra: fc.constantFrom('refuses', 'drops'),
    disturbed: fc.boolean(),
  });
  const property = fc.property(roms, listsOf(1535), (rom, lists) =>
    erasedBy(rom, lists).every((page) => lists.flat().includes(page)),
  );
  fc.assert(property, { seed: 13, numRuns: 3000 });
});

test("a rev 2 ROM that takes the count's checksum for the start of its list finds no other page among its 256", () => {
  const property = fc.property(listsOf(255), (lists) =>
    erasedBy({ revision: 2, extra: 'keeps', disturbed: false }, lists).every(
      (page) => page > 255 || lists.flat().includes(page),
    ),
  );
  fc.assert(property, { seed: 13, numRuns: 3000, examples: [[[[0, 1, 2, 3]]], [[[1, 2, 3]]]] });
});

test('the older framing is used only once a count of one has been refused', () => {
  const rev2 = { revision: 2, extra: 'refuses', disturbed: false } as const;
  assert.equal(erasedBy(rev2, [[1, 2]]), []);
  assert.equal(erasedBy(rev2, [[5], [1, 2]]), [5, 1, 2]);
});

test('a ROM with the older framing is programmed, and the next board is asked in the later one first', async () => {
  for (const part of ['STM32F072RB', 'STM32G071RB']) {
    const { passes, board, simulation } = await bench(part, { at: [[0, 5000]], faults: ['erase-framing-rev2'] });
    assert.equal([passes().violations, board.erasedPages], [[], [0x08000000, 0x08000800, 0x08001000]]);
    const next = simulation.swapBoard();
    assert.is(passes().result.retries, 0);
    assert.ok(next.log.every(({ opcode, outcome }) => !ERASES.includes(opcode) || outcome === 'ack'));
  }
});

test('a later ROM that refuses a long list at its count is never sent the older framing', async () => {
  const { passes, board } = await bench('STM32G071RB', { at: [[0, 5000]], faults: ['pages-per-erase=2'] });
  passes();
  assert.not(board.log.some(({ outcome }) => outcome === 'timeout' || outcome === 'cut'));
});

test.run();
