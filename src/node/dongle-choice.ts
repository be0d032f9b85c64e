/** Which dongle is meant, and what opening it gives. */
import { InputError } from '../host/input-error.js';
import type { Dongle } from '../host/link/dongle.js';

export interface DongleOptions {
  port?: string;
  dongle?: string;
  all?: boolean;
  sim?: string;
  simState?: string;
  simDongles?: number;
  newBoard?: boolean;
  fault?: string[];
  full?: boolean;
  kaluma?: string;
  bootrom?: string;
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
  readonly save?: () => Promise<void>;
}

/** No real dongle's ID starts so, since those are hexadecimal. */
export const SIMULATED_ID_PREFIX = 'SIM';

export function isSimulated({ sim, simState }: DongleOptions): boolean {
  return (sim ?? simState) !== undefined;
}

/** Without this check, what was meant as a rehearsal would reach a real dongle or the real register. */
export function requireSimulatedIfFull(options: DongleOptions): void {
  if (!options.full || isSimulated(options)) return;
  const flag = (['kaluma', 'bootrom'] as const).find((name) => options[name] !== undefined) ?? 'full';
  throw new InputError('usage', `--${flag} is for a simulated dongle`, 'Add --sim <part>.');
}
