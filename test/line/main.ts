// npm run line -- [--first SEED] [--episodes N] [--trace]
import { parseArgs } from 'node:util';
import { table } from '../../src/host/report/text.js';
import { Episode, type Tally } from './episode.js';

const STEPS_PER_EPISODE = 200;

const { values } = parseArgs({
  options: {
    first: { type: 'string', default: '1' },
    episodes: { type: 'string', default: '500' },
    trace: { type: 'boolean' },
  },
});
const [first, episodes] = [Number(values.first), Number(values.episodes)];
const tally: Tally = {};
let broken = 0;
for (let seed = first; seed < first + episodes; seed++) {
  try {
    await new Episode(seed, tally).play(STEPS_PER_EPISODE, values.trace ? console.log : undefined);
  } catch (error) {
    broken++;
    console.log(`seed ${seed}:`, values.trace ? error : (error as Error).message);
  }
}
console.log(table(Object.entries(tally).map(([name, count]) => [name, String(count)])));
console.log(
  `${episodes * STEPS_PER_EPISODE} steps in ${Math.round(performance.now() / 1000)} s: ${broken} episodes broke a rule`,
);
process.exitCode = Number(broken > 0);
