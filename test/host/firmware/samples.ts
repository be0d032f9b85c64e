import { execFileSync } from 'node:child_process';
import fc from 'fast-check';
import * as assert from 'uvu/assert';
import { parseFirmware, type Image } from '../../../src/host/firmware/index.js';
import { InputError } from '../../../src/host/input-error.js';
import { randomBytes } from '../../support/random.js';
import { tool } from '../../support/suite.js';

export const FLASH = 0x08000000;
export const SREC_CAT = tool('srec_cat', 'srecord');

export const srecCat = (args: (string | number)[], input?: string | Uint8Array) =>
  execFileSync('srec_cat', args.map(String), { input, stdio: 'pipe' });

export const parse = (content: string | Uint8Array, name = 'app', address?: number) =>
  parseFirmware(Buffer.from(content), name, { address, defaultAddress: FLASH });

/** An image in a form that compares quickly and prints well. */
export const shown = (image: Image) => image.map((run) => [run.address, Buffer.from(run.bytes).toString('hex')]);

export function assertRefused(action: () => unknown, message: RegExp, code?: string) {
  try {
    action();
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    assert.match(error.message, message);
    if (code) assert.is(error.code, code);
    return;
  }
  assert.unreachable(`expected an error like ${message}`);
}

const digits = (bytes: number[]) => Buffer.from(bytes).toString('hex').toUpperCase();
const sum = (bytes: number[]) => bytes.reduce((total, byte) => total + byte, 0);

export function hexRecord(type: number, offset: number, data: Iterable<number> = []) {
  const bytes = [[...data].length, (offset >> 8) & 0xff, offset & 0xff, type, ...data];
  return `:${digits([...bytes, -sum(bytes)])}\n`;
}

export const hexBase = (address: number) => hexRecord(4, 0, [address >>> 24, (address >>> 16) & 0xff]);
export const HEX_END = ':00000001FF\n';

export function sRecord(type: number, address: number, data: Iterable<number> = []) {
  const field = [24, 16, 8, 0].map((shift) => (address >>> shift) & 0xff).slice(-[2, 2, 3, 4, 2, 2, 3, 4, 3, 2][type]);
  const bytes = [field.length + [...data].length + 1, ...field, ...data];
  return `S${type}${digits([...bytes, ~sum(bytes)])}\n`;
}

/** Bytes as records of a given length: [address, data] pairs. */
export function chunks(address: number, bytes: Uint8Array, length = 16) {
  return Array.from(
    { length: Math.ceil(bytes.length / length) },
    (_, index) => [address + index * length, bytes.subarray(index * length, (index + 1) * length)] as const,
  );
}

export const DATA = randomBytes(72);
export const IMAGE = [{ address: FLASH, bytes: DATA }];
export const HEX = [hexBase(FLASH), ...chunks(FLASH, DATA).map((chunk) => hexRecord(0, ...chunk)), HEX_END].join('');
export const SREC = [
  sRecord(0, 0, Buffer.from('app')),
  ...chunks(FLASH, DATA).map((chunk) => sRecord(3, ...chunk)),
  sRecord(7, FLASH),
].join('');

/** Sparse images that start just below the boundaries where record types change. */
export const images = fc
  .tuple(
    fc.constantFrom(0, 0xff00, 0xffff00, FLASH, FLASH + 0xff80, 0x90000000),
    fc.array(fc.tuple(fc.integer({ min: 1, max: 70000 }), fc.integer({ min: 1, max: 600 }), fc.nat()), {
      minLength: 1,
      maxLength: 4,
    }),
  )
  .map(([address, runs]) =>
    runs.map(([gap, size, seed]) => {
      const run = { address, bytes: randomBytes(size, seed) };
      address += size + gap;
      return run;
    }),
  );
