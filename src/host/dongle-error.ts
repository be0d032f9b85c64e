/** The board or the dongle failed. The command line prints the message, then the hint, and exits with 1. */
export class DongleError extends Error {
  override readonly name = 'DongleError';

  /** The parameters are as for `InputError`. */
  constructor(
    readonly code: string,
    message: string,
    readonly hint?: string,
  ) {
    super(message);
  }
}
