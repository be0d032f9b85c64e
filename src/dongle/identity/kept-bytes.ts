import { Failure } from '../contract/failure.js';
import { type Extent, type Manifest } from '../contract/manifest.js';
import type { Outcome } from '../contract/outcome.js';
import type { SavedNote } from '../contract/records.js';
import type { BlockReader, OwnBytes } from '../job/block-reader.js';
import { Region } from '../job/format.js';
import type { Keeping, KeptIdentity, PreparedJob } from '../programmer/prepared-job.js';
import { placesOf, readSurely } from '../programmer/reading.js';
import type { Session } from '../programmer/session.js';
import { hexOf, isErased } from '../runtime/bytes.js';
import type { Platform } from '../runtime/platform.js';
import type { Bootloader } from '../transport/bootloader.js';
import { FoundIdentity } from './found-identity.js';
import { parseSerial } from './parse-serial.js';
import { judgeBoard, type Verdict } from './returned-board.js';
import { readSavedBoard, removeSavedBoard, saveBoard } from './saved-boards.js';

/**
 * What one board is to keep. It is read, and made safe in the dongle's own flash, before the erase. A job that keeps
 * nothing has this too while any board has a copy, so that it cannot pass a board which lacks what was saved.
 */
export class KeptBytes implements Keeping {
  private readonly manifest: Manifest;
  /** The board, once it has been looked up. */
  private uid?: string;
  /** How it compares with what an earlier run saved, if one did; and that copy, if it still counts. */
  private verdict?: Verdict;
  private earlier: OwnBytes[] = [];
  private wasAdmitted = false;
  private saved?: { identity?: KeptIdentity };

  constructor(
    private readonly platform: Platform,
    private readonly prepared: PreparedJob,
  ) {
    this.manifest = prepared.job.manifest;
  }

  recall({ uid, bootloader }: Session): boolean {
    if (!uid || this.uid) return this.wasAdmitted;
    const { manifest, prepared } = this;
    const name = hexOf(uid);
    const earlier = readSavedBoard(this.platform, name, prepared.rooms);
    if (earlier) {
      const note = earlier.note ?? noteOf(prepared);
      const verdict = judgeBoard(bootloader, earlier.own, note, manifest.flash.erasedValue);
      const hasMovedOn = verdict.hasOtherFirmware || verdict.newer.length > 0;
      this.verdict = verdict;
      if (verdict.isOwed || !verdict.isFinished) this.earlier = earlier.own;
      this.wasAdmitted = !hasMovedOn && !!earlier.note && note.met === JSON.stringify(manifest.requires);
    }
    this.uid = name;
    return this.wasAdmitted;
  }

  save(session: Session, reader: BlockReader): KeptIdentity | undefined {
    const { manifest } = this;
    this.saved ??= { identity: this.saveFlash(session, reader) };
    // In OTP or EEPROM an identity needs no saving.
    return manifest.unit?.keep?.lasting
      ? identityOf(manifest, identityOn(session.bootloader, this.prepared))
      : this.saved.identity;
  }

  /** Drops the copy once the board is known to hold it: after a pass, or if no run has touched it. */
  release({ ok, changed }: Outcome): void {
    try {
      if (this.uid && this.saved && (ok || (!changed && !this.verdict)))
        removeSavedBoard(this.platform.files, this.uid);
    } catch {
      // The copy stays, and the board's next run finds that it has those bytes.
    }
  }

  /** What an earlier run has saved counts for more than what an unfinished board holds, which that run may have erased. */
  private saveFlash({ bootloader }: Session, reader: BlockReader): KeptIdentity | undefined {
    const { platform, manifest, prepared, uid, earlier, verdict } = this;
    const { preserve, unit } = manifest;
    const ranges = preserve?.extents ?? [];
    const places = unit?.keep && !unit.keep.lasting ? placesOf(unit) : [];
    const keepsAny = ranges.length + places.length > 0;
    if (!uid && (preserve || keepsAny)) throw new Failure('no-uid');
    const fits = earlier.length === 0 || liesAt(earlier, ranges) || liesAt(earlier, ranges.concat(places));
    if (!fits && (keepsAny || verdict?.isOwed)) throw new Failure('unfinished');
    if (!uid || !(keepsAny || prepared.erasesRequired)) return undefined;

    const preserved =
      earlier.length > 0 ? earlier.slice(0, ranges.length) : readAll(bootloader, ranges, prepared.rooms);
    let own = earlier.slice(ranges.length, ranges.length + places.length);
    const newer = verdict?.newer ?? [];
    const isOnBoard = own.length === 0 || own.some((each) => newer.includes(each));
    if (places.length > 0 && isOnBoard) own = identityOn(bootloader, prepared);
    const all = preserved.concat(own);
    try {
      // Blank bytes are saved too, since an erase that is cut spoils them.
      if (all.length > 0 || prepared.erasesRequired || verdict) saveBoard(platform.files, uid, all, noteOf(prepared));
    } catch (error) {
      if (all.length > earlier.length || newer.length > 0) throw error; // otherwise no byte is at stake
    }
    if (preserve) reader.preserved = preserved;
    const identity = identityOf(manifest, own);
    if (identity && unit?.serial && identity.serial === undefined) throw new Failure('unfinished'); // saved under another series
    return identity;
  }
}

function noteOf({ job, firstTable, vectorPages: [page] }: PreparedJob): SavedNote {
  const { pages, manifest } = job;
  return {
    table: firstTable,
    page: firstTable && [pages.get(page, Region.Address), pages.get(page, Region.SizeBytes)],
    met: JSON.stringify(manifest.requires),
  };
}

function identityOf({ unit }: Manifest, own: OwnBytes[]): KeptIdentity | undefined {
  return unit && own.length > 0 ? new FoundIdentity(unit, own) : undefined;
}

/** The board's serial number and then its row's fields; or nothing, unless it has them all and may keep them. */
function identityOn(bootloader: Bootloader, { job, rooms }: PreparedJob): OwnBytes[] {
  const { unit, flash } = job.manifest;
  const { erasedValue } = flash;
  if (!unit?.keep) return [];
  const { vectors, marks } = unit.keep;
  if (vectors !== undefined && isErased(readSurely(bootloader, [vectors, 4]), erasedValue)) return [];
  const places = placesOf(unit);
  const own = readAll(bootloader, places, rooms.slice(-places.length));
  if (unit.serial && parseSerial(unit.serial, own[0].bytes) === undefined) return [];
  const hasRow = marks.every(([field, firmware, prefix]) => {
    const { bytes } = own[unit.serial ? field + 1 : field];
    const start = hexOf(bytes.subarray(0, firmware.length / 2));
    return !isErased(bytes, erasedValue) && start !== firmware && start.startsWith(prefix);
  });
  return hasRow ? own : [];
}

function readAll(bootloader: Bootloader, extents: readonly Extent[], rooms: readonly Uint8Array[]): OwnBytes[] {
  return extents.map((extent, i) => ({ address: extent[0], bytes: readSurely(bootloader, extent, rooms[i]) }));
}

function liesAt(own: readonly OwnBytes[], extents: readonly Extent[]): boolean {
  return own.map(({ address, bytes }) => [address, bytes.length]).join() === extents.join();
}
