import type { Command } from 'commander';
import { Bench } from '../../host/bench/bench.js';
import { examineForReport } from '../../host/bench/bug-report.js';
import { examine } from '../../host/bench/doctor.js';
import { table } from '../../host/report/text.js';
import { readBundle } from '../../sim/bundle-file.js';
import { addBenchOptions, type BenchOptions } from '../bench-options.js';
import { withKaluma } from '../connect.js';
import { checkOutput, writeOutput } from '../output-file.js';
import { printOutcome } from '../output.js';
import { withProgress } from '../progress.js';

export function registerDoctor(program: Command): void {
  const command = program.command('doctor').description('check the dongle, its wiring and the board, and give advice');
  command.option('--report <file>', 'also write a file to attach to a bug report; it holds no firmware or secret');
  addBenchOptions(command, 'doctor', 'doctor --device STM32G071RB --report report.json');
  command.action(async (options: BenchOptions & { report?: string }) => {
    const { report: output } = options;
    if (output !== undefined) checkOutput(output);
    const { checks, error } = await withKaluma(options, (dongle, greeting) =>
      withProgress(async (progress) => {
        const bench = new Bench(dongle, options, progress);
        if (output === undefined) return examine(dongle, greeting, bench, readBundle());
        const computer = `Node ${process.versions.node} on ${process.platform} ${process.arch}`;
        const seen = await examineForReport(dongle, greeting, bench, readBundle(), { ...options, computer });
        writeOutput(output, seen.report);
        return seen;
      }),
    );
    const rows = checks.flatMap(({ name, verdict, detail, advice }) => [
      [name, verdict, detail],
      ...(advice && verdict !== 'failed' ? [['', '', advice]] : []),
    ]);
    if (output !== undefined) rows.push(['Report', 'written', output]);
    printOutcome(command, error, { checks, report: output }, table(rows));
  });
}
