/** Between the device table's view of option bytes and the job's. */
import {
  type Device,
  type OptionBits,
  optionPatch,
  type OptionPatch,
  type OptionSetting,
  type Part,
} from '../devices/index.js';
import { InputError } from '../input-error.js';
import type { Bits, Step } from '../../dongle/job/manifest.js';

export type Level = 0 | 1 | 2;

/** Any value but those of levels 0 and 2 will do. This is the one that ST's tools write. */
const LEVEL_1 = 0xbb;

export function bitsOf({ mask, value }: OptionPatch): Bits[] {
  return [...mask].flatMap((bits, offset): Bits[] => (bits ? [[offset, bits, value[offset] & bits]] : []));
}

/** The other options are read and written back, so the level is always stated: a misread byte must not lock a part. */
export function optionsStep(device: Device, bits: readonly Bits[], { level = 0, final = false } = {}): Step {
  const { readProtection } = device.options;
  const value = readProtection && [readProtection.level0, LEVEL_1, readProtection.level2][level];
  const pin = readProtection ? [byteSetting(readProtection.offset, value!)] : [];
  const all = [...bits, ...bitsOf(optionPatch(device, pin))].sort(([a], [b]) => a - b);
  return { kind: 'options', bits: all, final };
}

export function byteSetting(offset: number, value: number): OptionSetting {
  return { offset, bit: 0, width: 8, value };
}

/** No field is wider than a byte, but one may straddle two. */
export function valueOf({ offset, bit, width }: OptionBits, bytes: Uint8Array): number {
  return (((bytes[offset + 1] << 8) | bytes[offset]) >> bit) & ((1 << width) - 1);
}

export function requireWritable(part: Part, what: string): void {
  if (part.device.options.writable) return;
  throw new InputError(
    'options-not-writable',
    `${what}, but no safe way to write the option bytes of ${part.name} through its bootloader is known`,
    'Set them over SWD, and leave them out of the job.',
  );
}
