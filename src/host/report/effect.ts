/** What a run that failed has done to its board, in words. */
import type { Effect, RunError } from '../../dongle/contract/outcome.js';
import type { RunResult } from '../../dongle/contract/messages.js';

/** A dongle of release 0.1 tells only whether it has sent a command that could change the board. */
export function effectOf({ changed, effect }: Partial<RunResult>): Effect {
  return effect ?? (changed ? 'unknown' : 'none');
}

/** A sentence, and a space after it. */
export function stateOfBoard(effect: Effect, { code, step }: RunError): string {
  switch (effect) {
    case 'none':
      return 'Nothing was erased. ';
    case 'wiped':
      return 'The board was changed: unlocking erased all of its flash. ';
    case 'complete':
      return step === 'verify'
        ? 'The board was changed. '
        : 'The board was changed, but no work on its flash is left half done. ';
    case 'incomplete':
      // Protected pages acknowledge an erase and a write, and stay as they are.
      return ['verify-failed', 'erase-failed'].includes(code)
        ? 'Flash was left incomplete, except where it is write-protected. '
        : 'Flash was left incomplete. ';
    default:
      return step === 'unlock' ? 'Unlocking may have erased all of its flash. ' : 'The board may have been changed. ';
  }
}
