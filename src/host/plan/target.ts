/** What the dongle needs to know about a part, since it carries no table of them. */
import {
  type Device,
  flashSizes,
  layoutConditions,
  pagesOf,
  type Part,
  type Probe,
  type Range,
} from '../devices/index.js';
import { hex } from '../format.js';
import { InputError } from '../input-error.js';
import type { Target } from '../../dongle/contract/manifest.js';
import type { PlannedPage } from './plan.js';
import { endOf, extentOf, overlap, subtract } from '../ranges.js';
import { type BusSettings, DEFAULT_KHZ } from '../recipe/recipe.js';

type NumberedPage = Pick<PlannedPage, 'address' | 'sizeBytes' | 'number'>;

const SPEEDS_KHZ = { i2c: [10, 1000], i3c: [1000, 12_500] } as const;
/** Standard-mode, which every part takes. */
const STRANGER_KHZ = 100;
/** The I2C specification reserves those below it. */
const LOWEST_I2C_ADDRESS = 0x08;
const HIGHEST_I2C_ADDRESS = 0x7f;

/** Suits every part: the longest start-up in AN2606, and no Write Unprotect, which can wipe a WB. */
function anyPart(): Omit<Target, 'bus' | 'khz' | 'addresses'> {
  return {
    part: 'STM32',
    startupMs: [1, 3000],
    frameTimeoutMs: 2200,
    forbiddenOpcodes: [0x73],
    topAddress: 0x08000000,
    wrongKib: [],
    layout: [],
  };
}

/** @param pages Those that the job erases, rising. */
export function targetFor(
  part: Part | undefined,
  settings: Partial<BusSettings> = {},
  pages: readonly NumberedPage[] = [],
): Target {
  if (!part) return { ...anyPart(), ...busFor(part, settings) };
  const { device } = part;
  const { startupMs, uid, options } = device;
  const conditions = pages.length > 0 ? layoutConditions(part) : [];
  const probe = (value: Probe): Target['uid'] => [...extentOf(value), value.offset];
  return {
    part: part.name,
    productId: device.productId,
    ...busFor(part, settings),
    startupMs: [Math.ceil(startupMs.typical), Math.ceil(startupMs.max)],
    frameTimeoutMs: device.frameTimeoutMs,
    ...(device.rom.clearsEmptyFlag && { blankResetHangs: true }),
    forbiddenOpcodes: [...device.quirks.forbiddenOpcodes],
    topAddress: pages.length > 0 ? endOf(pages[pages.length - 1]) - 4 : device.flashBase,
    uid: probe(uid),
    ...(uid.lastWordOffset !== undefined && { uidTail: uid.lastWordOffset }),
    flashSize: probe(device.flashSize),
    wrongKib: flashSizes(device)
      .filter((flashBytes) => pages.length > 0 && !suits(part, pages, flashBytes))
      .map((flashBytes) => flashBytes / 1024),
    options: extentOf(options.areas[0]),
    layout: conditions.map(({ offset, mask, value }) => [offset, mask, value]),
    ...(options.bootSelect && {
      locksOut: [options.bootSelect.offset, options.bootSelect.mask, options.bootSelect.mask],
    }),
  };
}

export function busFor(
  part: Part | undefined,
  { bus = 'i2c', khz, i2cAddress }: Partial<BusSettings>,
): Pick<Target, 'bus' | 'khz' | 'addresses'> {
  if (bus === 'i3c' && part?.device.i3cPins.length === 0) {
    throw new InputError('no-i3c-bootloader', `${part.name} has no I3C bootloader`, 'Use the I2C bus.');
  }
  khz ??= part || bus === 'i3c' ? DEFAULT_KHZ[bus] : STRANGER_KHZ;
  const [slowest, busFastest] = SPEEDS_KHZ[bus];
  const fastest = part && bus === 'i2c' ? part.device.maxKhz : busFastest;
  if (!Number.isInteger(khz) || khz < slowest || khz > fastest) {
    throw new InputError(
      'bad-speed',
      `${part?.name ?? 'a bootloader'} takes ${slowest} to ${fastest} kHz on ${bus.toUpperCase()}, not ${khz}`,
    );
  }
  if (i2cAddress === undefined)
    return { bus, khz, addresses: bus === 'i2c' ? [...(part?.device.i2cAddresses ?? [])] : [] };
  if (bus === 'i3c') throw new InputError('bad-i2c-address', 'an I2C address has no meaning on I3C', 'Leave it out.');
  checkI2cAddress(i2cAddress);
  return { bus, khz, addresses: [i2cAddress] };
}

/** The flash sizes, in KiB, whose smaller EEPROM lacks any of these ranges. */
export function sizesLacking({ device: { eeprom, smallEeprom } }: Part, ranges: readonly Range[]): number[] {
  if (!eeprom || !smallEeprom) return [];
  const isMissing = (range: Range): boolean => ranges.some((each) => overlap(each, range));
  return subtract([eeprom], [smallEeprom]).some(isMissing) ? [smallEeprom.flashBytes / 1024] : [];
}

/** The device at every size and in every bank mode. */
export function siblingsOf(device: Device): Part[] {
  const { name } = device;
  return device.layouts.map(({ flashBytes, bankMode }) => ({
    device,
    name,
    flashBytes,
    bankMode,
    flashSizeKnown: true,
  }));
}

function checkI2cAddress(address: number): void {
  if (Number.isInteger(address) && address >= LOWEST_I2C_ADDRESS && address <= HIGHEST_I2C_ADDRESS) return;
  const eightBit = address > HIGHEST_I2C_ADDRESS && address <= 0xff;
  throw new InputError(
    'bad-i2c-address',
    `${hex(address)} is not a 7-bit I2C address`,
    eightBit
      ? `It looks like the 8-bit form, which includes the read/write bit. Did you mean ${hex(address >> 1)}?`
      : `Give one from ${hex(LOWEST_I2C_ADDRESS)} to ${hex(HIGHEST_I2C_ADDRESS)}, or leave it out to use the part's own.`,
  );
}

/** Whether a chip of this size has the same pages, under the same option bits. */
function suits(part: Part, pages: readonly NumberedPage[], flashBytes: number): boolean {
  const key = ({ address, sizeBytes, number }: NumberedPage): string => [address, sizeBytes, number].join();
  const conditions = (each: Part): string => JSON.stringify(layoutConditions(each));
  return siblingsOf(part.device).some((sibling) => {
    if (sibling.flashBytes !== flashBytes || conditions(sibling) !== conditions(part)) return false;
    const theirs = new Set(pagesOf(sibling).map(key));
    return pages.every((page) => theirs.has(key(page)));
  });
}
