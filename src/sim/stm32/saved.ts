import { z } from 'zod';
import type { Part } from '../../host/devices/device.js';
import { DEVICES } from '../../host/devices/index.js';
import { hex } from '../../host/format.js';
import { InputError } from '../../host/input-error.js';
import type { Memory } from './memory.js';

const SAVED = z.object({
  version: z.literal(1),
  part: z.object({
    productId: z.int(),
    name: z.string(),
    flashBytes: z.int().positive(),
    flashSizeKnown: z.boolean(),
    bankMode: z.enum(['single', 'dual']),
  }),
  flash: z.base64(),
  optionBytes: z.base64(),
  /** The areas after the first. Absent in a board that release 0.1 saved, which has their protection in `unseenProtection`. */
  moreOptions: z.base64().optional(),
  otp: z.base64(),
  eeprom: z.base64(),
  uid: z.base64(),
  closed: z.boolean(),
  unseenProtection: z.array(z.int()),
});

/** All that a chip keeps without power, fit for JSON. */
export type SavedStm32 = z.infer<typeof SAVED>;

const encode = (bytes: Uint8Array): string => Buffer.from(bytes).toString('base64');
const damaged = (cause: string): InputError =>
  new InputError('bad-board-state', `the saved board cannot be used: ${cause}`, 'Delete it to start with a new board.');

export function save({ part, flash, options, writeProtection, otp, eeprom, uid }: Memory): SavedStm32 {
  const { device, ...rest } = part;
  const firstBytes = device.options.areas[0].sizeBytes;
  return {
    version: 1,
    part: { productId: device.productId, ...rest },
    flash: encode(flash.bytes),
    optionBytes: encode(options.bytes.subarray(0, firstBytes)),
    moreOptions: encode(options.bytes.subarray(firstBytes)),
    otp: encode(otp.bytes),
    eeprom: encode(eeprom),
    uid: encode(uid),
    closed: options.closed,
    unseenProtection: [...writeProtection.unseen],
  };
}

export function parseSaved(json: unknown): { saved: SavedStm32; part: Part } {
  const { data: saved, error } = SAVED.safeParse(json);
  if (!saved) throw damaged([...error.issues[0].path, error.issues[0].message].join(': '));
  const { productId, ...rest } = saved.part;
  const device = DEVICES.find((candidate) => candidate.productId === productId);
  if (!device) throw damaged(`no part has the product ID ${hex(productId, 3)}`);
  if (
    !device.layouts.some(({ flashBytes, bankMode }) => flashBytes === rest.flashBytes && bankMode === rest.bankMode)
  ) {
    throw damaged(`no ${device.name} has that flash size and bank mode`);
  }
  return { saved, part: { device, ...rest } };
}

export function restore(memory: Memory, saved: SavedStm32): void {
  const load = (name: 'flash' | 'otp' | 'eeprom' | 'uid', into: Uint8Array): void => {
    const bytes = Buffer.from(saved[name], 'base64');
    // Flash may once have been laid out with a gap between its banks, and so be longer.
    if (name === 'flash' ? bytes.length < memory.part.flashBytes : bytes.length !== into.length) {
      throw damaged(`${name} has ${bytes.length} bytes, not ${into.length}`);
    }
    into.set(bytes.subarray(0, into.length));
  };
  restoreOptions(memory, saved);
  memory.layOutFlash();
  load('flash', memory.flash.bytes);
  load('otp', memory.otp.bytes);
  load('eeprom', memory.eeprom);
  load('uid', memory.uid);
  memory.options.closed = saved.closed;
  const { writeProtection, flash } = memory;
  writeProtection.unseen = new Set(saved.unseenProtection);
  if (saved.moreOptions !== undefined || saved.unseenProtection.length === 0) return;
  writeProtection.set(
    flash.pages
      .filter((page) => writeProtection.covers(page))
      .map((page) => writeProtection.sectorOf(page))
      .concat(saved.unseenProtection),
  );
}

/** Release 0.1 saved another amount on some parts, and zero for the registers that it did not know. */
function restoreOptions({ device, options }: Memory, { optionBytes, moreOptions }: SavedStm32): void {
  const bytes = Buffer.concat([optionBytes, moreOptions ?? ''].map((text) => Buffer.from(text, 'base64')));
  const { length } = options.bytes;
  const isRelease1 = moreOptions === undefined;
  if (isRelease1 ? bytes.length === 0 || bytes.length % 4 !== 0 || bytes.length > length : bytes.length !== length) {
    throw damaged(`optionBytes has ${bytes.length} bytes, not ${length}`);
  }
  const { complementBytes, writeProtection: scheme } = device.options;
  for (let offset = 0; offset < bytes.length; offset += 4) {
    const wasKnown = complementBytes > 0 || (scheme.kind === 'bits' && scheme.bits[0].offset === offset);
    const isUnknown = isRelease1 && !wasKnown && bytes.readUInt32LE(offset) === 0;
    if (!isUnknown) options.bytes.set(bytes.subarray(offset, offset + 4), offset);
  }
}
