// The time and peak memory of `tapflash report` over a million records, in files as large as it takes:
//   node --import tsx test/bench/report.ts [RECORDS]
import { spawnSync } from 'node:child_process';
import { appendFileSync, readdirSync, readFileSync, statSync } from 'node:fs';
import * as assert from 'uvu/assert';
import { LIMITS } from '../../src/host/input-limits.js';
import type { LogRecord } from '../../src/host/link/log.js';
import { logCsv } from '../../src/host/report/log-csv.js';
import { table } from '../../src/host/report/text.js';
import { record } from '../host/trace/records.js';
import { MAIN } from '../support/cli.js';
import { scratch } from '../support/files.js';
import { seeded } from '../support/random.js';

const COUNT = Number(process.argv[2] ?? 1e6);
const [DONGLES, EXPORT_RECORDS, FAILURE_RATE] = [20, 2000, 0.03];
/** Is loaded before the command, and tells what the process has taken when it ends. */
const METER = `data:text/javascript,process.on('exit', () => console.error(JSON.stringify(process.resourceUsage())))`;

const random = seeded(1);
const randomHex = (digits: number) =>
  Array.from({ length: digits }, () => Math.floor(random() * 16).toString(16)).join('');
const path = scratch();
const sequences = Array<number>(DONGLES).fill(0);
let [made, boards, file, fileBytes] = [0, 0, 0, 0];

/** A board that fails has used up a number, and is tried again. */
function nextExport(dongle: number): LogRecord[] {
  let uid: string | undefined;
  return Array.from({ length: Math.min(EXPORT_RECORDS, COUNT - made) }, () => {
    if (!uid) boards++;
    uid ??= randomHex(24);
    const mac = (0x02005e000000 + ++made).toString(16).padStart(12, '0');
    const fails = random() < FAILURE_RATE;
    const run = record({
      dongle: `E6614103E7452D${dongle + 10}`,
      sequence: ++sequences[dongle],
      uptimeS: 7 * sequences[dongle],
      date: new Date(1.8e12 + 7000 * made).toISOString().replace('.000', ''),
      uid,
      serial: `TF-${String(made).padStart(7, '0')}`,
      row: made,
      values: mac,
      unique: [mac],
      columns: { MAC: mac },
      ...(fails && { result: 'verify-failed', step: 'verify', effect: 'incomplete' }),
    });
    if (!fails) uid = undefined;
    return run;
  });
}

for (let turn = 0; made < COUNT; turn++) {
  const records = nextExport(turn % DONGLES);
  const csv = logCsv([{ dongle: records[0].dongle, records, cleared: 0, dropped: 0 }]);
  if (fileBytes + csv.length > LIMITS.log.mostBytes) [file, fileBytes] = [file + 1, 0];
  appendFileSync(path(`log-${file}.csv`), csv);
  fileBytes += csv.length;
}
const files = readdirSync(path()).map((name) => path(name));
const mib = (bytes: number) => `${Math.round(bytes / 2 ** 20)} MiB`;
const totalBytes = files.reduce((sum, name) => sum + statSync(name).size, 0);
console.log(`${COUNT} records of ${boards} boards, ${mib(totalBytes)} in ${files.length} files`);

const lastSerial = `TF-${String(COUNT).padStart(7, '0')}`;
const CASES: [flags: string[], expected: string][] = [
  [[], `of ${boards} boards`],
  [['--find', lastSerial], lastSerial],
  [['--boards', '--csv'], lastSerial],
];
const results = CASES.map(([flags, expected]) => {
  const command = [process.execPath, '--import', METER, MAIN, 'report', ...files, ...flags];
  const startMs = performance.now();
  // Through a shell that forks, since Linux hands a process's peak memory on to the program it executes.
  const { status, stderr } = spawnSync('sh', ['-c', '"$@" > "$0"; exit', path('printed'), ...command], {
    encoding: 'utf8',
  });
  const wallS = (performance.now() - startMs) / 1000;
  assert.is(status, 0, stderr);
  assert.ok(readFileSync(path('printed')).includes(expected));
  const { userCPUTime, systemCPUTime, maxRSS } = JSON.parse(stderr);
  const cpuS = (userCPUTime + systemCPUTime) / 1e6;
  return [`report ${flags.join(' ')}`, `${wallS.toFixed(1)} s`, `${cpuS.toFixed(1)} s`, mib(1024 * maxRSS)];
});
console.log(table([['Command', 'Time', 'CPU time', 'Peak memory'], ...results]));
