import * as assert from 'uvu/assert';
import { slow, suite } from '../support/suite.js';
import { runTrial } from './trial.js';

const test = suite('fault campaign in the field');

const OF_EVERY_BUS = [
  'enter',
  'firmwareVersion',
  'eraseRanges',
  'owner',
  'progress in write',
  'pass',
  'newer-firmware',
];

for (const [bus, seeds, more] of [
  ['I2C and I3C', [9, 11, 13, 16], ['i2c on pio', 'i3c on pio', 'rescued by a power cycle']],
  ['the UART', [1, 2, 3], ['wrong-board', 'rescued by BOOT0']],
] as const) {
  test(`a few trials on ${bus} meet each feature, and break no rule`, async () => {
    const uart = bus === 'the UART';
    const seen = new Set<string>();
    for (const seed of seeds) {
      const { violations, rounds, features } = await runTrial(seed, { uart, field: true });
      assert.equal(violations, [], `npm run campaign -- --field ${uart ? '--uart ' : ''}--replay ${seed}`);
      for (const each of [...features, ...rounds.map(({ outcome }) => outcome)]) seen.add(each);
    }
    for (const each of [...OF_EVERY_BUS, ...more]) assert.ok(seen.has(each), each);
  });
}

test('a board that was finished elsewhere after a cut erase passes, and so does one protected above page 255', async () => {
  for (const seed of [232, 1133]) assert.equal((await runTrial(seed, { field: true })).violations, [], `seed ${seed}`);
});

slow(test)("an Erase that the loss of the dongle's power has cut short is not completed by the next run", async () => {
  assert.equal((await runTrial(1864, { field: true, uart: true })).violations, []);
});

test.run();
