/** Changes to option bytes, worked out so that the dongle need only compute `(old & ~mask) | value`. */
import { plural } from '../format.js';
import { InputError } from '../input-error.js';
import type { Device, OptionBits } from './device.js';
import { contains } from '../ranges.js';

/** Both arrays are as long as all the areas. */
export interface OptionPatch {
  readonly mask: Uint8Array;
  readonly value: Uint8Array;
}

export interface OptionSetting extends OptionBits {
  readonly value: number;
  /** For messages. */
  readonly name?: string;
}

/** @param bytes All the areas, end to end. */
export function valueOf({ offset, bit, width }: OptionBits, bytes: Uint8Array): number {
  const lowFirst = bytes.subarray(offset, offset + Math.ceil((bit + width) / 8));
  const whole = lowFirst.reduceRight((value, byte) => value * 256 + byte, 0);
  return Math.floor(whole / 2 ** bit) % 2 ** width;
}

export function patched(bytes: Uint8Array, { mask, value }: OptionPatch): Uint8Array {
  return bytes.map((byte, offset) => (byte & ~mask[offset]) | value[offset]);
}

/** What a patch makes of each field of a new chip. Undefined for a field that it leaves alone. */
export function valuesSetBy({ options }: Device, patch: OptionPatch): (field: OptionBits) => number | undefined {
  const result = patched(options.factory, patch);
  return (field) => (valueOf(field, patch.mask) ? valueOf(field, result) : undefined);
}

/** Undefined for an address that is in none of the areas. */
export function optionOffset({ options }: Device, address: number): number | undefined {
  const area = options.areas.find((each) => contains(each, address));
  return area && area.offset + address - area.address;
}

/** Sets each field, and its complement where the area holds one. Of two settings for one bit, the later wins. */
export function optionPatch(device: Device, settings: readonly OptionSetting[]): OptionPatch {
  const { complementBytes, factory } = device.options;
  const sizeBytes = factory.length;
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
