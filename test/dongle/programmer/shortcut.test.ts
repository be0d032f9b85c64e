import fc from 'fast-check';
import * as assert from 'uvu/assert';
import { findPart } from '../../../src/host/devices/index.js';
import { MS } from '../../../src/sim/clock.js';
import { Stm32 } from '../../../src/sim/stm32/index.js';
import { randomBytes } from '../../support/random.js';
import { suite } from '../../support/suite.js';
import { bench, ERASES, FLASH, oldFirmware } from './bench.js';

const test = suite('one erase for a board that is blank outside the job');
const KIB = 1024;
const PAGE = 2 * KIB;
/** A few bytes in each of so many pages. */
const inPages = (count: number) => Array.from({ length: count }, (_, page): [number, number] => [page * PAGE, 16]);
const BLANK = new Uint8Array(0);
const OLDER = randomBytes(6 * PAGE, 5);
const withByteAt = (offset: number) => Buffer.alloc(offset + 1, 0xff).fill(0xfe, offset);

type Setup = Parameters<typeof bench>[1];
type Bench = Awaited<ReturnType<typeof bench>>;

const setUp = (setup: Setup, part = 'STM32G071RB') =>
  bench(part, { at: inPages(6), flash: BLANK, ...setup, recipe: { khz: 1000, ...setup?.recipe } });
const erasesOf = ({ sent }: Bench) => sent(...ERASES).map(({ specialErase, pages }) => specialErase ?? pages?.join());

/** Calls back once, 5 ms into the mass erase. */
function duringMassErase({ simulation: { rig }, board }: Bench, action: () => void) {
  const stop = rig.scl.watch(() => board.log.at(-1)?.specialErase && (stop(), rig.clock.after(5 * MS, action)));
}

test('a blank board gets a real mass erase, and one with older firmware loses its vector page first', async () => {
  for (const [flash, erases] of [
    [BLANK, ['mass']],
    [OLDER, ['0', 'mass']],
  ] as const) {
    const b = await setUp({ flash });
    const { result, violations } = b.passes();
    assert.equal([erasesOf(b), result.pagesErased, result.retries, violations], [erases, 6, 0, []]);
  }
});

test('any one bit outside the job rules it out', async () => {
  const outside = fc.integer({ min: 6 * PAGE, max: 128 * KIB - 1 });
  const property = fc.asyncProperty(outside, async (offset) => {
    const b = await setUp({ flash: withByteAt(offset) });
    b.passes();
    assert.equal([erasesOf(b), b.board.flash[offset]], [['0,1,2,3,4,5'], 0xfe]);
  });
  await fc.assert(property, { seed: 17, numRuns: 8, examples: [[6 * PAGE], [128 * KIB - 1]] });
});

test("it needs the board to show the job's flash size, unless no such chip has more", async () => {
  const cases: [Setup, string][] = [
    [{}, 'mass'],
    [{ faults: ['size-refused'] }, '0,1,2,3,4,5'],
    [{ target: 'STM32G071RB', flash: withByteAt(100 * KIB) }, '0,1,2,3,4,5'],
  ];
  for (const [setup, erase] of cases) {
    const b = await setUp(setup, 'STM32G071R8');
    b.passes();
    assert.equal(erasesOf(b), [erase]);
  }
  const largest = await setUp({ faults: ['size-refused'] });
  largest.passes();
  assert.equal(erasesOf(largest), ['mass']);
});

test('a job in bank 1 takes a bank erase where the ROM has one, whatever bank 2 holds', async () => {
  const b = await setUp({ flash: withByteAt(300 * KIB) }, 'STM32G0B1RE');
  b.passes();
  assert.equal([erasesOf(b), b.board.flash[300 * KIB]], [['bank 1'], 0xfe]);
});

test('it is not used for a kept range, a small job, a ROM with a fault against it, or no checksum', async () => {
  const cases: [Setup, string?][] = [
    [{ recipe: { keep: [{ address: FLASH + 100 * KIB, sizeBytes: 4 }] } }],
    [{ at: inPages(2) }],
    [{}, 'STM32C071RB'],
    [{ faults: ['no-checksum'] }],
  ];
  for (const [setup, part] of cases) {
    const b = await setUp(setup, part);
    b.passes();
    assert.not(b.board.log.some(({ specialErase }) => specialErase));
  }
});

test('if the ROM refuses it, or it leaves the last page as it was, the pages are listed', async () => {
  const refused = await setUp({ faults: ['no-mass-erase'] });
  refused.passes();
  assert.equal(erasesOf(refused), ['mass', '0,1,2,3,4,5']);

  const ignored = await setUp({ flash: OLDER, faults: ['write-protected=5'] });
  ignored.fails('verify-failed');
  assert.equal(erasesOf(ignored), ['0', 'mass', '1,2,3,4,5']);
});

test('after a reset inside it, the same board is erased again, so that the rest is blank as it was', async () => {
  const b = await setUp({});
  duringMassErase(b, () => b.board.reset());
  b.passes();
  assert.equal(erasesOf(b), ['mass', 'mass']);
  assert.ok(b.board.flash.subarray(6 * PAGE).every((byte) => byte === 0xff));
});

test('a board that cannot be shown to be the same is not erased again, and fails with advice that works', async () => {
  const b = await setUp({ faults: ['uid-refused'] });
  duringMassErase(b, () => b.board.reset());
  assert.match(b.fails('stray-erase').words, /interrupted[^]*tapflash erase/);
  assert.equal(erasesOf(b), ['mass']);

  const spoilt = { flash: b.board.flash, faults: ['uid-refused'] };
  const erased = await setUp({ ...spoilt, at: [], recipe: { erase: 'everything', mode: 'rewrite' } });
  erased.passes();
  const again = await setUp({ ...spoilt, flash: erased.board.flash });
  again.passes();
  assert.ok(again.board.flash.subarray(6 * PAGE).every((byte) => byte === 0xff));
});

test('a board that comes behind a held clock, after the checks, keeps its data', async () => {
  const part = findPart('STM32G071RB');
  const { simulation, board } = await setUp({});
  const { rig } = simulation;
  const holder = rig.scl.connect('a fault');
  let other: Stm32 | undefined;
  // The last check is that of the job's first page. It ends with the STOP after the checksum's five bytes.
  const stop = rig.sda.watch((high) => {
    const { opcode, address, outcome } = board.log.at(-1) ?? {};
    const hasCheckedRest = board.log.some((entry) => entry.sizeBytes === 116 * KIB);
    if (!(high && rig.scl.high && hasCheckedRest && opcode === 0xa1 && address === FLASH && outcome === 'ack')) return;
    stop();
    rig.clock.after(1000, () => (holder.drive('low'), board.unplug()));
    rig.clock.after(200 * MS, () => (other = new Stm32(rig, part, { flash: oldFirmware(part), uid: randomBytes(12) })));
    rig.clock.after(250 * MS, () => holder.drive('off'));
  });
  assert.is(simulation.press().result.error?.code, 'board-changed');
  assert.equal([other?.log[0].opcode, other?.erasedPages], [0x45, []]);
});

test.run();
