/** Works out from all of a program's vectors whether it lies where it was linked for. */
import { uint16At, viewOf } from '../bytes.js';
import { type Part, unaliased } from '../devices/index.js';
import { flatten, type Image, sliceImage } from '../firmware/index.js';
import { alignDown, contains } from '../ranges.js';
import { sum } from '../sum.js';
import { CORE_VECTORS, isHandler, MOST_VECTORS, TABLE_ALIGNMENT_BYTES } from './vectors.js';

export interface Mislinked {
  /** A vector that points outside the program. Absent where they all point inside it, but not at functions. */
  readonly stray?: { readonly isReset: boolean; readonly word: number };
  /** Where its vectors fit best, if they fit anywhere in flash. */
  readonly linkedFor?: number;
}

interface Table {
  readonly address: number;
  readonly sizeBytes: number;
  /** The different vectors that point into flash, the reset vector first. */
  readonly handlers: readonly number[];
}

/** Cortex-M0 to M33 have no use for these entries, so tools keep checksums and sizes in them. */
const RESERVED_VECTORS = [8, 9, 10, 13];
/** Below this, an address is in the instruction RAM of the parts that have one. */
const ITCM_END = 0x40000;

/** The Thumb instructions that handlers begin with, each weighted by how seldom it is found elsewhere in code. */
const OPENINGS: readonly { readonly mask: number; readonly value: number; readonly weight: number }[] = [
  { mask: 0xffff, value: 0xe7fe, weight: 4 }, // b .
  { mask: 0xfe00, value: 0xb400, weight: 3 }, // push
  { mask: 0xffff, value: 0xe92d, weight: 3 }, // push.w
  { mask: 0xffff, value: 0x4770, weight: 3 }, // bx lr
  { mask: 0xffff, value: 0xb672, weight: 3 }, // cpsid i
  { mask: 0xffff, value: 0xf3ef, weight: 3 }, // mrs
  { mask: 0xffff, value: 0xf01e, weight: 3 }, // tst lr
  { mask: 0xffff, value: 0xf8df, weight: 2 }, // ldr.w from a literal
  { mask: 0xf800, value: 0x4800, weight: 1 }, // ldr from a literal
  { mask: 0xf800, value: 0xf000, weight: 1 }, // b.w, bl and mov.w
  { mask: 0xf800, value: 0x2000, weight: 1 }, // movs
];
/** Of the many addresses that are tried, some score less than this by chance. */
const CONVINCING_SCORE = 5;
/** An address is no likelier for being rounder than this. */
const ROUNDEST_BYTES = 0x4000;

/**
 * Undefined if nothing speaks against the place of the vector table at `address`.
 * @param own The file that holds the table.
 * @param flash All that the job writes.
 */
export function mislinked(part: Part, address: number, own: Image, flash: Image): Mislinked | undefined {
  const table = tableAt(part, own, address);
  const [reset] = table.handlers;
  if (!isHandler(part, reset)) return { stray: { isReset: true, word: reset } };

  const code = sliceImage(own, address + table.sizeBytes, part.device.maxFlashBytes);
  const targets = table.handlers.map((word) => unaliased(part.device, word) - 1);
  const strayAt = targets.findIndex((target) => !holds(code, target));
  const here = weightsAt(flash, targets);
  const looksRight = 2 * here.filter(Boolean).length > targets.length;
  if (strayAt < 0 && here.every(Boolean)) return undefined;

  const best = bestPlace(part, table, code, targets);
  if (strayAt < 0) {
    return best && best.score > 2 * sum(here, Number) ? { linkedFor: best.address } : undefined;
  }
  const stray = { isReset: strayAt === 0, word: table.handlers[strayAt] };
  // A table may share handlers with another program, or pass interrupts on to one.
  const isShared = holds(flash, targets[0]) && (!best || (looksRight && sum(here, Number) > best.score));
  return isShared ? undefined : { stray, linkedFor: best?.address };
}

/** It goes on for as long as its words are handlers, in flash or in RAM, or zero. */
function tableAt(part: Part, image: Image, address: number): Table {
  const words = viewOf(flatten(image, address, 4 * MOST_VECTORS, 0xff));
  const handlers = new Set([words.getUint32(4, true)]);
  let count = 2;
  for (let index = count; index < MOST_VECTORS; index++) {
    const word = words.getUint32(4 * index, true);
    if (RESERVED_VECTORS.includes(index) || word === 0) continue;
    const inRam = word % 2 === 1 && (word < ITCM_END || part.device.ram.some((ram) => contains(ram, word)));
    if (isHandler(part, word)) {
      handlers.add(word);
      count = index + 1;
    } else if (index >= CORE_VECTORS && !inRam) break;
  }
  return { address, sizeBytes: 4 * count, handlers: [...handlers] };
}

interface Place {
  readonly address: number;
  /** Zero unless most of the handlers then begin as handlers do. */
  readonly score: number;
}

/** Of the other addresses at which every vector would point into the code. Programs are mostly linked for round ones. */
function bestPlace({ device }: Part, table: Table, code: Image, targets: readonly number[]): Place | undefined {
  const rank = ({ address, score }: Place): number =>
    score + Math.log2(Math.min(address & -address, ROUNDEST_BYTES)) / 2;
  let best: Place | undefined;
  const highest = alignDown(Math.min(...targets) - table.sizeBytes, TABLE_ALIGNMENT_BYTES);
  for (let address = highest; address >= device.flashBase; address -= TABLE_ALIGNMENT_BYTES) {
    const moved = targets.map((target) => target - address + table.address);
    if (address === table.address || !moved.every((target) => holds(code, target))) continue;
    const weights = weightsAt(code, moved);
    const mostOpen = weights.filter(Boolean).length >= 0.75 * targets.length;
    const score = mostOpen && sum(weights, Number) >= CONVINCING_SCORE ? sum(weights, Number) : 0;
    if (!best || rank({ address, score }) > rank(best)) best = { address, score };
  }
  return best;
}

function weightsAt(image: Image, targets: readonly number[]): number[] {
  return targets.map((target) => {
    const instruction = uint16At(flatten(image, target, 2, 0), 0);
    return OPENINGS.find(({ mask, value }) => (instruction & mask) === value)?.weight ?? 0;
  });
}

function holds(image: Image, address: number): boolean {
  return sliceImage(image, address, 1).length > 0;
}
