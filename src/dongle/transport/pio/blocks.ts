/**
 * Shares out the two PIO blocks, a program to each. Only a restart of the Pico empties one, a reload of the script does
 * not, and there is no call to read one. So a spare machine keeps a hash of its block's program in its X register.
 */
import { Failure } from '../../contract/failure.js';
import { LINE_PREFIX, toAsciiJson } from '../../contract/messages.js';
import type { Platform } from '../../runtime/platform.js';
import type { Pio, PioBlock } from '../../runtime/port.js';
import { mov, PULL, PUSH, Reg } from './assembly.js';

const BLOCKS = [0, 1];
const MACHINES = [0, 1, 2];
const SPARE_MACHINE = 3;
const INSTRUCTION_COUNT = 32;
/** This file is there from a restart until a program next finds room. */
const RESTARTED = 'restarted';

/** For a line to reach the computer before the port goes. */
const PRINTING_US = 20_000;

type Program = readonly number[];

/** The block that holds this program, or else an empty one that is given it. With neither, the Pico restarts. */
export function blockWith(platform: Platform, program: Program): PioBlock {
  const block = blockIfAny(platform, program);
  if (block) return block;
  restartOnce(platform, true);
  throw new Failure('pio-taken');
}

/** The same, but it does not restart. */
export function blockIfAny(platform: Platform, program: Program): PioBlock | undefined {
  const { pio } = platform;
  const block = BLOCKS.find((each) => markOn(pio, each) === hashOf(program)) ?? fillEmptyBlock(pio, program);
  if (block === undefined) return undefined;
  forgetRestart(platform);
  return MACHINES.map((index) => pio.machine(block, index));
}

/**
 * Restarts the Pico if another release has left a program behind. The computer that has just replaced the script
 * expects that now, and would not in the middle of a later command.
 * @param ownPrograms Asked only if a block is in use, which none is after a power-up.
 */
export function clearOtherPrograms(platform: Platform, ownPrograms: () => Program[]): void {
  const marks = BLOCKS.map((block) => markOn(platform.pio, block)).filter((mark) => mark !== 0);
  if (marks.length === 0) return;
  const hashes = ownPrograms().map(hashOf);
  if (!marks.every((mark) => hashes.includes(mark))) restartOnce(platform);
}

function hashOf(program: Program): number {
  return program.reduce((sum, instruction) => (sum * 31 + instruction) % 0x3ffffd, 1);
}

function markOn(pio: Pio, block: number): number {
  const spare = pio.machine(block, SPARE_MACHINE);
  spare.enable(false);
  while (spare.rxLevel()) spare.get();
  spare.exec(mov(Reg.Isr, Reg.X));
  spare.exec(PUSH);
  return spare.get();
}

function fillEmptyBlock(pio: Pio, program: Program): number | undefined {
  const code = new Uint16Array(INSTRUCTION_COUNT); // all of the block, so that the program starts at address 0
  code.set(program);
  for (const block of BLOCKS) {
    if (!pio.addProgram(block, code)) continue;
    const spare = pio.machine(block, SPARE_MACHINE);
    spare.put(hashOf(program));
    spare.exec(PULL);
    spare.exec(mov(Reg.X, Reg.Osr));
    return block;
  }
  return undefined;
}

/** Returns instead if that was just tried, or if it could not be remembered. */
function restartOnce({ files, terminal, sleepUs, restart }: Platform, announce?: boolean): void {
  try {
    if (files.sizeOf(RESTARTED) > 0) return;
    files.write(RESTARTED, '1');
  } catch {
    return;
  }
  if (announce) {
    terminal.print(LINE_PREFIX + toAsciiJson({ event: 'restart' }));
    sleepUs(PRINTING_US);
  }
  restart();
}

function forgetRestart({ files }: Platform): void {
  try {
    if (files.sizeOf(RESTARTED) > 0) files.remove(RESTARTED);
  } catch {
    // Then the next restart that is needed is left to the user.
  }
}
