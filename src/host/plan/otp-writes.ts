/** OTP is written in its own unit: first the data, then the serial number, and last the lock bytes. */
import type { Otp, Part } from '../devices/index.js';
import { flatten, type Image } from '../firmware/index.js';
import type { Warn } from '../input-error.js';
import {
  contains,
  cutAt,
  cutOnGrid,
  join,
  overlap,
  type Range,
  rangeOf,
  rangeText,
  subtract,
  widen,
} from '../ranges.js';
import { dataBlocks, type DataWrites, serialLast, type WriteStep } from './data-blocks.js';
import { BLANK_OTP, checkLockBytes, lockBytesOf, locksOver } from './otp-locks.js';

export interface OtpContents {
  /** What lies in OTP. */
  readonly image: Image;
  /** All of a board's own bytes, its serial number and its row's fields. These may lie in any memory. */
  readonly own: readonly Range[];
  readonly serial?: Range;
  readonly fields: readonly (Range & { readonly counts?: object })[];
  /** Each row's fields, end to end. */
  readonly rows: readonly Uint8Array[];
}

export function otpWrites(
  { device }: Part,
  contents: OtpContents,
  { firstBlock, blockBytes }: { firstBlock: number; blockBytes: number },
  warn: Warn,
): DataWrites {
  const { otp } = device;
  if (!otp) return { steps: [], blocks: [] };
  const { image } = contents;
  const own = contents.own.filter((range) => overlap(range, otp));
  checkLockBytes(otp, image, own, warn);
  const used = usedOtpUnits(otp, image, own);
  warnOfBlankWords(otp, used, contents, warn);

  const filling = { image, padding: BLANK_OTP, own };
  const serial = contents.serial && widen(contents.serial, otp.unitBytes);
  const ofData = subtract(used, lockBytesOf(otp));
  const cuts = edgesOfBlankValues(otp, contents);
  const data = dataBlocks(
    filling,
    ofData.flatMap((range) => cutAt(range, cuts)),
    serial,
    blockBytes,
  );
  const lockBytes = dataBlocks(filling, subtract(used, ofData), undefined, blockBytes);

  const steps = serialLast(data, serial, firstBlock, true).map((step): WriteStep => {
    const written = data.slice(step.firstBlock - firstBlock).slice(0, step.blockCount);
    const locks = locksOver(device, written.map(rangeOf));
    return locks ? { ...step, locks } : step;
  });
  if (lockBytes.length > 0) {
    const blockCount = lockBytes.length;
    steps.push({ kind: 'write', firstBlock: firstBlock + data.length, blockCount, once: true, lockBytes: true });
  }
  return { steps, blocks: [...data, ...lockBytes] };
}

/** The write units that hold anything. Writing a blank one would use it up. */
export function usedOtpUnits({ unitBytes }: Otp, image: Image, own: readonly Range[]): Range[] {
  const units = join(image.map((run) => widen(rangeOf(run), unitBytes))).flatMap((run) => cutOnGrid(run, unitBytes));
  return join([...units.filter((unit) => !isBlank(image, unit)), ...own.map((range) => widen(range, unitBytes))]);
}

function isBlank(image: Image, { address, sizeBytes }: Range): boolean {
  return flatten(image, address, sizeBytes, BLANK_OTP).every((byte) => byte === BLANK_OTP);
}

/**
 * Where a unit that is blank in some row meets one that is not. The dongle passes over a block that is right already,
 * so with a cut at each of these it never programs a row's blank units.
 */
function edgesOfBlankValues(otp: Otp, { image, own, fields, rows }: OtpContents): number[] {
  const inOtp = fields.filter((field) => contains(otp, field.address));
  if (otp.eccBytes === undefined || inOtp.length === 0) return [];
  const units = join(inOtp.map((field) => widen(field, otp.unitBytes))).flatMap((run) => cutOnGrid(run, otp.unitBytes));
  const cells = flatten(image, otp.address, otp.sizeBytes, BLANK_OTP);
  for (const { address, sizeBytes } of own.filter((range) => contains(otp, range.address))) {
    cells.fill(0, address - otp.address, address - otp.address + sizeBytes);
  }
  const isBlankAt = (address: number): boolean => {
    for (let i = 0; i < otp.unitBytes; i++) if (cells[address - otp.address + i] !== BLANK_OTP) return false;
    return true;
  };
  // Any unit of a column that counts may be blank for some board.
  const counting = inOtp.filter(({ counts }) => counts).map((field) => widen(field, otp.unitBytes));
  const edges = new Set(
    counting
      .flatMap((run) => cutOnGrid(run, otp.unitBytes))
      .flatMap(({ address }) => [address, address + otp.unitBytes]),
  );
  for (const row of rows) {
    let offset = 0;
    for (const field of fields) {
      if (inOtp.includes(field)) cells.set(row.subarray(offset, offset + field.sizeBytes), field.address - otp.address);
      offset += field.sizeBytes;
    }
    for (const { address } of units) {
      if (!isBlankAt(address)) continue;
      for (const side of [-1, 1]) {
        if (!isBlankAt(address + side * otp.unitBytes)) edges.add(side < 0 ? address : address + otp.unitBytes);
      }
    }
  }
  return [...edges];
}

/** The ROM's alignment can be wider than a word with its ECC. */
function warnOfBlankWords(otp: Otp, used: readonly Range[], { image, own }: OtpContents, warn: Warn): void {
  const { eccBytes, unitBytes } = otp;
  if (eccBytes === undefined) return;
  const words = used.flatMap((range) => cutOnGrid(range, eccBytes));
  const lost = join(words.filter((word) => isBlank(image, word) && !own.some((range) => overlap(range, word))));
  if (lost.length === 0) return;
  const places = lost.slice(0, 3).map(rangeText).join(', ') + (lost.length > 3 ? ' and more' : '');
  warn(
    `the bootloader writes OTP ${unitBytes} bytes at a time, so the job also uses up ${places}, which will still read as blank`,
  );
}
