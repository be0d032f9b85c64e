/** Which dongle is meant, and what opening it gives. */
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

export function isSimulated({ sim, simState }: DongleOptions): boolean {
  return (sim ?? simState) !== undefined;
}
