import type { BankMode, Range } from '../devices/index.js';
import type { Run } from '../firmware/index.js';
import type { Extent, Manifest } from '../../dongle/contract/manifest.js';

/** A job as plain objects. The tables' `flags` are those of job/format.ts. */
export interface Plan {
  readonly manifest: PlanManifest;
  readonly pages: readonly PlannedPage[];
  readonly spans: readonly Span[];
  readonly blocks: readonly PlannedBlock[];
  /** Each row's fields, end to end. */
  readonly rows: readonly Uint8Array[];
  /** For a job with lots: each row's number in its sheet, and the sheet's running CRC there. */
  readonly rowMarks?: readonly (readonly [number: number, crc: number])[];
}

export interface PlanManifest extends Manifest {
  /** For the computer alone. Absent when any part will do. */
  host?: {
    flashBytes: number;
    flashSizeKnown: boolean;
    bankMode: BankMode;
    /** The flash that the recipe said must survive. */
    keep: Extent[];
    /** The firmware's data that was left out. */
    excluded?: Extent[];
  };
}

/** What is verified in one go. */
export interface Span extends Range {
  readonly crc: number;
  readonly firstBlock: number;
  readonly blockCount: number;
  readonly flags: number;
}

/** What is erased in one go. */
export interface PlannedPage extends Span {
  readonly number: number;
  readonly eraseMs: number;
  readonly blankCrc: number;
}

/** What is written in one go. */
export interface PlannedBlock extends Run {
  readonly flags: number;
}
