/** The words for what a dongle sees on TX and RX when no bootloader answers there. */
import { Cause } from '../../dongle/contract/failure.js';
import type { Words } from './line-words.js';

export const LINE_FAULTS: Readonly<Record<string, Words>> = {
  [Cause.Crossed]: [
    'TX and RX are crossed: the bootloader answers only with the two swapped',
    "Swap the two wires. The dongle's TX goes to the chip's RX, and its RX to the chip's TX.",
  ],
  [Cause.Echo]: [
    'the line echoes: what the dongle sends on TX comes back on RX',
    'Look for a short between the two, a half-duplex transceiver, or firmware that echoes because the board has not ' +
      'entered its bootloader. For the last, check NRST and BOOT0.',
  ],
  [Cause.Chatter]: [
    "something is printing on the line, most likely the board's own firmware",
    'The board has not entered its bootloader. Check that NRST is wired, and that BOOT0 is high when NRST is released.',
  ],
  [Cause.RxLow]: [
    'RX is held low',
    'Look for a short to ground, a board that has no power, or another chip that drives the line.',
  ],
  [Cause.Noise]: [
    'the answer to the sync byte is garbled at every rate that was tried',
    'Check the ground, and shorten the wires. Many bootloaders measure the rate from the first edge that they see, so ' +
      'keep their other inputs still.',
  ],
};
