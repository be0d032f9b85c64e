import * as assert from 'uvu/assert';
import { slow, suite, thinned } from '../support/suite.js';
import { Episode, type Tally } from './episode.js';

const test = suite('a production line of four dongles');

test('in random steps no number, MAC or key is on two boards, and no record is lost', async () => {
  const tally: Tally = {};
  for (const seed of thinned([11, 12], 2)) await new Episode(seed, tally).play(200);
  assert.ok(tally['boards passed'] > 0 && tally.refusals > 0, JSON.stringify(tally));
});

slow(test)('nor in 2,000 more, with rework and crashes of the computer', async () => {
  const tally: Tally = {};
  for (let seed = 1; seed <= 10; seed++) await new Episode(seed, tally).play(200);
  assert.ok(
    tally['boards passed'] > 250 &&
      tally['boards reworked'] > 0 &&
      tally.refusals > 0 &&
      tally['crashes of the computer'] > 0,
    JSON.stringify(tally),
  );
});

slow(test)('a board can be reworked again after its MAC has changed its byte order', () =>
  new Episode(278, {}).play(200),
);

test.run();
