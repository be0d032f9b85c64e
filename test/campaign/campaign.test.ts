import { rollup } from 'rollup';
import * as assert from 'uvu/assert';
import config from '../../rollup.config.js';
import { suite } from '../support/suite.js';
import { runTrial } from './trial.js';

const test = suite('fault campaign');
const CASES = 150;

test(`${CASES} random faults bring no false pass, overrun or stray erase, and the next press passes`, async () => {
  const outcomes = new Set<string>();
  for (let seed = 1; seed <= CASES; seed++) {
    const { violations, outcome } = await runTrial(seed);
    assert.equal(violations, [], `npm run campaign -- --replay ${seed}`);
    outcomes.add(outcome);
  }
  for (const outcome of ['pass', 'no-answer', 'verify-failed', 'bad-job']) assert.ok(outcomes.has(outcome), outcome);
});

test('a board that is swapped while it erases is not said to be unchanged, though the next one gives NACK', async () => {
  for (const seed of [913, 1047, 1916, 2173]) {
    const { fault, violations } = await runTrial(seed);
    assert.equal([fault, violations], ['swapped', []], `seed ${seed}`);
  }
});

test('protection that a misread list has set is gone once the right list is taken', async () => {
  assert.equal((await runTrial(1109)).violations, []);
});

test('a board that shows its unique ID does not pass in place of one that did not', async () => {
  const { fault, violations } = await runTrial(2535);
  assert.equal([fault, violations], ['swapped', []]);
});

test('with verification taken out of the bundle, it finds false passes', async () => {
  const sabotage = {
    name: 'sabotage',
    transform: (code: string) => code.replace('verifySpans(which) {', '$& return;'),
  };
  const { output } = await (
    await rollup({ ...config, plugins: [...config.plugins, sabotage] })
  ).generate(config.output);
  let falsePasses = 0;
  for (let seed = 1; seed <= CASES && falsePasses < 3; seed++) {
    const { violations } = await runTrial(seed, output[0].source);
    if (violations.includes('false pass: its flash is wrong')) falsePasses++;
  }
  assert.is(falsePasses, 3);
});

test.run();
