// UF2: blocks of 512 bytes, each with its own address and its number in the file.
import { hasSignature, toLatin1, uint32At } from '../bytes.js';
import { hex } from '../format.js';
import { InputError } from '../input-error.js';
import { contains } from '../ranges.js';
import { damaged } from './damaged.js';
import { type Contents, ImageBuilder } from './image-builder.js';
import { OTHER_FAMILIES, STM32_FAMILIES } from './uf2-families.js';

export const BLOCK_BYTES = 512;
export const MAGIC = { start0: 0x0a324655, start1: 0x9e5d5157, end: 0x0ab16f30 };
export const FLAG = { notMainFlash: 0x0001, fileContainer: 0x1000, familyIdPresent: 0x2000 };
const HEADER_BYTES = 32;
const MOST_PAYLOAD_BYTES = 476;
/** With its secure alias. */
const STM32_FLASH = { address: 0x08000000, sizeBytes: 0x05000000 };

interface Block {
  /** Its place in the file, from 0. */
  readonly index: number;
  readonly isData: boolean;
  readonly address: number;
  readonly bytes: Uint8Array;
  readonly number: number;
  readonly count: number;
  readonly family?: number;
}

/** Also true where the start of the file is damaged or shifted, so that `readUf2Firmware` gets to say so. */
export function looksLikeUf2(file: Uint8Array): boolean {
  const head = toLatin1(file.subarray(0, 2 * BLOCK_BYTES));
  return (
    /UF2\r?\nWQ\]/.test(head) || hasSignature(file, 'WQ]\x9e', 4) || hasSignature(file, '0o\xb1\n', BLOCK_BYTES - 4)
  );
}

export function readUf2Firmware(file: Uint8Array, name: string): Contents {
  const all = blocksOf(file, name);
  const data = all.filter(({ isData }) => isData);
  const own = blocksForStm32(data, name);
  const byCount = new Map(own.map(({ count }): [number, Block[]] => [count, []]));
  for (const block of all) byCount.get(block.count)?.push(block);
  for (const [count, blocks] of byCount) requireComplete(blocks, count, name);

  const builder = new ImageBuilder(name, (index) => `${name} block ${index}`);
  for (const { address, bytes, index } of own) builder.add(address, bytes, index);
  const families = [...new Set(own.flatMap(({ family }) => family ?? []))];
  const series = [...new Set(families.flatMap((family) => STM32_FAMILIES.get(family) ?? []))];
  if (series.length > 1) {
    const message = `${name} is a UF2 with firmware for each of ${series.map((each) => `STM32${each}`).join(' and ')}`;
    throw new InputError('not-firmware', message, 'Give the file that was built for this board alone.');
  }
  const warnings = families
    .filter((family) => !STM32_FAMILIES.has(family))
    .map((family) => `${name} has the unknown UF2 family ${hex(family, 8)}: check that it was built for this part`);
  if (own.length < data.length) warnings.push(`${name} also has blocks for other chips, which are left out`);
  return { ...builder.finish(), series: series.at(0), warnings };
}

function blocksOf(file: Uint8Array, name: string): Block[] {
  return Array.from({ length: Math.ceil(file.length / BLOCK_BYTES) }, (_, index) => {
    const block = file.subarray(index * BLOCK_BYTES, (index + 1) * BLOCK_BYTES);
    if (block.length < BLOCK_BYTES) throw damaged(name, `the UF2 file ends inside block ${index}`);
    const word = (at: number): number => uint32At(block, 4 * at);
    const [start0, start1, flags, address, sizeBytes, number, count, family] = [0, 1, 2, 3, 4, 5, 6, 7].map(word);
    if (start0 !== MAGIC.start0 || start1 !== MAGIC.start1 || uint32At(block, BLOCK_BYTES - 4) !== MAGIC.end) {
      throw damaged(name, `block ${index} is not a UF2 block`);
    }
    const isData = (flags & (FLAG.notMainFlash | FLAG.fileContainer)) === 0;
    if (isData && sizeBytes > MOST_PAYLOAD_BYTES) throw damaged(name, `UF2 block ${index} claims ${sizeBytes} bytes`);
    if (isData && number >= count) throw damaged(name, `UF2 block ${index} has the number ${number}, of ${count}`);
    const bytes = block.subarray(HEADER_BYTES, HEADER_BYTES + sizeBytes);
    return { index, isData, address, bytes, number, count, ...(flags & FLAG.familyIdPresent ? { family } : {}) };
  });
}

/** The newer series have no ID in the list, and a board may have its own. Those are known by their addresses. */
function blocksForStm32(data: readonly Block[], name: string): Block[] {
  const inFlash = new Set(data.filter(({ address }) => contains(STM32_FLASH, address)).map(({ family }) => family));
  const own = data.filter(
    ({ family }) => STM32_FAMILIES.has(family ?? 0) || (inFlash.has(family) && !OTHER_FAMILIES.has(family ?? 0)),
  );
  if (own.length > 0 || data.length === 0) return own;
  const chip = OTHER_FAMILIES.get(data[0].family ?? 0);
  throw new InputError(
    'not-firmware',
    `${name} is a UF2 file for ${chip ? `the ${chip}` : 'another chip'}, not for an STM32`,
    "Give the firmware that was built for the board's STM32.",
  );
}

/** Blocks may be in any order or repeated, and files may be joined. Each number then has as many blocks as any other. */
function requireComplete(blocks: readonly Block[], count: number, name: string): void {
  const places = new Map<number, Set<string>>();
  for (const { number, address, family } of blocks) {
    places.set(number, (places.get(number) ?? new Set<string>()).add(`${family} ${address}`));
  }
  const most = [...places.values()].reduce((largest, { size }) => Math.max(largest, size), 0);
  for (let number = 0; number < count; number++) {
    if (places.get(number)?.size !== most) throw damaged(name, `the UF2 file lacks block ${number} of its ${count}`);
  }
}
