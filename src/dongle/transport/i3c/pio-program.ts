import { assemble, delay, If, jmp, mov, Op, PULL, Reg, set, shiftIn, shiftOut, side } from '../pio/assembly.js';

/**
 * I3C SDR on one state machine. Only the two loops that must run at full speed are in its memory. The rest of a
 * message, its branches included, is a script of single instructions (pio-scripts.ts) that arrives in the same
 * `put` as the data, so the clock never waits for JavaScript.
 */

/** A push-pull bit is 6 cycles low and 4 high, which makes 12.5 MHz at the full system clock. */
export const CYCLES_PER_BIT = 10;
export const SCL_LOW = side(0);
export const SCL_HIGH = side(1);

type Label =
  | ('write' | 'load' | 'byte' | 'writeBit' | 'counted' | 'one')
  | ('check' | 'compare' | 'fetch' | 'expect' | 'readBit' | 'next' | 'differs' | 'skip');

export const I3C_PROGRAM = assemble<Label>((at) => ({
  // Writes Y + 1 bytes, each with its parity, and ends with SCL high.
  write: [jmp(at.byte, If.OsrNotEmpty)],
  load: [PULL, mov(Reg.Osr, Reg.Osr, Op.Reverse)],
  byte: [
    set(Reg.X, 7),
    mov(Reg.Isr, Reg.Null, Op.Invert) | SCL_LOW, // the parity bit: 1, flipped by every 0 that is sent
  ],
  writeBit: [
    shiftOut(Reg.Pins, 1) | delay(4),
    jmp(at.one, If.Pin) | SCL_HIGH | delay(2),
    mov(Reg.Isr, Reg.Isr, Op.Invert),
  ],
  counted: [
    jmp(at.writeBit, If.XDec) | SCL_LOW,
    mov(Reg.Pins, Reg.Isr) | delay(4),
    jmp(at.write, If.YDec) | SCL_HIGH | delay(1),
    jmp(at.next),
  ],
  one: [jmp(at.counted)], // so that a 1 takes as long as a 0

  // Compares the byte just read with the script's, during its T bit. The comparison needs Y, so the count waits in the ISR.
  check: [
    mov(Reg.X, Reg.Isr) | SCL_HIGH,
    mov(Reg.Isr, Reg.Y, Op.Invert),
    shiftOut(Reg.Y, 8),
    jmp(at.differs, If.XNotY),
    mov(Reg.Y, Reg.Isr, Op.Invert) | SCL_LOW,
    mov(Reg.Isr, Reg.Null),
  ],

  // Reads Y + 1 bytes. Ends inside the last T bit, with SCL low and the last byte shifted into the ISR. If any byte
  // before it differed, the ISR has more than eight bits.
  compare: [jmp(at.expect, If.OsrNotEmpty)],
  fetch: [PULL],
  expect: [set(Reg.X, 7) | delay(2)],
  readBit: [
    shiftIn(Reg.Pins, 1) | SCL_HIGH | delay(3),
    jmp(at.readBit, If.XDec) | SCL_LOW | delay(5),
    jmp(at.check, If.YDec),
  ],

  // Runs the low half of the next word, then wraps to here.
  next: [PULL, shiftOut(Reg.Exec, 16)],

  // The inverted count stays in the ISR and spoils the next byte, and so every byte after it.
  differs: [mov(Reg.Y, Reg.Isr, Op.Invert) | SCL_LOW, jmp(at.compare)],

  // Drops X + 1 words of the script.
  skip: [PULL, jmp(at.skip, If.XDec), jmp(at.next)],
}));
