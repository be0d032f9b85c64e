import * as asm from '../pio/assembly.js';
import { delay, If, jmp, mov, NOP, Op, PULL, Reg, set, shiftIn, shiftOut, side } from '../pio/assembly.js';

/**
 * I2C on two state machines. Both lines are moved by their direction alone, so they are open-drain.
 *
 * The shifter runs a script from its FIFO (pio-scripts.ts). Each word is an instruction and its operand, or four
 * bytes for `write`. The watcher tells it when SCL has really risen, and gives up when its budget of low time runs out:
 * Kaluma's `put` and `get` have no timeout, so only this keeps a held clock from freezing the dongle.
 */

/**
 * A bit is 14 cycles low, and 10 high from when SCL is seen to have risen. Waiting for that takes a cycle or two more,
 * but after a stretch perhaps no longer than the signal needs from the pad through the watcher.
 */
export const CYCLES_PER_BIT = 24;
export const LEAST_WAIT_NS = 40;
/** Of the watcher's loop, which runs at the full system clock. */
export const CYCLES_PER_POLL = 2;

/** The flag by which the watcher tells the shifter. */
export const SCL_IS_HIGH = 4;
export const SCL_LOW = side(1);
export const SCL_FREE = side(0);
export const SDA_LOW = set(Reg.PinDirs, 1);
export const SDA_FREE = set(Reg.PinDirs, 0);
export const RISE = asm.waitIrq(SCL_IS_HIGH) | SCL_FREE;

type Label =
  | ('write' | 'load' | 'byte' | 'writeBit' | 'next' | 'read' | 'readBit' | 'ack' | 'refused' | 'drain')
  | ('fell' | 'poll' | 'expired' | 'rose');

export const I2C_PROGRAM = asm.assemble<Label>((at) => ({
  // Writes Y + 1 bytes.
  write: [jmp(at.byte, If.OsrNotEmpty)],
  load: [
    PULL,
    mov(Reg.Osr, Reg.Osr, Op.Invert), // a 0 is sent by making the pin an output
  ],
  byte: [set(Reg.X, 7) | delay(1)],
  writeBit: [
    shiftOut(Reg.PinDirs, 1) | delay(7),
    RISE | delay(7),
    NOP | delay(1),
    jmp(at.writeBit, If.XDec) | SCL_LOW | delay(5),
    SDA_FREE | delay(7), // the ninth clock is the target's
    RISE | delay(7),
    jmp(at.refused, If.Pin) | delay(1),
    jmp(at.write, If.YDec) | SCL_LOW | delay(2),
  ],

  // Runs the top half of the next word, then wraps to here.
  next: [PULL, shiftOut(Reg.Exec, 16)],

  // Reads Y + 1 bytes, pushing each four. The ninth clock of the last is left to the script.
  read: [set(Reg.X, 7) | SCL_LOW | delay(5)],
  readBit: [
    SDA_FREE | delay(7),
    RISE | delay(7),
    shiftIn(Reg.Pins, 1) | delay(1),
    jmp(at.readBit, If.XDec) | SCL_LOW | delay(5),
    jmp(at.next, If.YZero),
  ],
  ack: [SDA_LOW | delay(6), RISE | delay(7), jmp(at.read, If.YDec) | delay(1)],

  // Pushes the ISR and Y, then swallows the rest of the script so that `put` returns.
  refused: [shiftIn(Reg.Y, 16)],
  drain: [PULL, jmp(at.drain)],

  // The watcher. Y is its budget. It keeps the flag set while SCL is high, or noise that hid a fall would stall both.
  rose: [asm.irqSet(SCL_IS_HIGH), jmp(at.rose, If.Pin)],
  fell: [asm.irqClear(SCL_IS_HIGH)],
  poll: [jmp(at.rose, If.Pin), jmp(at.poll, If.YDec)],
  expired: [asm.irqWait(SCL_IS_HIGH)], // wraps to itself, so that the shifter runs to its end without waiting
}));
