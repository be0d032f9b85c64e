// Prints how long firmware takes to parse, and how much memory.
//   node --import tsx test/bench/firmware.ts
// Every run is a process of its own, so the time includes the JIT's warm-up, as it does for a user.
import { writeFileSync } from 'node:fs';
import { cpus } from 'node:os';
import { DISK } from '../../src/node/disk.js';
import { imageBytes, readFirmware, toIntelHex } from '../../src/host/firmware/index.js';
import { byteSize } from '../../src/host/format.js';
import { dfuSe } from '../host/firmware/dfuse-writer.js';
import { scratch } from '../support/files.js';
import { randomBytes, seeded } from '../support/random.js';
import { measureApart, median } from './apart.js';

const FLASH = 0x08000000;
const SIZES_BYTES = [200 * 1024, 2 * 2 ** 20, 20 * 2 ** 20];
const RUNS = 5;

function measure(path: string) {
  const [startKiB, startCpu] = [process.resourceUsage().maxRSS, process.cpuUsage()];
  const startMs = performance.now();
  const { image } = readFirmware(DISK, path, FLASH);
  const ms = performance.now() - startMs;
  const { user, system } = process.cpuUsage(startCpu);
  const mib = (process.resourceUsage().maxRSS - startKiB) / 1024;
  return { ms, cpuMs: (user + system) / 1000, mib, sizeBytes: imageBytes(image) };
}

/** S3 records of 16 bytes, in rising order or rearranged. */
function sRecords(bytes: Uint8Array, rearrange = (lines: string[]) => lines) {
  const record = Buffer.alloc(22, 21);
  const lines = Array.from({ length: bytes.length / 16 }, (_, index) => {
    record.writeUInt32BE(FLASH + 16 * index, 1);
    record.set(bytes.subarray(16 * index, 16 * index + 16), 5);
    record[21] = ~record.subarray(0, 21).reduce((sum, byte) => sum + byte);
    return `S3${record.toString('hex')}\n`;
  });
  return `${rearrange(lines).join('')}S70500000000FA\n`;
}

function shuffle(lines: string[]) {
  const random = seeded(1);
  for (let index = lines.length - 1; index > 0; index--) {
    const other = Math.floor(random() * (index + 1));
    [lines[index], lines[other]] = [lines[other], lines[index]];
  }
  return lines;
}

const FORMATS: Record<string, (bytes: Uint8Array) => string | Uint8Array> = {
  'Intel HEX': (bytes) => toIntelHex([{ address: FLASH, bytes }]),
  'S-record': (bytes) => sRecords(bytes),
  'S-record, reversed': (bytes) => sRecords(bytes, (lines) => lines.reverse()),
  'S-record, shuffled': (bytes) => sRecords(bytes, shuffle),
  DfuSe: (bytes) => dfuSe([[{ address: FLASH, bytes }]]),
  Binary: (bytes) => bytes,
};

function report() {
  const path = scratch()('firmware');
  const data = SIZES_BYTES.map((sizeBytes) => randomBytes(sizeBytes));
  console.log(`Node ${process.version}, ${cpus()[0].model}; medians of ${RUNS} runs: time (CPU time), memory\n`);
  console.log(`| Format | ${SIZES_BYTES.map(byteSize).join(' | ')} |\n|---|---|---|---|`);
  for (const [format, write] of Object.entries(FORMATS)) {
    const cells = data.map((bytes) => {
      writeFileSync(path, write(bytes));
      const runs = Array.from({ length: RUNS }, () => measureApart<ReturnType<typeof measure>>(path));
      if (runs.some((run) => run.sizeBytes !== bytes.length)) throw new Error(`${format} lost data`);
      const [ms, cpuMs, mib] = (['ms', 'cpuMs', 'mib'] as const).map((key) => median(runs.map((run) => run[key])));
      return `${ms} ms (${cpuMs}), ${mib} MiB`;
    });
    console.log(`| ${format} | ${cells.join(' | ')} |`);
  }
}

if (process.argv[2]) console.log(JSON.stringify(measure(process.argv[2])));
else report();
