// Prints how long a HEX file takes to become a job, and how much memory.
//   node --import tsx test/bench/pack.ts
// Every run is a process of its own, so the time includes the JIT's warm-up, as it does for a user.
import { cpus } from 'node:os';
import { DISK } from '../../src/node/disk.js';
import { toIntelHex } from '../../src/host/firmware/index.js';
import { byteSize } from '../../src/host/format.js';
import { loadJob } from '../../src/host/load/load.js';
import { scratch } from '../support/files.js';
import { randomBytes } from '../support/random.js';
import { measureApart, median } from './apart.js';

const DEVICE = 'STM32U575ZI';
const SIZES_BYTES = [200 * 1024, 2 * 2 ** 20];
const RUNS = 5;

function measure(path: string) {
  const [startKiB, startMs] = [process.resourceUsage().maxRSS, performance.now()];
  const { bytes } = loadJob(DISK, [path], { device: DEVICE });
  const ms = performance.now() - startMs;
  return { ms, mib: (process.resourceUsage().maxRSS - startKiB) / 1024, jobBytes: bytes.length };
}

function report() {
  console.log(`Node ${process.version}, ${cpus()[0].model}; ${DEVICE}; medians of ${RUNS} runs\n`);
  console.log('| Data in the HEX file | Time | Memory | Job |\n|---|---|---|---|');
  for (const sizeBytes of SIZES_BYTES) {
    const path = scratch({ 'app.hex': toIntelHex([{ address: 0x08000000, bytes: randomBytes(sizeBytes) }]) });
    const runs = Array.from({ length: RUNS }, () => measureApart<ReturnType<typeof measure>>(path('app.hex')));
    const [ms, mib] = (['ms', 'mib'] as const).map((key) => median(runs.map((run) => run[key])));
    console.log(`| ${byteSize(sizeBytes)} | ${ms} ms | ${mib} MiB | ${byteSize(runs[0].jobBytes)} |`);
  }
}

if (process.argv[2]) console.log(JSON.stringify(measure(process.argv[2])));
else report();
