/**
 * The ROM is written as generators that read like the flowcharts of the application notes. Each yields what it waits
 * for, and a bus resumes it when that has happened.
 */

export type Step = Receive | Status | Send | Work | Stall | Leave;

/** Resumed with the frame after a `Receive`. */
export type Script<Result = void> = Generator<Step, Result, Uint8Array>;

export interface Receive {
  readonly kind: 'receive';
  /** The ROM waits for an opcode without a timeout. */
  readonly frame: 'opcode' | 'argument' | 'write data';
  /** How many bytes make the frame, on a bus that does not mark where one ends. */
  readonly sizeBytes?: number;
}

export interface Status {
  readonly kind: 'status';
  readonly byte: number;
}

export interface Send {
  readonly kind: 'send';
  readonly bytes: Uint8Array;
  /** On I2C: whether the host may stop early, or read on into the next `Send`. */
  readonly leeway?: 'stop early' | 'read on';
}

export interface Work {
  readonly kind: 'work';
  readonly durationNs: number;
  /** False for a wait in which the flash does nothing. */
  readonly busy: boolean;
  /** Leaves the damage of an operation that was stopped after this share of its time. */
  readonly cut?: (share: number) => void;
}

/** The ROM waits for something that cannot come, until its timeout. */
export interface Stall {
  readonly kind: 'stall';
}

export interface Leave {
  readonly kind: 'leave';
  readonly action: () => void;
}

/** Thrown to end a command with a NACK. */
export class Refusal extends Error {
  /** @param reason Given where some ROMs answer in another way. */
  constructor(readonly reason?: 'protection' | 'address' | 'failed write' | 'erase checksum') {
    super();
  }
}

export interface LogEntry {
  readonly bus: 'i2c' | 'i3c' | 'uart';
  readonly opcode: number;
  readonly timeNs: number;
  /** 'cut' is by a reset, a crash or a loss of power. A refusal is 'nack' even where the ROM acknowledges it. */
  outcome: 'running' | 'ack' | 'nack' | 'timeout' | 'cut';
  address?: number;
  sizeBytes?: number;
  /** The page or sector numbers of an Erase or a Write Protect. */
  pages?: number[];
  specialErase?: 'mass' | 'bank 1' | 'bank 2';
  subOpcode?: number;
  /** The packets of a Special or Extended Special, joined. */
  payload?: Uint8Array;
}
