import type { UartRom } from '../../../host/devices/device.js';
import { SECOND } from '../../clock.js';
import type { Faults } from '../faults.js';
import type { Timing } from './receiver.js';

/** The highest rate that ST tests, and the one for which AN2606 gives each ROM's error. */
export const USUAL_BAUD = 115_200;
/** AN3155 §2.1: below 1200 baud the timer overflows. The margin is for a host whose own clock is slow. */
const LEAST_BAUD = 1200 * 0.975;
/** Where the edges of 0x7F are, in bits: the start bit, and the one bit of data that is 0. */
const SYNC_EDGE_BITS = [0, 1, 8, 9];
export const SYNC_EDGES = SYNC_EDGE_BITS.length;
const MOST_SKEW_BITS = 0.25;
/** A board with no fault is slow by this share of its ROM's worst error, which leaves every ROM working at 460800. */
const USUAL_ERROR_SHARE = 1 / 20;
/** So slow that no byte gets through as it was sent. */
const FAR_OFF_PERCENT = -30;

/** The length of a bit, from one rising edge to the other, or undefined unless the edges are those of a sync byte. */
export function syncBitNs(edgesNs: readonly number[]): number | undefined {
  const bitNs = (edgesNs[3] - edgesNs[1]) / (SYNC_EDGE_BITS[3] - SYNC_EDGE_BITS[1]);
  const fits = SYNC_EDGE_BITS.every((bits, i) => Math.abs((edgesNs[i] - edgesNs[0]) / bitNs - bits) <= MOST_SKEW_BITS);
  return fits && SECOND / bitNs >= LEAST_BAUD ? bitNs : undefined;
}

/** What the ROM makes of a sync byte. Its error is one of counting, so it grows with the rate (AN3155 §2). */
export function measure(hostBitNs: number, rom: UartRom, faults: Faults): Timing {
  const baud = SECOND / hostBitNs;
  const spoilt = faults.has('bad-syncs');
  faults.countDown('bad-syncs');
  // A host's rate is never exactly the one that it was asked for.
  const tooFast = baud > 1.01 * (faults.number('most-baud') ?? Infinity);
  const share = faults.has('baud-error') ? 1 : USUAL_ERROR_SHARE;
  const usualPercent = faults.number('baud-error') ?? -rom.baudErrorPercent * share;
  const percent = spoilt || tooFast ? FAR_OFF_PERCENT : Math.max((usualPercent * baud) / USUAL_BAUD, FAR_OFF_PERCENT);
  return { hostBitNs, romBitNs: hostBitNs / (1 + percent / 100) };
}
