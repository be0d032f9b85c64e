import { type Command, Option } from 'commander';
import { Bench } from '../../host/bench/bench.js';
import { examineForReport } from '../../host/bench/bug-report.js';
import { type Examination, examine } from '../../host/bench/doctor.js';
import type { Progress } from '../../host/bench/progress.js';
import { table } from '../../host/report/text.js';
import { readBundle } from '../../sim/bundle-file.js';
import { addBenchOptions, type BenchOptions } from '../bench-options.js';
import { type Reached, withKalumas } from '../../node/connect.js';
import { addAllOption } from '../dongle-options.js';
import { onEach, printReports, type Report } from '../each.js';
import { checkOutput, writeOutput } from '../../node/output-file.js';
import { withProgress } from '../progress.js';

interface Options extends BenchOptions {
  report?: string;
}

export function registerDoctor(program: Command): void {
  const command = program.command('doctor').description('check the dongle, its wiring and the board, and give advice');
  const report = new Option(
    '--report <file>',
    'also write a file to attach to a bug report; it holds no firmware or secret',
  );
  command.addOption(report.conflicts('all'));
  addAllOption(addBenchOptions(command, 'doctor', 'doctor --device STM32G071RB --report report.json'));
  command.action(async (options: Options) => {
    if (options.report !== undefined) checkOutput(options.report, 'json');
    await withKalumas(options, async (reached, unreached) => {
      const reports = await withProgress((progress) => onEach(reached, (each) => doctor(each, options, progress)));
      printReports(command, reports, unreached);
    });
  });
}

async function doctor({ dongle, greeting }: Reached, options: Options, progress: Progress): Promise<Report> {
  const { report: output } = options;
  const bench = new Bench(dongle, options, progress);
  const examineAndWrite = async (path: string): Promise<Examination> => {
    const computer = `Node ${process.versions.node} on ${process.platform} ${process.arch}`;
    const seen = await examineForReport(dongle, greeting, bench, readBundle(), { ...options, computer });
    writeOutput(path, seen.report);
    return seen;
  };
  const { checks, error, status } = await (output === undefined
    ? examine(dongle, greeting, bench, readBundle())
    : examineAndWrite(output));
  const rows = checks.flatMap(({ name, verdict, detail, advice }) => [
    [name, verdict, detail],
    ...(advice && verdict !== 'failed' ? [['', '', advice]] : []),
  ]);
  if (output !== undefined) rows.push(['Report', 'written', output]);
  return { result: { checks, report: output }, text: table(rows), error, label: status?.label };
}
