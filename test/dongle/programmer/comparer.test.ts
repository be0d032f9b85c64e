import fc from 'fast-check';
import * as assert from 'uvu/assert';
import { suite } from '../../support/suite.js';
import { bench, ERASES, FLASH } from './bench.js';

const test = suite('comparing by halves');
const PAGE = 2048;

/** A board that holds a job of a few bytes in each page, and other firmware above it. */
async function programmed(pages: number[]) {
  const b = await bench('STM32G071RB', { at: pages.map((page) => [page * PAGE, 8]), recipe: { khz: 1000 } });
  b.passes();
  /** Spoils these pages, and gives those that the next run erases, and how many checksums it asks for before that. */
  return (spoilt: number[]) => {
    const { log, flash, erasedPages } = b.board;
    for (const page of spoilt) flash[page * PAGE + 1000] = 0;
    log.length = erasedPages.length = 0;
    b.passes();
    const before = log.slice(
      0,
      log.findIndex(({ opcode }) => ERASES.includes(opcode)),
    );
    const checksums = before.filter(({ opcode }) => opcode === 0xa1).length;
    return { erased: erasedPages.map((address) => (address - FLASH) / PAGE), checksums };
  };
}

test('one changed page of 32 is found with at most twelve checksums, wherever it is', async () => {
  const rerun = await programmed([...Array(32).keys()]);
  for (let page = 1; page < 32; page++) {
    const { erased, checksums } = rerun([page]);
    assert.equal(erased, [0, page]);
    assert.ok(checksums <= 12, `${checksums} for page ${page}`);
  }
});

test('exactly the changed pages are rewritten, in a job with a gap and an odd number of pages', async () => {
  const pages = [...Array(25).keys()].filter((page) => page !== 7 && page !== 8);
  const rerun = await programmed(pages);
  const property = fc.property(fc.subarray(pages.slice(1, -1), { minLength: 1, maxLength: 5 }), (spoilt) => {
    assert.equal(rerun(spoilt).erased, [0, ...spoilt]);
  });
  fc.assert(property, { seed: 17, numRuns: 15 });
});

test('a blank board is asked for one page, and one whose firmware ends in the last third keeps what is right', async () => {
  const pages = [...Array(32).keys()];
  const b = await bench('STM32G071RB', { at: pages.map((page) => [page * PAGE, 8]), recipe: { khz: 1000 } });
  const { log, flash, erasedPages } = b.board;
  flash.fill(0xff);
  b.passes();
  const asked = log.filter(({ opcode, sizeBytes }) => opcode === 0xa1 && sizeBytes === PAGE);
  assert.equal(
    asked.map(({ address }) => (address! - FLASH) / PAGE),
    [9, 0], // the second is for the mass erase
  );

  flash.fill(0xff, 25 * PAGE);
  erasedPages.length = 0;
  b.passes();
  assert.equal(
    erasedPages.map((address) => (address - FLASH) / PAGE),
    [0, ...pages.slice(25)],
  );
});

test.run();
