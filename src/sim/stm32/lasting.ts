/**
 * The settings after which a bootloader is out of reach. They are written out here from AN2606, and not taken from the
 * device table's list of limits, so that a mistake in that list shows.
 */
import { hex } from '../../host/format.js';
import type { Faults } from './faults.js';
import type { Memory } from './memory.js';
import type { OptionBytes } from './option-bytes.js';

const PROVISIONING = 0x17;
/** RM0481: provisioned, TZ-closed, closed and locked. */
const CLOSED_STATES = [0x2e, 0xc6, 0x72, 0x5c];
export const NVSTATE_CLOSED = 0x51;

interface RomFault {
  readonly what: string;
  readonly strikes: (options: OptionBytes) => boolean;
}

/** By product ID. A chip is taken to have the version of the ROM that has the fault. */
const ROM_FAULTS: Readonly<Record<number, RomFault>> = {
  0x460: {
    what: 'V11.2 crashes with the parity check of RAM on',
    strikes: (options) => options.named('RAM_PARITY_CHECK') === 0,
  },
  0x483: {
    what: 'V9.2 does not work under read protection unless TCM_AXI_SHARED is 0',
    strikes: (options) => options.readProtectionLevel === 1 && options.named('TCM_AXI_SHARED') !== 0,
  },
  0x472: {
    what: 'V9.0 keeps resetting with TrustZone and the hardware watchdog on',
    strikes: (options) => options.named('TZEN') === 1 && options.named('IWDG_SW') === 0,
  },
  0x451: {
    what: 'V9.3 ignores BOOT0 in dual-bank boot',
    strikes: (options) => options.named('nDBANK') === 0 && options.named('nDBOOT') === 0,
  },
};

/** Why the ROM cannot start under the present option bytes, if it cannot. */
export function romFault({ device, options }: Memory, faults: Faults): string | undefined {
  const fault = ROM_FAULTS[device.productId] as RomFault | undefined;
  return fault?.strikes(options) && !faults.has('mended-rom') ? fault.what : undefined;
}

/** AN2606, pattern 17: whether the product state forces the ROM or shuts it out. Undefined where BOOT0 decides. */
export function entryByProductState(options: OptionBytes): boolean | undefined {
  const state = options.named('PRODUCT_STATE') ?? 0;
  if (state === PROVISIONING) return true;
  return CLOSED_STATES.includes(state) || options.named('NVSTATE') === NVSTATE_CLOSED ? false : undefined;
}

/** In words, what the option bytes now hold that a bootloader can never undo. */
export function lastingStates(memory: Memory, faults: Faults): string[] {
  const { options } = memory;
  const fault = romFault(memory, faults);
  const state = options.named('PRODUCT_STATE') ?? options.named('NVSTATE') ?? 0;
  return [
    fault !== undefined && `ROM unreachable: ${fault}`,
    entryByProductState(options) === false && `permanent state: the product state is ${hex(state)}`,
    options.readProtectionLevel === 2 && 'permanent state: read protection is at level 2',
  ].filter((text) => text !== false);
}
