/** The options that say which dongle a command is for, and what opening that dongle gives. */
import { type Command, Option } from 'commander';
import type { Dongle } from '../host/link/dongle.js';
import { faultOption } from './fault-option.js';

export interface DongleOptions {
  port?: string;
  sim?: string;
  simState?: string;
  fault?: string[];
  json?: boolean;
}

/** A dongle whose port is open. */
export interface Opened {
  readonly dongle: Dongle;
  /** Called once the port is closed. */
  readonly save?: () => void;
}

export function addDongleOptions(command: Command): Command {
  return command
    .addOption(
      new Option('--port <port>', "the dongle's serial port (default: the only Pico's)").conflicts(['sim', 'simState']),
    )
    .option('--sim <part>', 'use a simulated dongle, with this part on its board')
    .option('--sim-state <dir>', 'keep the simulated dongle and board in this folder between commands')
    .addOption(faultOption('give the simulated board a fault; `simulate --help` lists them'))
    .option('--json', 'print one JSON object');
}
