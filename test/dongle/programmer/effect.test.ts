import * as assert from 'uvu/assert';
import { readLog } from '../../../src/host/link/log.js';
import { suite } from '../../support/suite.js';
import { bench, ERASES } from './bench.js';

const test = suite('what a failure says about its board');

type Setup = Parameters<typeof bench>[1];
const LOCKED = 'read-protected';
const unlocking = (at: number, ...faults: string[]): Setup => ({
  at: [[at, 100]],
  recipe: { unlock: true },
  faults: [LOCKED, ...faults],
});

const CASES: [title: string, part: string, setup: Setup, code: string, effect: string, words: RegExp][] = [
  [
    'a locked board of the wrong size',
    'G071RB',
    { ...unlocking(100_000), target: 'G071K8' },
    'flash-size',
    'wiped',
    /unlocking erased all of its flash/,
  ],
  [
    'one that shows its size while locked',
    'G071RB',
    { ...unlocking(100_000, 'read-under-protection'), target: 'G071K8' },
    'flash-size',
    'none',
    /Nothing was erased/,
  ],
  ['a refused unlock', 'G071RB', unlocking(0, 'unprotect-refused'), 'refused', 'none', /Nothing was erased/],
  ['a bad cell after an unlock', 'G071RB', unlocking(0, 'flipped-bit'), 'verify-failed', 'wiped', /unlocking erased/],
  [
    'a refused Erase',
    'G474RE',
    { at: [[300_000, 100]], faults: ['bank2-numbering=300'] },
    'refused',
    'none',
    /Nothing was erased/,
  ],
  [
    'a write that is refused',
    'G071RB',
    { faults: ['nack-every-write'] },
    'refused',
    'incomplete',
    /Flash was left incomplete/,
  ],
  [
    'refused option bytes',
    'G071RB',
    { recipe: { options: { IWDG_SW: 0 } }, faults: ['options-refused'] },
    'refused',
    'complete',
    /firmware is written and verified, but its option bytes may not be set\. Do not ship this board/,
  ],
];

for (const [title, part, setup, code, effect, words] of CASES) {
  test(`${title}: ${effect}, in words, in the result and in the log`, async () => {
    const { fails, untouched, simulation } = await bench(`STM32${part}`, setup);
    const failed = fails(code);
    const [record] = (await readLog(simulation.dongle.link)).records;
    const changed = !untouched();
    assert.equal([failed.result.changed, failed.result.effect], [changed, effect]);
    assert.equal([record.changed, record.effect], [changed, effect]);
    assert.match(failed.words, words);
  });
}

test('a board that is pulled out during its first Erase may have been changed', async () => {
  const { fails, board, simulation, sent } = await bench('STM32G431RB');
  const stop = simulation.rig.scl.watch(() => {
    if (!sent(...ERASES)[0]?.pages) return;
    stop();
    simulation.rig.clock.after(5e6, () => board.unplug());
  });
  const { result, words } = fails('no-answer');
  assert.equal([result.changed, result.effect], [true, 'unknown']);
  assert.match(words, 'may have been changed');
});

test.run();
