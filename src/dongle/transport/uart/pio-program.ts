import * as asm from '../pio/assembly.js';
import { delay, If, jmp, mov, Op, PULL, PUSH, Reg, set, shiftIn, shiftOut, side } from '../pio/assembly.js';

/**
 * 8E1 on three state machines, which work out and check the parity themselves.
 *
 * The sender takes a byte from each word. The receiver takes orders: a count less one in a word's top ten bits, and in
 * the rest how long to wait for each byte. It pushes every four bytes, and then a trailer with the bytes that are over,
 * under the low byte of Y. That is 0xFF if all have come, after which it takes the next order. Otherwise it pushes zeros
 * for ever, since Kaluma's `get` has no timeout.
 *
 * The guard runs the receiver's code too, but with a side-set pin: it lets go of TX when it sees a start bit.
 */

/** The receiver's. The sender has half as many, and runs half as fast. */
export const CYCLES_PER_BIT = 16;
export const POLLS_PER_BIT = 8;
export const COUNT_BITS = 10;

type Label =
  | ('send' | 'sendBit' | 'one' | 'sent' | 'parity')
  | ('good' | 'order' | 'byte' | 'idle' | 'poll' | 'even' | 'toEven' | 'stop' | 'bad' | 'quiet' | 'halt')
  | ('odd' | 'toOdd');

export const UART_PROGRAM = asm.assemble<Label>((at) => ({
  // The sender. Its ISR is the parity so far.
  send: [
    PULL | side(1) | delay(7), // the last byte's stop bit
    mov(Reg.Isr, Reg.Null) | side(0) | delay(7),
  ],
  sendBit: [shiftOut(Reg.Pins, 1) | delay(3), jmp(at.one, If.Pin), jmp(at.sent)],
  one: [mov(Reg.Isr, Reg.Isr, Op.Invert)],
  sent: [jmp(at.sendBit, If.OsrNotEmpty) | delay(1)],
  parity: [mov(Reg.Pins, Reg.Isr) | delay(7)], // wraps to `send`

  // The receiver. Y counts the bytes, and the OSR keeps the time to wait, in polls.
  good: [jmp(at.byte, If.YDec), shiftIn(Reg.Y, 8), PUSH],
  order: [PULL, shiftOut(Reg.Y, COUNT_BITS)],
  byte: [mov(Reg.X, Reg.Osr)],
  idle: [jmp(at.poll, If.XDec), jmp(at.quiet)],
  poll: [
    jmp(at.idle, If.Pin),
    set(Reg.X, 7) | side(0) | delay(4), // without a side-set pin this is a delay of 20, to the middle of bit 0
  ],

  // There is no register left for the parity, so the loop is there twice.
  even: [shiftIn(Reg.Pins, 1), jmp(at.toOdd, If.Pin)],
  toEven: [jmp(at.even, If.XDec) | delay(13), jmp(at.bad, If.Pin) | delay(7)],
  // A word that finds the FIFO full is dropped, so the trailer comes too soon.
  stop: [asm.PUSH_IF_FULL_OR_DROP | delay(6), jmp(at.good, If.Pin)],
  bad: [mov(Reg.Y, Reg.Null)],
  quiet: [shiftIn(Reg.Y, 8)],
  halt: [PUSH], // wraps to itself
  odd: [shiftIn(Reg.Pins, 1), jmp(at.toEven, If.Pin)],
  toOdd: [jmp(at.odd, If.XDec) | delay(13), jmp(at.stop, If.Pin) | delay(7), jmp(at.bad)],
}));
