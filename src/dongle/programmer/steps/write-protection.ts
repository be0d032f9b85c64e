import { Failure } from '../../contract/failure.js';
import type { Protection } from '../../contract/manifest.js';
import { damaged } from '../../job/job.js';
import { Opcode, OPTIONS_TIMEOUT_MS } from '../../transport/protocol.js';
import { holds } from '../session.js';
import type { StepContext, StepOf } from '../step.js';
import { ChipSettings } from './chip-settings.js';

type Own = StepOf<'write-protect' | 'write-unprotect'>;

export const opcodeFor = ({ kind }: Own): Opcode =>
  kind === 'write-protect' ? Opcode.WriteProtect : Opcode.WriteUnprotect;

export function check({ kind, bits }: Own): void {
  if (kind === 'write-protect' && bits.length === 0) {
    throw damaged('it was packed by release 0.1, and its write protection cannot be read back');
  }
}

export function perform(step: Own, { session, verifier }: StepContext): void {
  const settings = new ChipSettings(session, verifier);
  if (step.kind === 'write-protect') protect(settings, [step.sectors].concat(step.otherLists ?? []), step);
  else unprotect(settings, step);
}

/**
 * ROMs differ on what Write Protect's list means, so each list is tried until the option bytes are as they must be.
 * Some add to what is protected, so that is lifted before every try but the first: most boards have none to begin with.
 */
function protect(settings: ChipSettings, lists: readonly number[][], wanted: Protection): void {
  if (shows(settings.requireOptions(wanted.more), wanted)) return;
  const tries = lists.length > 1 ? lists.length + 1 : 1; // the first list comes again at the end
  for (let tried = 0; tried < tries; tried++) {
    const list = lists[tried % lists.length];
    if (tried > 0) {
      sendUnprotect(settings);
      settings.confirm(() => true, false);
    }
    settings.send(() => settings.session.bootloader.writeProtect(list));
    if (settings.cameTrue(() => shows(settings.readOptions(wanted.more), wanted), false)) return;
  }
  throw new Failure('options-failed');
}

/** With nothing to look for, or option bytes that cannot be read, the ROM's word is all there is. */
export function unprotect(settings: ChipSettings, wanted: Protection): void {
  const options = settings.readOptions(wanted.more);
  const readable = !!options && (wanted.bits.length > 0 || !!wanted.off);
  if (readable && shows(options, wanted)) return;
  sendUnprotect(settings);
  settings.confirm(() => !readable || shows(settings.readOptions(wanted.more), wanted), settings.shutOut(options));
  if (!readable) settings.session.outcome.unconfirmed = true;
}

function sendUnprotect(settings: ChipSettings): void {
  settings.send(() => settings.session.bootloader.changeProtection(Opcode.WriteUnprotect, OPTIONS_TIMEOUT_MS));
}

function shows(options: Uint8Array | undefined, { bits, off = [] }: Protection): boolean {
  if (!options || !holds(options, bits)) return false;
  return off.every(([start, end, mask]) => (options[start] & mask) > (options[end] & mask));
}
