import { Offset, XIP_BASE } from '../../dongle/flash-map.js';
import { toLatin1, uint32At } from '../bytes.js';
import { flatten } from '../firmware/index.js';
import { byteSize } from '../format.js';
import { InputError } from '../input-error.js';
import { type InputFiles, readInputFile } from '../input-files.js';
import { decodeUf2, isUf2 } from './uf2-file.js';

const KALUMA_BYTES = Offset.Storage - Offset.Kaluma;
const BOOT2_BYTES = 256;
const SRAM = { start: 0x20000000, end: 0x20042000 };

/** Kaluma's firmware from a .uf2 or a .bin, as the bytes at the start of flash. */
export function readKaluma(files: InputFiles, path: string): Uint8Array {
  const file = readInputFile(files, path);
  const refuse = (why: string): InputError =>
    new InputError(
      'wrong-kaluma',
      `${path} ${why}`,
      'Give Kaluma 1.2.1 for the Pico, from kaluma.io, as .uf2 or .bin.',
    );
  const runs = isUf2(file)
    ? decodeUf2(file, path).sort((a, b) => a.address - b.address)
    : [{ address: XIP_BASE, bytes: file }];
  const sizeBytes = runs.reduce((end, run) => Math.max(end, run.address + run.bytes.length - XIP_BASE), 0);
  if (runs[0].address !== XIP_BASE || sizeBytes > KALUMA_BYTES) {
    throw refuse(`does not lie in the first ${byteSize(KALUMA_BYTES)} of flash, as Kaluma does`);
  }
  const image = flatten(runs, XIP_BASE, sizeBytes, 0xff);
  const stack = sizeBytes > BOOT2_BYTES + 4 ? uint32At(image, BOOT2_BYTES) : 0;
  if (stack <= SRAM.start || stack > SRAM.end || !toLatin1(image).includes('Kaluma'))
    throw refuse('is not Kaluma for the RP2040');
  return image;
}
