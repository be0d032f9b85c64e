import type { Step } from '../contract/manifest.js';
import type { Finding } from '../contract/outcome.js';
import type { BlockReader } from '../job/block-reader.js';
import type { Opcode } from '../transport/protocol.js';
import type { Session } from './session.js';
import type { Verifier } from './verifier.js';

/** What a step has to work with. */
export interface StepContext {
  readonly session: Session;
  readonly reader: BlockReader;
  readonly verifier: Verifier;
  readonly report?: (finding: Finding) => void;
  /** The run's last write of option bytes, by which another try of that step judges the board. */
  optionsSent?: { step: Step; options: Uint8Array };
}

/** The module for some kinds of step, which are what a job does once flash is verified. They are in steps/. */
export interface StepModule<Own extends Step = Step> {
  /** The command that the step cannot do without, so that its absence is found before anything is erased. */
  opcodeFor(step: Own): Opcode;
  /** Refuses a step that could not be carried out for another reason, at the same time. */
  check?(step: Own, context: StepContext): void;
  /** A step that failed may be run again, and does only what is still missing. */
  perform(step: Own, context: StepContext): void;
}

export type StepOf<Kind extends Step['kind']> = Extract<Step, { kind: Kind }>;
