/** The locks on blocks of OTP: bytes at its end on F4 and F7, and the bits of an option field on H5 and H7. */
import type { Bits, OtpLocks } from '../../dongle/contract/manifest.js';
import type { Device, Otp } from '../devices/index.js';
import { flatten, type Image } from '../firmware/index.js';
import { hex, hexAddress } from '../format.js';
import { InputError, type Warn } from '../input-error.js';
import { between, endOf, extentOf, overlap, type Range, rangeText } from '../ranges.js';

export const BLANK_OTP = 0xff;
const LOCKED = 0x00;

/** One range, or none. */
export function lockBytesOf(otp: Otp): Range[] {
  return otp.locks && 'address' in otp.locks ? [between(otp.locks.address, endOf(otp))] : [];
}

/** RM0090 3.8: a lock byte may hold only 0x00 or 0xFF. */
export function checkLockBytes(otp: Otp, image: Image, own: readonly Range[], warn: Warn): void {
  const [lockBytes] = lockBytesOf(otp);
  if (!lockBytes) return;
  const data = between(otp.address, lockBytes.address);
  const stray = own.find((range) => overlap(range, lockBytes));
  if (stray) {
    throw new InputError(
      'bad-otp-lock',
      `the per-unit data at ${rangeText(stray)} reaches into the OTP's lock bytes at ${rangeText(lockBytes)}`,
      `Keep it within ${rangeText(data)}.`,
    );
  }
  const blocks = blocksOf(otp);
  for (const [index, byte] of flatten(image, lockBytes.address, lockBytes.sizeBytes, BLANK_OTP).entries()) {
    if (byte === BLANK_OTP) continue;
    if (byte !== LOCKED) {
      throw new InputError(
        'bad-otp-lock',
        `the OTP lock byte at ${hexAddress(lockBytes.address + index)} is ${hex(byte)}, and may be only 0x00 or 0xFF`,
        `Write 0x00 to lock a block and 0xFF to leave it open. Data belongs in ${rangeText(data)}.`,
      );
    }
    const block = blocks.at(index);
    if (!block || own.some((range) => overlap(range, block))) continue;
    if (flatten(image, block.address, block.sizeBytes, BLANK_OTP).every((each) => each === BLANK_OTP)) {
      warn(`the job locks OTP block ${index}, ${rangeText(block)}, for good, and writes nothing to it`);
    }
  }
}

/** How the dongle can tell, before it erases, that a block which is to be written is locked. */
export function locksOver({ otp, options }: Device, written: readonly Range[]): OtpLocks | undefined {
  if (!otp?.locks) return undefined;
  const { locks } = otp;
  const field = options.fields.find(({ name }) => 'field' in locks && name === locks.field);
  const openBits = (index: number): Bits =>
    field ? [field.offset + (index >> 3), 1 << (index % 8), 0] : [index, 0xff, BLANK_OTP];
  return {
    extent: 'address' in locks ? [locks.address, locks.blockCount] : extentOf(options.areas[0]),
    open: blocksOf(otp).flatMap((block, index): OtpLocks['open'] =>
      written.some((range) => overlap(range, block)) ? [[block.address, endOf(block), openBits(index)]] : [],
    ),
  };
}

function blocksOf({ address, locks }: Otp): Range[] {
  const { blockBytes = 0, blockCount = 0 } = locks ?? {};
  return Array.from({ length: blockCount }, (_, index) => ({
    address: address + index * blockBytes,
    sizeBytes: blockBytes,
  }));
}
