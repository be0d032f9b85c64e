import * as assert from 'uvu/assert';
import { jobId } from '../../../src/host/pack/decode.js';
import { FLASH, program } from '../../host/plan/helpers.js';
import { FULL_PICO, HEAP_BUDGET_BYTES } from '../../support/emulator.js';
import { measured, suite } from '../../support/suite.js';
import {
  assertEveryNumberExplained,
  assertPass,
  type Bench,
  bench,
  fullLog,
  jobOf,
  SERIAL,
  serialIn,
  upTo,
} from './bench.js';

const test = suite('a long shift on real Kaluma');
const onKaluma = test.needing(FULL_PICO);

/** As the littlefs under Kaluma's `fs` numbers its flags. */
const WRITE_NEW = 2 | 4;
const mean = (values: number[]) => values.reduce((sum, value) => sum + value) / values.length;
const evaluate = ({ link }: Bench, expression: string) => link.repl.evaluate(expression, 60_000);

async function heap(b: Bench, figure: 'heapUsed' | 'heapPeak') {
  b.link.repl.type('.gc');
  return Number(await evaluate(b, `process.memoryUsage().${figure}`));
}

/** Has Kaluma write so many pieces, each an expression in `i`. Returns how many bytes there was room for. */
async function writeFile(b: Bench, name: string, count: number, piece: string) {
  const loop = `for(;i<${count};i++)n+=fs.write(f,${piece})`;
  const body = `const fs=require("fs").__lookup("/"),f=fs.open("${name}",${WRITE_NEW},0);let i=0,n=0;try{${loop}}catch(e){}fs.close(f);return n`;
  return Number(await evaluate(b, `(()=>{${body}})()`));
}

onKaluma(
  'a full log fits beside a 256 KiB job, is read within the heap, and leaves the room that is counted',
  async () => {
    const job = jobOf(`khz = 1000\nlog_full = "drop-oldest"\n${SERIAL}`);
    const b = await bench(job, { emulator: FULL_PICO.files });
    const large = jobOf('', { app: program(FLASH, 256 * 1024), device: 'STM32G0B1RE' });
    await writeFile(b, 'job-2', Math.ceil(large.length / 1024), 'new Uint8Array(1024)');
    let count = 0;
    for (const text of fullLog(jobId(job)).values()) {
      const [heading, ...lines] = text.split(/(?<=\n)/);
      const record = `"["+(${count}+i)+${JSON.stringify(lines[lines.length - 1].replace(/^\[\d+/, ''))}`;
      const line = `new TextEncoder().encode(i?${record}:${JSON.stringify(heading)})`;
      await writeFile(b, `log-${count + 1}`, lines.length + 1, line);
      count += lines.length;
    }
    await b.dongle.boot();
    const { result, tailMs } = b.sim.press();
    assertPass(result);
    const startMs = b.nowMs();
    const { records, dropped } = await b.log();
    const readMs = b.nowMs() - startMs;
    assert.ok(records.length > 2000, `${records.length} records`);
    assert.is(records.length + dropped, count + 1);
    const peakBytes = await heap(b, 'heapPeak');
    measured(
      `${records.length} records, read in ${readMs.toFixed(0)} ms; heap peak ${peakBytes}; tail ${tailMs.toFixed(0)} ms`,
    );

    await b.link.call('clear-log', { through: 700 });
    const { freeBytes } = await b.status();
    const realBytes = await writeFile(b, 'filler', 512, 'new Uint8Array(1024)');
    const spareBlocks = (realBytes - freeBytes) / 4096;
    measured(`${freeBytes} bytes are offered to a job, and littlefs has ${realBytes}`);
    assert.ok(spareBlocks >= 6 && spareBlocks < 10, `${spareBlocks} blocks to spare`);
    assert.ok(peakBytes <= HEAP_BUDGET_BYTES, `the heap peaked at ${peakBytes} bytes`);
  },
);

onKaluma('300 runs, each from a 30 ms pulse, leave the heap level and the time per run flat', async () => {
  const b = await bench(jobOf(`khz = 1000\n${SERIAL}`), { emulator: FULL_PICO.files });
  const [scl, ok] = [b.edgesOf(b.wires.scl), b.edgesOf(b.wires.ok)];
  const [runMs, tailMs, heapBytes]: number[][] = [[], [], []];
  for (const run of upTo(300)) {
    b.wait((run % 7) * 0.3);
    const startMs = b.nowMs() + 30;
    b.dongle.pulseStart();
    assert.ok(
      b.pico.run(50e6, () => b.wires.busy.high),
      `pulse ${run} was missed`,
    );
    assertPass(b.dongle.awaitResult());
    assert.is(serialIn(b.sim.board.flash), `TF-00${1000 + run}`);
    runMs.push(b.nowMs() - startMs);
    tailMs.push(ok[ok.length - 1].ms - scl[scl.length - 1].ms);
    scl.length = 0;
    if (run === 10 || run % 100 === 0) heapBytes.push(await heap(b, 'heapUsed'));
  }
  const hundreds = [1, 100, 200].map((from) => mean(runMs.slice(from, from + 100)));
  tailMs.sort((a, b) => a - b);
  measured(`heap after 10, 100, 200 and 300 runs: ${heapBytes.join(', ')}; peak ${await heap(b, 'heapPeak')}`);
  measured(`ms a run, by hundreds: ${hundreds.map((ms) => ms.toFixed(1)).join(', ')}`);
  measured(`ms from the last edge to OK: median ${tailMs[150].toFixed(0)}, longest ${tailMs[299].toFixed(0)}`);
  assert.ok(Math.max(...heapBytes) - Math.min(...heapBytes) < 512, 'under 2 bytes a run');
  assert.ok(Math.max(...hundreds) / Math.min(...hundreds) < 1.05);
  assertEveryNumberExplained((await b.log()).records);
});

onKaluma('200 console commands, no two alike, leave the heap level', async () => {
  const b = await bench(jobOf(SERIAL), { emulator: FULL_PICO.files });
  const heapBytes: number[] = [];
  for (const call of upTo(200)) {
    await b.link.call('forget-board', { uid: `${call}`.padStart(call % 20 ? 24 : 300, '0') });
    if (call % 40 === 0) heapBytes.push(await heap(b, 'heapUsed'));
  }
  measured(`heap after every 40 commands: ${heapBytes.join(', ')}`);
  assert.ok(Math.max(...heapBytes) - Math.min(...heapBytes) < 320, 'under 2 bytes a command');
});

test.run();
