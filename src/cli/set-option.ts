import type { Command } from 'commander';
import type { Values } from '../dongle/contract/messages.js';
import { valuesOf } from '../host/bench/run.js';
import { repeated } from './job-options.js';

export interface SetOptions {
  set?: string[];
}

export function addSetOption(command: Command): Command {
  return command.option('--set <column=value>', "this board's value for a column that is scanned", repeated(String));
}

export function valuesIn({ set }: SetOptions): Values | undefined {
  return set && valuesOf(set);
}
