/** Which modules and buffers a job can come to need, whatever the board does. */
import type { Manifest, Step } from '../../contract/manifest.js';
import { BLOCK_HEADER_BYTES } from '../../job/format.js';
import type { Survey } from '../../job/survey.js';
import { wordBytesOf } from '../../programmer/reading.js';
import type { Allocate } from '../../runtime/port.js';
import type * as forTheJob from './for-the-job.js';

export { surveyOf } from '../../job/survey.js';

type Name = keyof typeof forTheJob;

export const STEP_MODULES = {
  write: 'memory',
  options: 'options',
  'write-protect': 'writeProtection',
  'write-unprotect': 'writeProtection',
  'read-protect': 'readProtection',
  special: 'special',
  read: 'probes',
  checksum: 'probes',
  wiring: 'probes',
} as const satisfies Record<Step['kind'], Name>;

/** @param hasChecksum Whether a ROM on the job's transport can have Get Checksum. */
export function needsOf(manifest: Manifest, survey: Survey, hasChecksum: boolean): Name[] {
  const { target, flash, steps, unit, quota, preserve, requires } = manifest;
  const erases = flash.pageCount > 0;
  const needs: Partial<Record<Name, unknown>> = {
    comparer: erases && hasChecksum && flash.mode === 'changes',
    shortcut: flash.shortcut,
    waryEraser: erases && (survey.hasUnconfirmed || target.layout.length > 0 || flash.bank2Shift),
    bank2Eraser: flash.bank2Shift,
    reading: requires,
    unlock: manifest.unlock,
    allocation: unit ?? quota !== undefined,
    scan: unit?.scanned,
    keptBytes: preserve ?? unit?.keep,
    logGuard: manifest.logFull !== 'stop',
  };
  const features = (Object.keys(needs) as Name[]).filter((name) => needs[name]);
  return features.concat(steps.map(({ kind }) => STEP_MODULES[kind]));
}

/** Room for a block, and for each preserved extent. A run might find no such stretches of the heap. */
export function buffersOf(
  { flash, preserve }: Manifest,
  allocate: Allocate,
): { record: Uint8Array; rooms: Uint8Array[] } {
  return {
    record: allocate(BLOCK_HEADER_BYTES + flash.blockBytes),
    rooms: (preserve?.extents ?? []).map((extent) => allocate(wordBytesOf(extent))),
  };
}
