import { readFileSync } from 'node:fs';
import * as assert from 'uvu/assert';

/**
 * Writes a UF2 as the RP2040's boot ROM does (datasheet, 2.8.4.2 and erratum E14). The ROM keeps track of the sectors
 * that it has erased by block number, not by address: so it erases at the first of each 16 blocks, wherever that lies.
 * @param blocks Fewer than all, for a copy that is cut off.
 */
export function writeUf2<Flash extends Uint8Array>(
  bytes: Uint8Array,
  flash: Flash,
  blocks = bytes.length / 512,
): Flash {
  const file = Buffer.from(bytes);
  const erased = new Set<number>();
  const written = new Set<number>();
  for (let at = 0; at < 512 * blocks; at += 512) {
    const word = (index: number) => file.readUInt32LE(at + 4 * index);
    const [offset, number] = [(word(3) - 0x10000000) % flash.length, word(5)]; // a chip ignores the higher bits
    assert.equal([word(0), word(1), word(127)], [0x0a324655, 0x9e5d5157, 0x0ab16f30]);
    assert.equal([word(2), word(4), word(6), word(7)], [0x2000, 256, file.length / 512, 0xe48bff56]);
    assert.ok(offset % 256 === 0 && offset >= 0 && offset < flash.length && number < word(6));
    if (!erased.has(number >> 4)) flash.fill(0xff, offset & ~0xfff, (offset | 0xfff) + 1);
    erased.add(number >> 4);
    written.add(number);
    for (let i = 0; i < 256; i++) flash[offset + i] &= file[at + 32 + i];
  }
  assert.is(written.size, blocks, 'the ROM restarts only once it has had every block');
  return flash;
}

export const dropUf2 = <Flash extends Uint8Array>(path: string, flash: Flash) => writeUf2(readFileSync(path), flash);
