/** What the bench commands share: their options, and the way to a `Bench`. */
import type { Command } from 'commander';
import { Bench } from '../host/bench/bench.js';
import { findPart } from '../host/devices/index.js';
import type { Connected } from '../host/link/dongle.js';
import type { JobFlags } from '../host/load/load.js';
import { withDongle } from '../node/connect.js';
import type { DongleOptions } from '../node/dongle-choice.js';
import { addDongleOptions } from './dongle-options.js';
import { addExamples } from './help.js';
import { addBoardOptions } from './job-options.js';
import { withProgress } from './progress.js';

export type BenchOptions = DongleOptions & JobFlags & { yes?: boolean };

export function addBenchOptions(command: Command, ...examples: string[]): Command {
  return addExamples(addDongleOptions(addBoardOptions(command)), ...examples);
}

export function withBench<Result>(
  options: BenchOptions,
  work: (bench: Bench, connected: Connected) => Promise<Result>,
): Promise<Result> {
  if (options.device !== undefined) findPart(options.device, options.banks); // refused before a port is opened
  return withDongle(options, (connected) =>
    withProgress((progress) => work(new Bench(connected.dongle, options, progress), connected)),
  );
}
