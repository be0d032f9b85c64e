/** ST's firmware for the radio core of an STM32WB, which is encrypted, and is no use until FUS has installed it. */
import { hasRadioCore } from '../devices/boot.js';
import type { Part } from '../devices/index.js';
import { flatten, type Image } from '../firmware/index.js';
import { findWord } from './find-word.js';

/** The last word of the footer with ST's signature, and of that with a customer's (AN5185). */
const FOOTER_MAGICS = [0xd3a12c5e, 0xe2b51d4a];
/** A program that receives stacks has the same words among its constants, but with more of the program behind them. */
const CLEAR_BYTES = 64;

/** Whether one ends anywhere in the image, which may have been joined from several files and padded. */
export function holdsRadioStack({ device }: Part, image: Image): boolean {
  if (!hasRadioCore(device)) return false;
  return FOOTER_MAGICS.flatMap((magic) => findWord(image, magic)).some((address) =>
    [0x00, 0xff].some((fill) => flatten(image, address + 4, CLEAR_BYTES, fill).every((byte) => byte === fill)),
  );
}
