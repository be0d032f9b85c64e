/** Reads what a board is to keep, and makes it safe in the dongle's own flash before the erase. */
import type { Bootloader } from '../transport/bootloader.js';
import { hexOf, isErased } from '../runtime/bytes.js';
import { Failure } from '../contract/failure.js';
import type { BlockReader } from '../job/block-reader.js';
import type { Job } from '../job/job.js';
import type { Extent, Manifest, UnitPlan } from '../contract/manifest.js';
import { load } from '../load.js';
import { readSurely } from '../programmer/reading.js';
import type { Session } from '../programmer/session.js';
import type { Held } from '../programmer/write-back.js';
import { parseSerial } from './parse-serial.js';
import type { Files } from '../runtime/platform.js';
import { type KeptIdentity, type Rescue, SavedBoards } from './saved-boards.js';

/**
 * What an earlier run has saved counts for more than what the board holds, which that run may have erased. It returns
 * plain data, so that this module is freed for the rest of the run.
 */
export function rescue(files: Files, job: Job, session: Session, reader: BlockReader): Rescue {
  const { manifest } = job;
  const { preserve, unit } = manifest;
  if (!session.uid) throw new Failure('no-uid');
  const uid = hexOf(session.uid);
  const saved = new SavedBoards(files);
  const ranges = preserve?.extents ?? [];
  const places = unit?.keep && !unit.keep.lasting ? placesOf(unit) : [];
  const earlier = saved.read(uid);
  if (![[], ranges, ranges.concat(places)].some((extents) => liesAt(earlier, extents))) throw new Failure('unfinished');

  const preserved = earlier.length > 0 ? earlier.slice(0, ranges.length) : readAll(session.bootloader, ranges);
  const isOnBoard = places.length > 0 && earlier.length <= ranges.length;
  const held = isOnBoard ? identityOn(session.bootloader, manifest) : earlier.slice(ranges.length);
  const all = preserved.concat(held);
  if (all.length > earlier.length) saved.write(uid, all); // blank bytes too, since an erase that is cut spoils them
  if (preserve) reader.preserved = new (load('writeBack').WriteBack)(job, reader, preserved, preserve.unitBytes);
  const identity = identityOf(manifest, held);
  if (identity && unit?.serial && identity.serial === undefined) throw new Failure('unfinished'); // saved under another series
  return { uid, wasSaved: earlier.length > 0, identity };
}

/** One in OTP or EEPROM, which needs no saving. */
export function lastingIdentity(bootloader: Bootloader, manifest: Manifest): KeptIdentity | undefined {
  return identityOf(manifest, identityOn(bootloader, manifest));
}

function identityOf({ unit }: Manifest, held: Held[]): KeptIdentity | undefined {
  return held.length > 0 ? { held, serial: unit?.serial && parseSerial(unit.serial, held[0].bytes) } : undefined;
}

/** The board's serial number and then its row's fields; or nothing, unless it has them all and may keep them. */
function identityOn(bootloader: Bootloader, { unit, flash: { erasedValue } }: Manifest): Held[] {
  if (!unit?.keep) return [];
  const { vectors, marks } = unit.keep;
  if (vectors !== undefined && isErased(readSurely(bootloader, [vectors, 4]), erasedValue)) return [];
  const held = readAll(bootloader, placesOf(unit));
  if (unit.serial && parseSerial(unit.serial, held[0].bytes) === undefined) return [];
  const hasRow = marks.every(([field, firmware, prefix]) => {
    const { bytes } = held[unit.serial ? field + 1 : field];
    const start = hexOf(bytes.subarray(0, firmware.length / 2));
    return !isErased(bytes, erasedValue) && start !== firmware && start.startsWith(prefix);
  });
  return hasRow ? held : [];
}

function placesOf({ serial, fields }: UnitPlan): Extent[] {
  const row = fields.map(([address, sizeBytes]): Extent => [address, sizeBytes]);
  return serial ? [[serial.address, serial.sizeBytes], ...row] : row;
}

function readAll(bootloader: Bootloader, extents: readonly Extent[]): Held[] {
  return extents.map((extent) => ({ address: extent[0], bytes: readSurely(bootloader, extent) }));
}

function liesAt(held: readonly Held[], extents: readonly Extent[]): boolean {
  return held.map(({ address, bytes }) => [address, bytes.length]).join() === extents.join();
}
