/** The regions of the memory map that more than one family has. */
import type { Region } from '../device.js';

const MIB = 2 ** 20;

function external(name: string, address: number, mib = 256): Region {
  return { kind: 'external', name: `external memory on ${name}`, address, sizeBytes: mib * MIB };
}

export const FMC = [external('FMC', 0x60000000), external('FMC', 0x80000000)];
export const SDRAM = external('FMC, for SDRAM', 0xc0000000, 512);
export const QUADSPI = external('QUADSPI', 0x90000000);
export const OCTOSPI1 = external('OCTOSPI1', 0x90000000);
export const OCTOSPI2 = external('OCTOSPI2', 0x70000000);
export const HSPI1 = external('HSPI1', 0xa0000000);
export const XSPI1 = external('XSPI1', 0x90000000);
export const XSPI2 = external('XSPI2', 0x70000000);

export const SECURE_ALIAS = { name: "TrustZone's secure alias of flash", address: 0x0c000000, secure: true };

export function otherRam(name: string, address: number, kib: number): Region {
  return { kind: 'ram', name, address, sizeBytes: kib * 1024 };
}
