// How long a deploy takes over a large sheet, and how long a refusal does, in a process with a heap of 512 MiB:
//   node --import tsx test/bench/sheet.ts
import { spawnSync } from 'node:child_process';
import { table } from '../../src/host/report/text.js';
import { recipeText } from '../cli/line-bench.js';
import { ROWS, SERIAL } from '../dongle/station/bench.js';
import { APP_HEX } from '../host/plan/helpers.js';
import { jsonOf, MAIN } from '../support/cli.js';
import { scratch } from '../support/files.js';

const hex = (number: number, digits: number) => number.toString(16).padStart(digits, '0');
const rows = (count: number, more = '') =>
  Array.from({ length: count }, (_, i) => `${hex(i, 12)},a${hex(i, 15)}${more}\r\n`).join('');

const SHEETS = {
  '200,000 rows': () => rows(200_000),
  '200,000 rows with 90 empty columns': () => rows(200_000, ','.repeat(90)),
  '1,000 rows, then empty ones to the end of Excel': () => rows(1000) + ',\r\n'.repeat(1_047_575),
  '60 MiB of blank rows': () => '\r\n'.repeat(30 * 2 ** 20),
  '200,001 rows with 90 empty columns': () => rows(200_001, ','.repeat(90)),
  '3 million rows': () => '020000000001,01\r\n'.repeat(3e6),
};

const results = Object.entries(SHEETS).map(([title, body]) => {
  const path = scratch({
    'r.toml': recipeText(SERIAL + ROWS),
    'app.hex': APP_HEX,
    'units.csv': `MAC,Key\r\n${body()}`,
  });
  const deploy = ['deploy', path('r.toml'), '--count', '100', '--sim', 'STM32G071RB', '--json'];
  const startMs = performance.now();
  const { error } = jsonOf(
    spawnSync(process.execPath, ['--max-old-space-size=512', MAIN, ...deploy], { encoding: 'utf8' }),
  );
  return [title, `${((performance.now() - startMs) / 1000).toFixed(1)} s`, error?.code ?? 'deployed'];
});
console.log(table(results));
