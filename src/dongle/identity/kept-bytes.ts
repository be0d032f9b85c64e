import { Failure } from '../contract/failure.js';
import type { Extent, Manifest, UnitPlan } from '../contract/manifest.js';
import type { Outcome } from '../contract/outcome.js';
import type { BlockReader, OwnBytes } from '../job/block-reader.js';
import type { Job } from '../job/job.js';
import type { Keeping, KeptIdentity } from '../programmer/prepared-job.js';
import { readSurely } from '../programmer/reading.js';
import type { Session } from '../programmer/session.js';
import { hexOf, isErased } from '../runtime/bytes.js';
import type { Files } from '../runtime/platform.js';
import type { Bootloader } from '../transport/bootloader.js';
import { parseSerial } from './parse-serial.js';
import { readSavedBoard, removeSavedBoard, saveBoard } from './saved-boards.js';
import { WriteBack } from './write-back.js';

/** What one board is to keep. It is read, and made safe in the dongle's own flash, before the erase. */
export class KeptBytes implements Keeping {
  /** What this run has made safe, and whether an earlier run had done so. */
  private saved?: { uid: string; byEarlierRun: boolean; identity?: KeptIdentity };

  /** @param rooms One for each preserved extent. */
  constructor(
    private readonly files: Files,
    private readonly job: Job,
    private readonly rooms: readonly Uint8Array[],
  ) {}

  save(session: Session, reader: BlockReader): KeptIdentity | undefined {
    const { manifest } = this.job;
    const isLasting = manifest.unit?.keep?.lasting; // in OTP or EEPROM, where it needs no saving
    if (manifest.preserve || !isLasting) this.saved ??= this.saveFlash(session, reader);
    return isLasting ? identityOf(manifest, identityOn(session.bootloader, manifest)) : this.saved?.identity;
  }

  /** Drops the copy once the board is known to hold it: after a pass, or if no run has touched it. */
  release({ ok, changed }: Outcome): void {
    const { saved } = this;
    try {
      if (saved && (ok || (!changed && !saved.byEarlierRun))) removeSavedBoard(this.files, saved.uid);
    } catch {
      // The copy stays, and the board's next run writes the same bytes back.
    }
  }

  /** What an earlier run has saved counts for more than what the board holds, which that run may have erased. */
  private saveFlash(session: Session, reader: BlockReader): KeptBytes['saved'] {
    const { files, job, rooms } = this;
    const { manifest } = job;
    const { preserve, unit } = manifest;
    if (!session.uid) throw new Failure('no-uid');
    const uid = hexOf(session.uid);
    const ranges = preserve?.extents ?? [];
    const places = unit?.keep && !unit.keep.lasting ? placesOf(unit) : [];
    const earlier = readSavedBoard(files, uid, rooms);
    const byEarlierRun = earlier.length > 0;
    if (byEarlierRun && !liesAt(earlier, ranges) && !liesAt(earlier, ranges.concat(places)))
      throw new Failure('unfinished');

    const preserved = byEarlierRun ? earlier.slice(0, ranges.length) : readAll(session.bootloader, ranges, rooms);
    const isOnBoard = places.length > 0 && earlier.length <= ranges.length;
    const own = isOnBoard ? identityOn(session.bootloader, manifest) : earlier.slice(ranges.length);
    const all = preserved.concat(own);
    if (all.length > earlier.length) saveBoard(files, uid, all); // blank bytes too, since an erase that is cut spoils them
    if (preserve) reader.preserved = new WriteBack(job, reader, preserved, preserve.unitBytes);
    const identity = identityOf(manifest, own);
    if (identity && unit?.serial && identity.serial === undefined) throw new Failure('unfinished'); // saved under another series
    return { uid, byEarlierRun, identity };
  }
}

function identityOf({ unit }: Manifest, own: OwnBytes[]): KeptIdentity | undefined {
  return own.length > 0 ? { own, serial: unit?.serial && parseSerial(unit.serial, own[0].bytes) } : undefined;
}

/** The board's serial number and then its row's fields; or nothing, unless it has them all and may keep them. */
function identityOn(bootloader: Bootloader, { unit, flash: { erasedValue } }: Manifest): OwnBytes[] {
  if (!unit?.keep) return [];
  const { vectors, marks } = unit.keep;
  if (vectors !== undefined && isErased(readSurely(bootloader, [vectors, 4]), erasedValue)) return [];
  const own = readAll(bootloader, placesOf(unit));
  if (unit.serial && parseSerial(unit.serial, own[0].bytes) === undefined) return [];
  const hasRow = marks.every(([field, firmware, prefix]) => {
    const { bytes } = own[unit.serial ? field + 1 : field];
    const start = hexOf(bytes.subarray(0, firmware.length / 2));
    return !isErased(bytes, erasedValue) && start !== firmware && start.startsWith(prefix);
  });
  return hasRow ? own : [];
}

function placesOf({ serial, fields }: UnitPlan): Extent[] {
  const row = fields.map(([address, sizeBytes]): Extent => [address, sizeBytes]);
  return serial ? [[serial.address, serial.sizeBytes], ...row] : row;
}

function readAll(bootloader: Bootloader, extents: readonly Extent[], rooms: readonly Uint8Array[] = []): OwnBytes[] {
  return extents.map((extent, i) => ({ address: extent[0], bytes: readSurely(bootloader, extent, rooms[i]) }));
}

function liesAt(own: readonly OwnBytes[], extents: readonly Extent[]): boolean {
  return own.map(({ address, bytes }) => [address, bytes.length]).join() === extents.join();
}
