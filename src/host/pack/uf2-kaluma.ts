import { Offset, XIP_BASE } from '../../dongle/contract/flash-map.js';
import { isRightKaluma, KALUMA_BOARD, KALUMA_VERSION } from '../../dongle/contract/kaluma-build.js';
import { toLatin1, uint32At } from '../bytes.js';
import { flatten } from '../firmware/index.js';
import { byteSize } from '../format.js';
import { InputError } from '../input-error.js';
import { type InputFiles, readInputFile } from '../input-files.js';
import { describeWrongKaluma, GET_KALUMA } from './kaluma-download.js';
import { decodeUf2, isUf2 } from './uf2-file.js';

const KALUMA_BYTES = Offset.Storage - Offset.Kaluma;
const BOOT2_BYTES = 256;
/** As the Pico SDK records it. A build that has none is left for the bundle to judge. */
const PROGRAM_NAME = /kaluma-rp2-([a-z\d-]+?)-(\d+\.\d+\.\d+[\w.-]*)/;
const SRAM = { start: 0x20000000, end: 0x20042000 };

/** Undefined for a build that does not record it. */
export function kalumaVersion(image: Uint8Array): string | undefined {
  return PROGRAM_NAME.exec(toLatin1(image))?.[2];
}

/** Kaluma's firmware from a .uf2 or a .bin, as the bytes at the start of flash. */
export function readKaluma(files: InputFiles, path: string): Uint8Array {
  const file = readInputFile(files, path);
  const refuse = (why: string): InputError => new InputError('wrong-kaluma', `${path} ${why}`, GET_KALUMA);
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
  const [, board = KALUMA_BOARD, version = KALUMA_VERSION] = PROGRAM_NAME.exec(toLatin1(image)) ?? [];
  if (!isRightKaluma(board, version)) throw refuse(`is ${describeWrongKaluma(board, version)}`);
  return image;
}
