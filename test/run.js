// Runs uvu test files, each in its own process, and adds up their counts.
//   node test/run.js [--slow] [part of a path]...
// Files named *.slow.ts hold the long emulator runs, and run only with --slow. That also runs in full each file of
// quick tests that has left cases out.
import { execFile } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { compile } from './compile.js';

/** These start first, so that the run does not end with one core at work and the others idle. */
const LONGEST = /\b(campaign|line|web)\b/;

const folder = fileURLToPath(new URL('.', import.meta.url));
const { values, positionals } = parseArgs({ options: { slow: { type: 'boolean' } }, allowPositionals: true });
const isQuick = (file) => file.endsWith('.test.ts');
const leavesCasesOut = (file) => /\b(slow|thinned|thinnedRuns)\(/.test(readFileSync(join(folder, file), 'utf8'));
const isSlow = (file) => file.endsWith('.slow.ts') || (isQuick(file) && leavesCasesOut(file));
const queue = readdirSync(folder, { recursive: true })
  .filter(values.slow ? isSlow : isQuick)
  .filter((file) => positionals.length === 0 || positionals.some((part) => join('test', file).includes(part)))
  .sort()
  .sort((a, b) => LONGEST.test(b) - LONGEST.test(a));
const compiled = join(await compile(), 'test');
const totals = { passed: 0, failed: 0, skipped: 0 };

function execute(file) {
  const env = { ...process.env, NO_COLOR: '1', TAPFLASH_SLOW: values.slow ? '1' : '' };
  const options = { env, maxBuffer: 2 ** 28, timeout: values.slow ? 0 : 600_000 };
  const args = ['--enable-source-maps', join(compiled, file.replace(/ts$/, 'js'))];
  return new Promise((resolve) =>
    execFile(process.execPath, args, options, (error, stdout, stderr) => resolve({ error, output: stdout + stderr })),
  );
}

async function runFile(file) {
  const startMs = Date.now();
  const { error, output } = await execute(file);
  const count = (label) => Number(new RegExp(`^ *${label}: +(\\d+)`, 'm').exec(output)?.[1] ?? 0);
  const skips = output.match(/^skipped: .*/gm) ?? [];
  const figures = output.match(/\bmeasured: .*/g) ?? [];
  const missingTools = process.env.TAPFLASH_NEED_TOOLS ? skips.filter((line) => line.includes('Debian package')) : [];
  const passed = count('Passed');
  const crashedOrEmpty = error !== null || passed + skips.length === 0;
  const failed = Math.max(count('Total') - passed, Number(crashedOrEmpty)) + missingTools.length;

  totals.passed += passed;
  totals.failed += failed;
  totals.skipped += skips.length - missingTools.length;
  console.log(`${failed ? 'FAIL' : 'ok  '} ${file}: ${passed} in ${((Date.now() - startMs) / 1000).toFixed(1)} s`);
  for (const line of failed ? [output] : [...skips, ...figures]) console.log(`     ${line}`);
}

async function worker() {
  while (queue.length > 0) await runFile(queue.shift());
}

await Promise.all(Array.from({ length: availableParallelism() }, worker));
console.log(`${totals.passed} passed, ${totals.failed} failed, ${totals.skipped} skipped`);
process.exitCode = totals.failed > 0 || totals.passed + totals.skipped === 0 ? 1 : 0;
