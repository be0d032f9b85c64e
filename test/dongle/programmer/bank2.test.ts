import * as assert from 'uvu/assert';
import { findPart, pagesOf } from '../../../src/host/devices/index.js';
import { straightShift } from '../../../src/host/devices/layout.js';
import { EVERY_PART } from '../../host/devices/every-part.js';
import { suite } from '../../support/suite.js';
import { bench, ERASES, FLASH, oldFirmware } from './bench.js';

const test = suite("bank 2's two numberings");

const PARTS = [
  ['STM32G0B1RE', 256, 128],
  ['STM32G0B1RC', 256, 64],
  ['STM32L4R5ZG', 256, 128],
  ['STM32L4P5ZE', 128, 64],
  ['STM32G474RB', 128, 32],
  ['STM32G474RC', 128, 64],
  ['STM32L476RC', 256, 64],
  ['STM32L476RE', 256, 128],
  ['STM32L496RE', 256, 128],
  ['STM32H7A3ZG', 128, 64],
] as const;
/** Its sectors take too long to read back for the loop below. */
const H74X = ['STM32H743ZG', 8, 4] as const;

/** The first page, and the two on each side of the banks' boundary. */
function across(name: string) {
  const pages = pagesOf(findPart(name));
  const { address, sizeBytes } = pages[pages.length / 2];
  const last = pages[pages.length / 2 - 1].address;
  const at: [number, number][] = [
    [0, 100],
    [last + sizeBytes - FLASH - 50, 50],
    [address - FLASH, sizeBytes + 50],
  ];
  return { at, erased: [FLASH, last, address, address + sizeBytes] };
}

for (const [name, ...numberings] of PARTS) {
  test(`an ${name} passes under ${numberings.join(' and ')}, with nothing else erased`, async () => {
    for (const first of numberings) {
      for (const wrongNumber of [[], ['unknown-pages-ignored']]) {
        const { at, erased } = across(name);
        const { passes, board } = await bench(name, {
          at,
          recipe: { khz: findPart(name).device.maxKhz },
          flash: new Uint8Array(pagesOf(findPart(name)).at(-1)!.address - FLASH),
          faults: [`bank2-numbering=${first}`, ...wrongNumber],
        });
        const { result, violations } = passes();
        assert.equal([board.erasedPages, result.pagesErased, result.retries, violations], [erased, 4, 0, []]);
      }
    }
  });
}

test('under either numbering, no number of the other names a page', () => {
  const parts = EVERY_PART.filter((part) => straightShift(part));
  assert.is(parts.length, [...PARTS, H74X].length);
  for (const part of parts) {
    const numbers = pagesOf(part).map(({ number }) => number);
    const straight = pagesOf(part).flatMap(({ number, bank }) => (bank === 2 ? number - straightShift(part)! : []));
    assert.is(new Set([...numbers, ...straight]).size, 1.5 * numbers.length);
  }
});

test('the straight numbering is left out only where one of its numbers names another page', () => {
  const untried = EVERY_PART.filter((part) => !straightShift(part)).flatMap((part) => {
    const pages = pagesOf(part);
    const first = pages.find(({ bank }) => bank === 2)?.number ?? pages.length / 2;
    return first === pages.length / 2 ? [] : [[part.device.productId, part.flashBytes / 1024, first < pages.length]];
  });
  assert.equal(
    untried,
    [0x419, 0x434, 0x451].map((productId) => [productId, 1024, true]),
  );
});

test('an H74x gets its silence after an erase under either number', async () => {
  const [name, ...numberings] = H74X;
  for (const first of numberings) {
    const { simulation, board } = await bench(name, {
      at: [[0x100000, 64]],
      flash: new Uint8Array(0x100040),
      recipe: { start: 'none' },
      faults: [`bank2-numbering=${first}`],
    });
    // Reading 128 KiB back would show no more, so the run is ended once the erase has been checked.
    board.addFault('nack-every-write');
    simulation.rig.clock.after(6e9, () => board.unplug());
    const { violations } = simulation.press();
    assert.equal([board.erasedPages, violations], [[FLASH + 0x100000], []]);
  }
});

test('the straight number is not sent to a larger chip, whose bank 1 has such a page', async () => {
  const { fails, board, untouched } = await bench('STM32G474RC', {
    at: [[256 * 1024, 100]],
    target: 'STM32G474RE',
    faults: ['write-protected=128'],
  });
  fails('erase-failed');
  assert.equal([board.erasedPages, untouched()], [[], true]);
});

test('the next board is asked first in the way that worked, also after the power was off', async () => {
  const part = findPart('STM32G0B1RE');
  const { simulation } = await bench(part, { at: [[256 * 1024, 100]] });
  const numbersSent = (first: number) => {
    const board = simulation.swapBoard({ flash: oldFirmware(part), faults: [`bank2-numbering=${first}`] });
    assert.ok(simulation.press().result.ok);
    return board.log.flatMap(({ opcode, pages }) => (ERASES.includes(opcode) ? pages! : []));
  };
  assert.equal([numbersSent(128), numbersSent(128)], [[256, 128], [128]]);
  await simulation.dongle.boot();
  assert.equal([numbersSent(128), numbersSent(256), numbersSent(256)], [[128], [128, 256], [256]]);
});

test('a page that fails its write while it reads as blank is erased under both', async () => {
  const { passes, board } = await bench('STM32G0B1RE', {
    at: [[256 * 1024, 600]],
    flash: new Uint8Array(0),
    faults: ['bank2-numbering=128', 'nack-write=1'],
  });
  passes();
  assert.equal(board.erasedPages, [FLASH + 256 * 1024]);
});

test('where mass erase is refused, all of flash is erased page by page under either numbering', async () => {
  const faults = ['bank2-numbering=64', 'unknown-pages-ignored', 'no-mass-erase'];
  const { passes, board } = await bench('STM32G0B1RC', { at: [[0, 100]], recipe: { erase: 'everything' }, faults });
  passes();
  assert.ok(board.flash.subarray(100).every((byte) => byte === 0xff));
});

test.run();
