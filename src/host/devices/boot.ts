/** Where a part starts, and which option fields move that. From the "Boot configuration" of each reference manual. */
import type { Device, Part, Range } from './device.js';

/** The fields that hold the top bits of a boot address. */
export interface BootFields {
  /** While BOOT0 is low, and while it is high. */
  readonly low: string;
  readonly high?: string;
  /** How many low bits of the address they leave out. */
  readonly shift: number;
}

/** A processor that the ROM bootloader does not run on, and whose firmware the user builds. */
export interface SecondCore {
  readonly name: string;
  readonly firstName: string;
  readonly lines: readonly string[];
  /** The field with the top 16 bits of its boot address. */
  readonly bootField: string;
  /** The field that, once cleared, lets this core boot without the first. */
  readonly firstBootsField: string;
  /** The alias of its own RAM, where only its programs have their stack. */
  readonly ram: Range;
  /** The RAM that this core cannot reach. */
  readonly firstRam: Range;
}

const BOOT_FIELDS: readonly (BootFields & { readonly productIds: readonly number[] })[] = [
  { productIds: [0x449, 0x451, 0x452], low: 'BOOT_ADD0', high: 'BOOT_ADD1', shift: 14 },
  { productIds: [0x450, 0x480, 0x483], low: 'BOOT_ADD0', high: 'BOOT_ADD1', shift: 16 },
  { productIds: [0x474, 0x478, 0x47a, 0x484], low: 'NSBOOTADD', shift: 8 },
  {
    productIds: [0x42a, 0x454, 0x455, 0x472, 0x476, 0x481, 0x482, 0x492, 0x4b0, 0x4b2],
    low: 'NSBOOTADD0',
    high: 'NSBOOTADD1',
    shift: 7,
  },
];

const SECOND_CORES: Readonly<Record<number, SecondCore | undefined>> = {
  0x450: {
    name: 'Cortex-M4',
    firstName: 'Cortex-M7',
    lines: ['H745', 'H747', 'H755', 'H757'],
    bootField: 'BOOT_CM4_ADD0',
    firstBootsField: 'BCM7',
    ram: { address: 0x10000000, sizeBytes: 288 * 1024 },
    firstRam: { address: 0x20000000, sizeBytes: 128 * 1024 },
  },
};

const RADIO_CORE_IDS = [0x494, 0x495];

/** Undefined for a part that always boots from the start of flash. */
export function bootFieldsOf({ productId }: Device): BootFields | undefined {
  return BOOT_FIELDS.find(({ productIds }) => productIds.includes(productId));
}

/** Where the part's name leaves its line open, it is the core that some of the lines have, and is not known. */
export function secondCoreOf({ device, name }: Part): (SecondCore & { readonly isKnown: boolean }) | undefined {
  const core = SECOND_CORES[device.productId];
  const line = device.lines.find((each) => name.startsWith(`STM32${each.name}`));
  return core && (!line || core.lines.includes(line.name)) ? { ...core, isKnown: !!line } : undefined;
}

/** Whether it has a core that runs only ST's encrypted radio stacks. */
export function hasRadioCore({ productId }: Device): boolean {
  return RADIO_CORE_IDS.includes(productId);
}
