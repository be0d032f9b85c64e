/** For a job that does not itself write what the board boots or starts from: whether the board has anything there. */
import { Cause, Failure } from '../contract/failure.js';
import type { Manifest } from '../contract/manifest.js';
import { isErased } from '../runtime/bytes.js';
import type { Session } from './session.js';

/** Refuses a board that would be left unable to boot, if the job asks for that. A locked one is about to be erased. */
export function requireBootable(session: Session, manifest: Manifest): void {
  if (!manifest.boot?.required) return;
  const { address } = manifest.boot;
  if (session.locked) throw new Failure('not-bootable', { address, note: Cause.Unlock });
  if (isBlank(session, manifest, address)) throw new Failure('not-bootable', { address });
}

/** Notes a blank boot address, once flash is verified. Returns whether there is a vector table to start. */
export function inspectTables(session: Session, manifest: Manifest): boolean {
  const { boot, start, startAddress } = manifest;
  session.outcome.bootBlank = (boot && isBlank(session, manifest, boot.address)) || undefined;
  return start !== 'none' && !isBlank(session, manifest, startAddress);
}

/** Noise could hide a blank word but hardly make one, so a word that is not blank is read again. */
function isBlank(session: Session, { flash }: Manifest, address: number): boolean {
  const readsBlank = (): boolean => {
    const word = session.peek(address, 4);
    return !!word && isErased(word, flash.erasedValue);
  };
  return readsBlank() || readsBlank();
}
