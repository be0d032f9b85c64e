/** How a command gets to a dongle, real or simulated, and leaves it as it found it. */
import type { Status } from '../dongle/station/messages.js';
import { withSession } from '../host/bench/session.js';
import { InputError } from '../host/input-error.js';
import { Dongle } from '../host/link/dongle.js';
import { type Greeting, statusOf } from '../host/link/handshake.js';
import { Repl } from '../host/link/repl.js';
import type { DongleOptions, Opened } from './dongle-options.js';

export interface Connection {
  readonly dongle: Dongle;
  readonly status: Status;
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
  try {
    return await withSession(dongle, (greeting) => work(dongle, greeting));
  } finally {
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
