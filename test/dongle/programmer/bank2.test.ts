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
] as const;

/** The first page, and the two on each side of the banks' boundary. */
function across(name: string) {
  const pages = pagesOf(findPart(name));
  const { address, sizeBytes } = pages[pages.length / 2];
  const at: [number, number][] = [
    [0, 100],
    [address - FLASH - 50, sizeBytes + 100],
  ];
  return { at, erased: [0, -1, 0, 1].map((step, i) => (i === 0 ? FLASH : address + step * sizeBytes)) };
}

for (const [name, ...numberings] of PARTS) {
  test(`an ${name} passes under ${numberings.join(' and ')}, with nothing else erased`, async () => {
    for (const first of numberings) {
      for (const wrongNumber of [[], ['unknown-pages-ignored']]) {
        const { at, erased } = across(name);
        const { passes, board } = await bench(name, {
          at,
          recipe: { khz: 1000 },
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
  assert.is(parts.length, PARTS.length);
  for (const part of parts) {
    const numbers = pagesOf(part).map(({ number }) => number);
    const straight = pagesOf(part).flatMap(({ number, bank }) => (bank === 2 ? number - straightShift(part)! : []));
    assert.is(new Set([...numbers, ...straight]).size, 1.5 * numbers.length);
  }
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
