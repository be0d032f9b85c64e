import type { Allocate } from '../../runtime/port.js';

/**
 * PIO instructions as numbers (RP2040 datasheet, 3.4). Kaluma's own assembler gets `mov x, null` wrong, and is not
 * there on other runtimes. Side-set and delay are ORed in: `jmp(at.bit, If.XDec) | side(1) | delay(3)`.
 */

export const enum If {
  Always,
  XZero,
  XDec,
  YZero,
  YDec,
  XNotY,
  Pin,
  OsrNotEmpty,
}

/** Sources and destinations. An instruction takes only those that the datasheet lists for it. */
export const enum Reg {
  Pins = 0,
  X = 1,
  Y = 2,
  Null = 3,
  PinDirs = 4,
  Isr = 6,
  Osr = 7,
  Exec = Osr,
}

export const enum Op {
  Copy = 0,
  Invert = 1 << 3,
  Reverse = 2 << 3,
}

export const jmp = (address: number, condition = If.Always): number => (condition << 5) | address;
/** Waits for a flag to be set, and clears it. */
export const waitIrq = (flag: number): number => 0x20c0 | flag;
export const shiftIn = (source: Reg, bits: number): number => 0x4000 | (source << 5) | (bits & 31);
export const shiftOut = (destination: Reg, bits: number): number => 0x6000 | (destination << 5) | (bits & 31);
export const PUSH = 0x8020;
/** Pushes only once the ISR is full, and drops the word if the FIFO is too. */
export const PUSH_IF_FULL_OR_DROP = 0x8040;
export const PULL = 0x80a0;
export const mov = (destination: Reg, source: Reg, op = Op.Copy): number => 0xa000 | (destination << 5) | op | source;
export const NOP = mov(Reg.Y, Reg.Y);
export const irqSet = (flag: number): number => 0xc000 | flag;
/** Sets a flag, and waits until it has been cleared. */
export const irqWait = (flag: number): number => 0xc020 | flag;
export const irqClear = (flag: number): number => 0xc040 | flag;
export const set = (destination: Reg, value: number): number => 0xe000 | (destination << 5) | value;

/** One optional side-set pin, which leaves three bits for the delay. */
export const side = (value: number): number => 0x1000 | (value << 11);
export const delay = (cycles: number): number => cycles << 8;

export interface Program<Label extends string> {
  readonly code: number[];
  readonly at: Record<Label, number>;
}

/** Lays out labelled runs of instructions in their order. The source runs twice: once to find the labels. */
export function assemble<Label extends string>(
  source: (at: Record<Label, number>) => Record<Label, number[]>,
): Program<Label> {
  const at = {} as Record<Label, number>;
  const layOut = (): number[] => {
    const code: number[] = [];
    const runs = source(at);
    for (const label in runs) {
      at[label] = code.length;
      code.push(...runs[label]);
    }
    return code;
  };
  layOut();
  return { code: layOut(), at };
}

/** The words as an array that `put` takes, outside the heap. */
export function scriptOf(allocate: Allocate, words: readonly number[]): Uint32Array {
  const script = new Uint32Array(allocate(4 * words.length).buffer);
  script.set(words);
  return script;
}
