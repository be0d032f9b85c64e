/** Something the user gave cannot be used. The command line prints the message, then the hint, and exits with 2. */
export class InputError extends Error {
  override readonly name = 'InputError';

  /**
   * @param code Stable and kebab-case: programs read it from `--json`.
   * @param message The cause, with its file, line and address where there are any.
   * @param hint What to do about it, in whole sentences.
   */
  constructor(
    readonly code: string,
    message: string,
    readonly hint?: string,
  ) {
    super(message);
  }
}

/** Takes note of input that can be used, but may not be what was meant. */
export type Warn = (message: string) => void;

/** Resolves only if the user agrees. `what` is a clause: "this overwrites it". */
export type Confirm = (what: string) => Promise<void>;
