import { Offset, SECTOR_BYTES, XIP_BASE } from '../../dongle/contract/flash-map.js';
import { putWords, uint32At, viewOf } from '../bytes.js';
import type { Run } from '../firmware/index.js';
import { BLOCK_BYTES, FLAG, MAGIC } from '../firmware/uf2.js';
import { isPicoFamily, RP2040_FAMILY } from '../firmware/uf2-families.js';
import { InputError } from '../input-error.js';
import { GET_KALUMA } from './kaluma-download.js';

const PAYLOAD_BYTES = 256;
const FAMILY_OFFSET = 28;

export function isUf2(bytes: Uint8Array): boolean {
  return bytes.length >= BLOCK_BYTES && uint32At(bytes, 0) === MAGIC.start0;
}

/** A dongle's or Kaluma's. Any other UF2 is read as firmware. */
export function isPicoUf2(bytes: Uint8Array): boolean {
  if (!isUf2(bytes)) return false;
  for (let at = 0; at + BLOCK_BYTES <= bytes.length; at += BLOCK_BYTES) {
    if (isPicoFamily(uint32At(bytes, at + FAMILY_OFFSET))) return true;
  }
  return false;
}

/**
 * The RP2040's boot ROM writes a UF2 rightly only if each sector that it touches is complete, and the blocks are
 * numbered straight through (erratum RP2040-E14). So sectors are filled out with 0xFF. Those above a Pico's flash come
 * first: where they land on the start of a smaller chip, the rest of the file then mends it.
 */
export function encodeUf2(runs: readonly Run[]): Uint8Array {
  const sectors = new Map<number, Uint8Array>();
  for (const { address, bytes } of runs) {
    for (let done = 0; done < bytes.length;) {
      const offset = (address + done) % SECTOR_BYTES;
      const start = address + done - offset;
      const sector = sectors.get(start) ?? new Uint8Array(SECTOR_BYTES).fill(0xff);
      const piece = bytes.subarray(done, done + SECTOR_BYTES - offset);
      sector.set(piece, offset);
      done += piece.length;
      sectors.set(start, sector);
    }
  }
  const count = (sectors.size * SECTOR_BYTES) / PAYLOAD_BYTES;
  const file = new Uint8Array(count * BLOCK_BYTES);
  const view = viewOf(file);
  let number = 0;
  const isLow = (start: number): number => Number(start < XIP_BASE + Offset.End);
  for (const [start, sector] of [...sectors].sort(([a], [b]) => isLow(a) - isLow(b) || a - b)) {
    for (let offset = 0; offset < SECTOR_BYTES; offset += PAYLOAD_BYTES, number++) {
      const at = number * BLOCK_BYTES;
      const header = [
        MAGIC.start0,
        MAGIC.start1,
        FLAG.familyIdPresent,
        start + offset,
        PAYLOAD_BYTES,
        number,
        count,
        RP2040_FAMILY,
      ];
      putWords(view, at, header);
      file.set(sector.subarray(offset, offset + PAYLOAD_BYTES), at + 4 * header.length);
      putWords(view, at + BLOCK_BYTES - 4, [MAGIC.end]);
    }
  }
  return file;
}

/** The blocks of a UF2 for the RP2040, in the file's order. They share their bytes with it. */
export function decodeUf2(file: Uint8Array, name: string): Run[] {
  const damaged = (why: string): InputError =>
    new InputError('damaged-uf2', `${name} is damaged: ${why}`, 'Download it again.');
  if (file.length % BLOCK_BYTES !== 0) throw damaged('it ends inside a block');
  const runs: Run[] = [];
  let expected = 0;
  for (let at = 0; at < file.length; at += BLOCK_BYTES) {
    const [start0, start1, flags, address, sizeBytes, , count, family] = [0, 1, 2, 3, 4, 5, 6, 7].map((i) =>
      uint32At(file, at + 4 * i),
    );
    const whole =
      start0 === MAGIC.start0 && start1 === MAGIC.start1 && uint32At(file, at + BLOCK_BYTES - 4) === MAGIC.end;
    if (!whole) throw damaged(`block ${at / BLOCK_BYTES} is not a UF2 block`);
    if (flags & FLAG.notMainFlash || family !== RP2040_FAMILY) continue;
    if (sizeBytes !== PAYLOAD_BYTES) throw damaged(`block ${at / BLOCK_BYTES} holds ${sizeBytes} bytes`);
    runs.push({ address, bytes: file.subarray(at + 32, at + 32 + sizeBytes) });
    expected = count;
  }
  if (runs.length === 0) {
    throw new InputError('wrong-kaluma', `${name} is not for the RP2040`, GET_KALUMA);
  }
  if (runs.length < expected) throw damaged(`it has ${runs.length} of its ${expected} blocks`);
  return runs;
}
