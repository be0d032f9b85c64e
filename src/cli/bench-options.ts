/** What the bench commands share: their options, and the way to a `Bench`. */
import type { Command } from 'commander';
import { Bench } from '../host/bench/bench.js';
import { findPart } from '../host/devices/index.js';
import type { Warn } from '../host/input-error.js';
import type { Connected } from '../host/link/dongle.js';
import type { JobFlags } from '../host/load/load.js';
import { withDongle } from '../node/connect.js';
import type { DongleOptions } from '../node/dongle-choice.js';
import { addDongleOptions } from './dongle-options.js';
import { addExamples } from './help.js';
import { addBoardOptions } from './job-options.js';
import { warn } from './output.js';
import { withProgress } from './progress.js';

export type BenchOptions = DongleOptions & JobFlags & { yes?: boolean };

export function addBenchOptions(command: Command, ...examples: string[]): Command {
  return addExamples(addDongleOptions(addBoardOptions(command)), ...examples);
}

/** @param onWarning For a command that has the bench's warnings from its own job and result. */
export function withBench<Result>(
  options: BenchOptions,
  work: (bench: Bench, connected: Connected) => Promise<Result>,
  onWarning: Warn = warn,
): Promise<Result> {
  if (options.device !== undefined) findPart(options.device, options.banks); // refused before a port is opened
  return withDongle(options, async (connected) => {
    let bench: Bench | undefined;
    try {
      return await withProgress((progress) => {
        bench = new Bench(connected.dongle, options, progress);
        return work(bench, connected);
      });
    } finally {
      for (const warning of bench?.warnings ?? []) onWarning(warning);
    }
  });
}
