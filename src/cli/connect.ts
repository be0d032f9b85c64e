/** How a command gets to a dongle, real or simulated, and leaves it as it found it. */
import { type Command, Option } from 'commander';
import { InputError } from '../host/input-error.js';
import { Dongle, Refusal } from '../host/link/dongle.js';
import { greet, type Greeting, statusOf } from '../host/link/handshake.js';
import { Repl } from '../host/link/repl.js';
import type { Status } from '../dongle/station/messages.js';
import { explain } from './explain.js';
import { faultOption } from './fault-option.js';

export interface DongleOptions {
  port?: string;
  sim?: string;
  simState?: string;
  fault?: string[];
  json?: boolean;
}

export interface Connection {
  readonly dongle: Dongle;
  readonly status: Status;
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

/** For a dongle that runs Tapflash. */
export function withDongle<Result>(
  options: DongleOptions,
  work: (connection: Connection) => Promise<Result>,
): Promise<Result> {
  return withKaluma(options, async (dongle, greeting) => work({ dongle, status: await statusOf(dongle, greeting) }));
}

/** For any Pico that runs Kaluma. */
export async function withKaluma<Result>(
  options: DongleOptions,
  work: (dongle: Dongle, greeting: Greeting) => Promise<Result>,
): Promise<Result> {
  const { dongle, save } = await open(options);
  const { repl } = dongle;
  try {
    return await work(dongle, await greet(repl));
  } catch (error) {
    throw error instanceof Refusal ? explain(error.error) : error;
  } finally {
    repl.type('.echo on');
    await repl.port.close();
    save?.();
  }
}

/** Each of the two is imported only here, since both are slow to load. */
async function open(options: DongleOptions): Promise<Opened> {
  if ((options.sim ?? options.simState) !== undefined) return (await import('./sim-state.js')).openSimulated(options);
  if (options.fault) throw new InputError('usage', '--fault is for a simulated board', 'Add --sim <part>.');
  if (options.port === '') throw new InputError('usage', '--port is empty', 'Name a port, or leave it out.');
  const { openSerialPort } = await import('./serial-port.js');
  return { dongle: new Dongle(new Repl(await openSerialPort(options.port))) };
}
