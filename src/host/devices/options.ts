/** Changes to option bytes, worked out so that the dongle need only compute `(old & ~mask) | value`. */
import { plural } from '../format.js';
import { InputError } from '../input-error.js';
import type { Device, OptionBits, OptionField, Range } from './device.js';
import { totalBytes } from './ranges.js';

/** Both arrays are as long as all of `optionRanges`. */
export interface OptionPatch {
  readonly mask: Uint8Array;
  readonly value: Uint8Array;
}

export interface OptionSetting extends OptionBits {
  readonly value: number;
  /** For messages. */
  readonly name?: string;
}

/** The settings that a user may name. Read and write protection are not among them: each has steps of its own. */
export function optionFields(device: Device): readonly OptionField[] {
  return device.options.fields;
}

/** The option bytes, and any more that are only read. An offset counts through them all. */
export function optionRanges({ options }: Device): Range[] {
  return [options, ...(options.more ?? [])].map(({ address, sizeBytes }) => ({ address, sizeBytes }));
}

/** Sets each field, and its complement where the area holds one. Of two settings for one bit, the later wins. */
export function optionPatch(device: Device, settings: readonly OptionSetting[]): OptionPatch {
  const { complementBytes } = device.options;
  const sizeBytes = totalBytes(optionRanges(device));
  const patch = { mask: new Uint8Array(sizeBytes), value: new Uint8Array(sizeBytes) };
  const put = (offset: number, mask: number, isSet: boolean): void => {
    if (offset >= sizeBytes) throw new RangeError(`${device.name} has no option byte at offset ${offset}`);
    patch.mask[offset] |= mask;
    patch.value[offset] = (patch.value[offset] & ~mask) | (isSet ? mask : 0);
  };

  for (const { offset, bit, width, value, name = 'an option' } of settings) {
    if (!Number.isInteger(value) || value < 0 || value >= 2 ** width) {
      const hint = `Give a whole number from 0 to ${2 ** width - 1}.`;
      throw new InputError('bad-option-value', `${name} has ${plural(width, 'bit')} and cannot be ${value}`, hint);
    }
    for (let index = 0; index < width; index++) {
      const byte = offset + ((bit + index) >> 3);
      const mask = 1 << ((bit + index) % 8);
      const isSet = ((value >>> index) & 1) === 1;
      put(byte, mask, isSet);
      if (complementBytes > 0) put(byte + complementBytes, mask, !isSet);
    }
  }
  return patch;
}
