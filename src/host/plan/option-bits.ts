/** Between the device table's view of option bytes and the job's. */
import type { Bits, Extent, Step } from '../../dongle/contract/manifest.js';
import { toHex } from '../bytes.js';
import {
  type Device,
  nameFits,
  type OptionArea,
  optionOffset,
  optionPatch,
  type OptionPatch,
  termOf,
  valuesSetBy,
} from '../devices/index.js';
import { cutOnGrid, extentOf } from '../ranges.js';

export type Level = 0 | 1 | 2;

/** Any value but those of levels 0 and 2 will do. This is the one that ST's tools write. */
const LEVEL_1 = 0xbb;

export function bitsOf({ mask, value }: OptionPatch): Bits[] {
  return [...mask].flatMap((bits, offset): Bits[] => (bits ? [[offset, bits, value[offset] & bits]] : []));
}

/** @param extents Those that a job's offsets count through. An older job's may not be the table's areas. */
export function patchOf(device: Device, bits: readonly Bits[], extents: readonly Extent[]): OptionPatch {
  const places = extents.flatMap(([address, sizeBytes]) => cutOnGrid({ address, sizeBytes }, 1));
  const patch = optionPatch(device, []);
  for (const [offsetInJob, mask, value] of bits) {
    const offset = optionOffset(device, places[offsetInJob]?.address);
    if (offset === undefined) continue;
    patch.mask[offset] |= mask;
    patch.value[offset] |= value;
  }
  return patch;
}

/** One write for each area that has any of the bits. That of the first area comes last, since it may be final. */
export function optionsSteps(device: Device, bits: readonly Bits[], { level = 0, final = false } = {}): Step[] {
  const { areas } = device.options;
  const more = areas.slice(1).map(extentOf);
  const steps = areas.flatMap(({ offset, sizeBytes, pairs }, area): Step[] => {
    const own = bits.filter(([at]) => offset <= at && at < offset + sizeBytes);
    if (own.length === 0 && (area > 0 || level === 0)) return [];
    const step: Step = {
      kind: 'options',
      bits: [...own, ...(area === 0 ? levelBits(device, level) : [])].sort(([a], [b]) => a - b),
      final: final && area === 0,
      ...(more.length > 0 && { more }),
      ...(area > 0 && { area }),
      ...(pairs.length > 0 && { pairs: [...pairs] }),
      named: namedBits(device, areas[area], own),
    };
    return [step];
  });
  return steps.reverse();
}

/** The mask of all of an area's fields, in hex, less those that the chip itself changes when these bits are written. */
export function namedBits(device: Device, { offset, sizeBytes }: OptionArea, bits: readonly Bits[]): string {
  const { fields, areas } = device.options;
  const given = valuesSetBy(device, patchOf(device, bits, areas.map(extentOf)));
  const moved = fields.flatMap((field) =>
    (given(field) ?? field.factory) === field.factory ? [] : (termOf(field).moves ?? []),
  );
  const mask = new Uint8Array(device.options.factory.length);
  for (const field of fields.filter(({ name }) => !moved.some((names) => nameFits(names, name)))) {
    for (let bit = field.bit; bit < field.bit + field.width; bit++) mask[field.offset + (bit >> 3)] |= 1 << (bit % 8);
  }
  return toHex(mask.subarray(offset, offset + sizeBytes));
}

/**
 * The other options are read and written back, so the level is stated: a misread byte must not lock a part. But a part
 * with TrustZone also answers at level 0.5, and a return from there to level 0 would erase it.
 */
function levelBits(device: Device, level: number): Bits[] {
  const { readProtection } = device.options;
  if (!readProtection || (level === 0 && device.alias?.secure)) return [];
  const value = [readProtection.level0, LEVEL_1, readProtection.level2][level];
  if (value === undefined) throw new RangeError(`${device.name} has no read protection level ${level}`);
  return bitsOf(optionPatch(device, [{ offset: readProtection.offset, bit: 0, width: 8, value }]));
}
