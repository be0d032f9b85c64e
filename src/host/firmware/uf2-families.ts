/** The family IDs that a UF2 may carry, from uf2families.json of the format's specification. */

/** By how the names of their lines begin. */
export const STM32_FAMILIES: ReadonlyMap<number, string> = new Map([
  [0x647824b6, 'F0'],
  [0x5ee21072, 'F1'],
  [0x5d1a0a2e, 'F2'],
  [0x6b846188, 'F3'],
  [0x57755a57, 'F4'],
  [0x6d0922fa, 'F4'], // STM32F407
  [0x8fb060fe, 'F4'], // STM32F407VG
  [0x53b80f00, 'F7'],
  [0x300f5633, 'G0'],
  [0x4c71240a, 'G4'],
  [0x6db66082, 'H7'],
  [0x202e3a91, 'L0'],
  [0x1e1f432d, 'L1'],
  [0x00ff6919, 'L4'],
  [0x04240bdf, 'L5'],
  [0x70d16653, 'WB'],
  [0x21460ff0, 'WL'],
]);

export const RP2040_FAMILY = 0xe48bff56;
/** The five that follow it came with the RP2350. */
const LAST_PICO_FAMILY = 0xe48bff5b;

/** The common ones, and those whose flash is where an STM32's is. */
export const OTHER_FAMILIES: ReadonlyMap<number, string> = new Map([
  [RP2040_FAMILY, 'RP2040'],
  [0x31d228c6, 'GD32F350'],
  [0x9af03e33, 'GD32VF103'],
  [0x68ed2b88, 'SAMD21'],
  [0x55114460, 'SAMD51'],
  [0x1b57745f, 'nRF52'],
  [0x621e937a, 'nRF52833'],
  [0xada52840, 'nRF52840'],
  [0x1c5f21b0, 'ESP32'],
  [0xbfdd4eee, 'ESP32-S2'],
  [0xc47e5767, 'ESP32-S3'],
  [0x4fb2d5bd, 'i.MX RT10xx'],
  [0x2abc77ec, 'LPC55'],
]);

export function isPicoFamily(family: number): boolean {
  return family >= RP2040_FAMILY && family <= LAST_PICO_FAMILY;
}
