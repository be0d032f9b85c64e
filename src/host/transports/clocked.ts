/** What I2C and I3C have in common: a clock in kHz, and messages of nine clocks a byte (AN4221, AN5927). */
import { z } from 'zod';
import type { Part } from '../devices/index.js';
import { InputError } from '../input-error.js';
import { sum } from '../sum.js';
import { KHZ } from './options.js';

/** A status is its address and one byte, whether it is read on I2C or comes as an interrupt on I3C. */
export const STATUS_CLOCKS = 18;

/** Their wires, and the words for those. */
export const CLOCKED_LINES = {
  lines: 'SCL/SDA',
  wires: [
    { name: 'SCL', pin: 'scl', ofPair: 0, pullUp: '1.8 kΩ' },
    { name: 'SDA', pin: 'sda', ofPair: 1, pullUp: '1.8 kΩ' },
  ],
  soundLines: 'pulled up, and not held',
  checkLines: 'Check the contacts, the ground and the pull-ups',
} as const;

/** Their fields in a manifest. */
export const CLOCKED_SCHEMA = { khz: z.int().min(1).max(12_500), addresses: z.array(z.int().min(0).max(0x7f)) };

export function checkKhz(khz: number, [slowest, fastest]: readonly [number, number], title: string, part?: Part): void {
  if (Number.isInteger(khz) && khz >= slowest && khz <= fastest) return;
  const message = `${part?.name ?? 'a bootloader'} takes ${slowest} to ${fastest} kHz on ${title}, not ${khz}`;
  throw new InputError(KHZ.errorCode, message);
}

export function messageClocks(sizeBytes: number): number {
  return 9 * (1 + sizeBytes);
}

/** Frames of these sizes, each with its status. */
export function frameClocks(...sizes: number[]): number {
  return sum(sizes, (sizeBytes) => messageClocks(sizeBytes) + STATUS_CLOCKS);
}

export function eraseClocks(pageCount: number, pagesPerErase: number): number {
  return sum(shares(pageCount, pagesPerErase), (count) => frameClocks(2, 3, 2 * count + 1));
}

/** A total in as few shares as can be. */
export function shares(total: number, most: number): number[] {
  return Array.from({ length: Math.ceil(total / most) }, (_, index) => Math.min(most, total - index * most));
}
