import type { Bootloader } from '../bootloader/bootloader.js';
import { hexOf } from '../bootloader/bytes.js';
import { Failure } from '../bus/failure.js';
import type { BlockReader } from '../job/block-reader.js';
import type { Job } from '../job/job.js';
import type { Extent, KeepRule, UnitPlan } from '../job/manifest.js';
import type { Outcome } from '../programmer/outcome.js';
import { readSurely } from '../programmer/reading.js';
import type { Session } from '../programmer/session.js';
import { type Held, isErased, WriteBack } from '../programmer/write-back.js';
import type { Files } from './platform.js';
import { SavedBoards } from './saved-boards.js';
import { parseSerial } from './serial-number.js';

/** Carries a board's preserved ranges and its identity across one run's erase, by way of the dongle's own flash. */
export class Keeper {
  /** The board's serial number and then its row's fields, if it has them and may keep them. */
  identity?: Held[];
  private readonly saved: SavedBoards;
  /** Once its bytes are safe. */
  private uid?: string;
  private wasSaved = false;

  constructor(
    files: Files,
    private readonly job: Job,
  ) {
    this.saved = new SavedBoards(files);
  }

  /** What an earlier run has saved counts for more than what the board holds, which that run may have erased. */
  rescue({ bootloader, uid: uidBytes }: Session, reader: BlockReader): void {
    if (this.uid) return;
    if (!uidBytes) throw new Failure('no-uid');
    const { preserve, unit, flash } = this.job.manifest;
    const uid = hexOf(uidBytes);
    const ranges = preserve?.extents ?? [];
    const places = unit?.keep ? placesOf(unit) : [];
    const earlier = this.saved.read(uid);
    if (![[], ranges, ranges.concat(places)].some((extents) => liesAt(earlier, extents)))
      throw new Failure('unfinished');

    const preserved = earlier.length > 0 ? earlier.slice(0, ranges.length) : readAll(bootloader, ranges);
    if (earlier.length > ranges.length) this.identity = earlier.slice(ranges.length);
    else if (unit?.keep) this.identity = this.identityOn(bootloader, unit, unit.keep);

    const all = preserved.concat(this.identity ?? []);
    const isBlank = all.every(({ bytes }) => isErased(bytes, flash.erasedValue));
    if (all.length > earlier.length && !isBlank) this.saved.write(uid, all);
    if (preserve) reader.preserved = new WriteBack(this.job, reader, preserved, preserve.unitBytes);
    this.wasSaved = earlier.length > 0;
    this.uid = uid;
  }

  /** Drops the copy once the board is known to hold it: after a pass, or if no run has touched it. */
  finish({ ok, changed }: Outcome): void {
    try {
      if (this.uid && (ok || (!changed && !this.wasSaved))) this.saved.remove(this.uid);
    } catch {
      // The copy stays, and the board's next run writes the same bytes back.
    }
  }

  private identityOn(bootloader: Bootloader, unit: UnitPlan, { vectors, marks }: KeepRule): Held[] | undefined {
    const { erasedValue } = this.job.manifest.flash;
    if (vectors !== undefined && isErased(readSurely(bootloader, [vectors, 4]), erasedValue)) return undefined;
    const held = readAll(bootloader, placesOf(unit));
    if (unit.serial && parseSerial(unit.serial, held[0].bytes) === undefined) return undefined;
    const hasRow = marks.every(([field, firmware, prefix]) => {
      const { bytes } = held[unit.serial ? field + 1 : field];
      const start = hexOf(bytes.subarray(0, firmware.length / 2));
      return !isErased(bytes, erasedValue) && start !== firmware && start.startsWith(prefix);
    });
    return hasRow ? held : undefined;
  }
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
