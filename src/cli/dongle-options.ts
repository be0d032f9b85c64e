/** The options that say which dongle a command is for, and what opening that dongle gives. */
import { type Command, Option } from 'commander';
import type { Dongle } from '../host/link/dongle.js';
import { faultOption } from './fault-option.js';
import { wholeNumber } from './job-options.js';

export interface DongleOptions {
  port?: string;
  dongle?: string;
  all?: boolean;
  sim?: string;
  simState?: string;
  simDongles?: number;
  newBoard?: boolean;
  fault?: string[];
  json?: boolean;
}

/** A port, or a simulated dongle, that may be opened. */
export interface Candidate {
  readonly name: string;
  /** Where that is known without opening it. */
  readonly id?: string;
  open(): Promise<Opened>;
}

/** A dongle whose port is open. */
export interface Opened {
  readonly dongle: Dongle;
  /** Called once the port is closed. */
  readonly save?: () => void;
}

/** No real dongle's ID starts so, since those are hexadecimal. */
export const SIMULATED_ID_PREFIX = 'SIM';
const MOST_SIMULATED = 16;

export function isSimulated({ sim, simState }: DongleOptions): boolean {
  return (sim ?? simState) !== undefined;
}

export function addDongleOptions(command: Command): Command {
  return command
    .addOption(
      new Option('--port <port>', "the dongle's serial port (default: the only Pico's)").conflicts(['sim', 'simState']),
    )
    .option('--dongle <id>', 'the dongle with this ID or label')
    .option('--sim <part>', 'use a simulated dongle, with this part on its board')
    .option('--sim-state <dir>', 'keep the simulated dongles and boards in this folder between commands')
    .option(
      '--sim-dongles <count>',
      'simulate at least so many dongles',
      wholeNumber('--sim-dongles', 1, MOST_SIMULATED),
    )
    .option('--new-board', 'put a new, blank board in front of the simulated dongle')
    .addOption(faultOption('give the simulated board a fault; `simulate --help` lists them'))
    .option('--json', 'print one JSON object');
}

export function addAllOption(command: Command): Command {
  return command.addOption(new Option('--all', 'do it on every dongle at once').conflicts(['port', 'dongle']));
}
