import * as assert from 'uvu/assert';
import { slow, suite } from '../support/suite.js';
import { runTrial } from './trial.js';

const test = suite('fault campaign');
const TRIALS = 60;

test('five trials, and three on the UART, break no rule', async () => {
  for (const seed of [61, 62, 63, 64, 65]) assert.equal((await runTrial(seed)).violations, [], `seed ${seed}`);
  for (const seed of [16, 17, 18]) assert.equal((await runTrial(seed, { uart: true })).violations, [], `seed ${seed}`);
});

slow(test)(`nor do ${TRIALS} trials, with every kind of outcome and with faults alone and in pairs`, async () => {
  const seen = new Set<string>();
  for (let seed = 1; seed <= TRIALS; seed++) {
    const { violations, rounds, features } = await runTrial(seed);
    assert.equal(violations, [], `npm run campaign -- --replay ${seed}`);
    for (const { faults, outcome } of rounds) seen.add(outcome).add(`${faults.length} faults`);
    for (const feature of features) seen.add(feature);
  }
  const outcomes = ['pass', 'no-answer', 'verify-failed', 'bad-job', 'no power', '2 faults'];
  const features = ['shortcut', 'halves', 'bank2Shift', 'preserve', 'keepIdentity', 'requires', 'writeOtp', 'options'];
  for (const each of [...outcomes, ...features]) assert.ok(seen.has(each), each);
});

slow(test)('nor do 15 trials on the UART', async () => {
  const seen = new Set<string>();
  for (let seed = 1; seed <= 15; seed++) {
    const { violations, rounds } = await runTrial(seed, { uart: true });
    assert.equal(violations, [], `npm run campaign -- --uart --replay ${seed}`);
    for (const { outcome } of rounds) seen.add(outcome);
  }
  for (const each of ['pass', 'no-answer', 'verify-failed', 'no power']) assert.ok(seen.has(each), each);
});

/** Each once broke a rule. The tests of the programmer and the station pin the causes down, whatever is drawn here. */
const FOUND: Record<string, number[]> = {
  'a number that a bad cell has changed is not kept': [1159],
  'blank preserved bytes are blank again after an erase that was cut': [1295, 1864, 2020],
  'a NACK from a board that has just come is no refusal': [1464],
  'write protection is lifted on a board that shows no unique ID': [1301, 1530],
  'a board that was reset while it erased is not said to be unchanged': [1988],
  'a board with no unique ID that comes in mid-run gets every step': [3414],
  'noise that hides a low phase of SCL does not stall the PIO': [14213],
};

for (const [title, seeds] of Object.entries(FOUND)) {
  slow(test)(title, async () => {
    for (const seed of seeds) assert.equal((await runTrial(seed)).violations, [], `seed ${seed}`);
  });
}

test('a pass on the UART is for the board that came in mid-run, if that was right already and was only read', async () => {
  assert.equal((await runTrial(1120, { uart: true })).violations, []);
});

test.run();
