import { Failure } from '../contract/failure.js';
import type { Protection } from '../contract/manifest.js';
import type { ChipSettings } from './chip-settings.js';
import { holds } from './session.js';

/** ROMs differ on what Write Protect's list means. So each list is tried until the option bytes are as they must be. */
export function protect(settings: ChipSettings, lists: readonly number[][], wanted: Protection): void {
  if (shows(settings.requireOptions(wanted.more), wanted)) return;
  for (const list of lists) {
    if (lists.length > 1) {
      settings.send((bootloader) => bootloader.writeUnprotect()); // since some ROMs add to what is protected
      settings.confirm(() => true, false);
    }
    settings.send((bootloader) => bootloader.writeProtect(list));
    if (settings.cameTrue(() => shows(settings.readOptions(wanted.more), wanted), false)) return;
  }
  throw new Failure('options-failed');
}

/** With nothing to look for, or option bytes that cannot be read, the ROM's word is all there is. */
export function unprotect(settings: ChipSettings, wanted: Protection): void {
  const options = settings.readOptions(wanted.more);
  const readable = !!options && (wanted.bits.length > 0 || !!wanted.off);
  if (readable && shows(options, wanted)) return;
  settings.send((bootloader) => bootloader.writeUnprotect());
  settings.confirm(() => !readable || shows(settings.readOptions(wanted.more), wanted), settings.shutOut(options));
  if (!readable) settings.session.outcome.unconfirmed = true;
}

function shows(options: Uint8Array | undefined, { bits, off = [] }: Protection): boolean {
  if (!options || !holds(options, bits)) return false;
  return off.every(([start, end, mask]) => (options[start] & mask) > (options[end] & mask));
}
