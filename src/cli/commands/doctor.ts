import type { Command } from 'commander';
import { Bench } from '../../host/bench/bench.js';
import { examine } from '../../host/bench/doctor.js';
import { table } from '../../host/report/text.js';
import { readBundle } from '../../sim/bundle-file.js';
import { addBenchOptions, type BenchOptions } from '../bench-options.js';
import { withKaluma } from '../connect.js';
import { printOutcome } from '../output.js';
import { withProgress } from '../progress.js';

export function registerDoctor(program: Command): void {
  const command = program.command('doctor').description('check the dongle, its wiring and the board, and give advice');
  addBenchOptions(command, 'doctor', 'doctor --device STM32G071RB').action(async (options: BenchOptions) => {
    const { checks, error } = await withKaluma(options, (dongle, greeting) =>
      withProgress((progress) => examine(dongle, greeting, new Bench(dongle, options, progress), readBundle())),
    );
    const rows = checks.flatMap(({ name, verdict, detail, advice }) => [
      [name, verdict, detail],
      ...(advice && verdict !== 'failed' ? [['', '', advice]] : []),
    ]);
    printOutcome(command, error, { checks }, table(rows));
  });
}
