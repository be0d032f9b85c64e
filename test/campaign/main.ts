// The fault campaign:  npm run campaign -- [--cases N] [--from SEED] [--workers N] [--replay SEED]
import { fork } from 'node:child_process';
import { availableParallelism } from 'node:os';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { readBundle } from '../../src/sim/bundle-file.js';
import { runTrial, type Verdict } from './trial.js';

const { values } = parseArgs({
  options: {
    cases: { type: 'string', default: '10000' },
    from: { type: 'string', default: '1' },
    workers: { type: 'string', default: String(availableParallelism()) },
    replay: { type: 'string' },
  },
});
const bundle = readBundle();

async function replay(seed: number) {
  const verdict = await runTrial(seed, bundle.code, ({ board }, { violations }) => {
    for (const { timeNs, opcode, outcome, address } of board.log) {
      console.log(
        `${(timeNs / 1e6).toFixed(3).padStart(12)} ms  ${opcode.toString(16)} ${outcome} ${address?.toString(16) ?? ''}`,
      );
    }
    console.log(violations.join('\n'));
  });
  console.log(verdict);
  process.exitCode = Number(verdict.violations.length > 0);
}

function work() {
  process.on('message', async (seed: number) => {
    const crashed = (error: unknown) => ({
      seed,
      title: '',
      fault: 'unknown',
      struck: true,
      outcome: 'none',
      violations: [String(error)],
    });
    process.send!(await runTrial(seed, bundle.code).catch(crashed));
  });
}

/** Cases whose fault never struck are run and judged too, but do not count towards the total. */
async function lead(cases: number, from: number, workers: number) {
  const tally: Record<string, { cases: number; recovered: number; failed: number; violations: number }> = {};
  let [next, counted, violating] = [from, 0, 0];
  const record = ({ seed, title, fault, struck, outcome, violations }: Verdict) => {
    const row = (tally[struck ? fault : 'none struck'] ??= { cases: 0, recovered: 0, failed: 0, violations: 0 });
    row.cases++;
    row[outcome === 'pass' ? 'recovered' : 'failed']++;
    if (struck && ++counted % 500 === 0) console.log(`${counted} of ${cases}`);
    if (violations.length === 0) return;
    row.violations++;
    violating++;
    console.log(`${title}; ${fault}: ${violations.join('; ')}\n  npm run campaign -- --replay ${seed}`);
  };
  const employ = () =>
    new Promise((resolve) => {
      const child = fork(fileURLToPath(import.meta.url)).on('exit', resolve);
      child.on(
        'message',
        (verdict: Verdict) => (record(verdict), counted < cases ? child.send(next++) : child.disconnect()),
      );
      child.send(next++);
    });
  await Promise.all(Array.from({ length: workers }, employ));
  console.table(tally);
  console.log(
    `bundle ${bundle.build}, seeds ${from} to ${next - 1}: ${counted} faults struck, ${violating} cases with a violation`,
  );
  process.exitCode = Number(violating > 0 || counted < cases);
}

if (values.replay) await replay(Number(values.replay));
else if (process.send) work();
else await lead(Number(values.cases), Number(values.from), Number(values.workers));
