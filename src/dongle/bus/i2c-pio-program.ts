import * as asm from './pio-assembly.js';
import { delay, If, jmp, mov, NOP, Op, PULL, PUSH, Reg, set, shiftIn, shiftOut, side } from './pio-assembly.js';

/**
 * I2C on two state machines. Both lines are moved by their direction alone, so they are open-drain.
 *
 * The shifter runs a script from its FIFO. Each word is an instruction and its operand, or four bytes for `write`.
 * The watcher tells it when SCL has really risen, and gives up when its budget of low time runs out: Kaluma's `put`
 * and `get` have no timeout, so only this keeps a held clock from freezing the dongle.
 */

/** A bit is 12 cycles low and 9 high. The high time starts again, less one cycle, when a stretched clock rises. */
export const CYCLES_PER_BIT = 21;
export const LEAST_HIGH_CYCLES = 8;
/** Of the watcher's loop, which runs at the full system clock. */
export const CYCLES_PER_POLL = 2;

const SCL_IS_HIGH = 4;
export const SCL_LOW = side(1);
export const SCL_FREE = side(0);
export const SDA_LOW = set(Reg.PinDirs, 1);
export const SDA_FREE = set(Reg.PinDirs, 0);
const RISE = asm.waitIrq(SCL_IS_HIGH) | SCL_FREE;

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
    jmp(at.writeBit, If.XDec) | SCL_LOW | delay(3),
    SDA_FREE | delay(7), // the ninth clock is the target's
    RISE | delay(6),
    jmp(at.refused, If.Pin),
    jmp(at.write, If.YDec) | SCL_LOW,
  ],

  // Runs the top half of the next word, then wraps to here.
  next: [PULL, shiftOut(Reg.Exec, 16)],

  // Reads Y + 1 bytes, pushing each four. The ninth clock of the last is left to the script.
  read: [set(Reg.X, 7) | SCL_LOW | delay(3)],
  readBit: [
    SDA_FREE | delay(7),
    RISE | delay(6),
    shiftIn(Reg.Pins, 1),
    jmp(at.readBit, If.XDec) | SCL_LOW | delay(3),
    jmp(at.next, If.YZero),
  ],
  ack: [SDA_LOW | delay(6), RISE | delay(6), jmp(at.read, If.YDec)],

  // Pushes the ISR and Y, then swallows the rest of the script so that `put` returns.
  refused: [shiftIn(Reg.Y, 16)],
  drain: [PULL, jmp(at.drain)],

  // The watcher. Y is its budget.
  fell: [asm.irqClear(SCL_IS_HIGH)],
  poll: [jmp(at.rose, If.Pin), jmp(at.poll, If.YDec)],
  expired: [asm.irqWait(SCL_IS_HIGH), jmp(at.expired)], // from here on the shifter runs to its end without waiting
  rose: [asm.irqSet(SCL_IS_HIGH), asm.waitPinLow(0)], // wraps to `fell`
}));

const { at } = I2C_PROGRAM;

/** A word of a script. Fetching it takes two cycles, which count towards the delays below. */
const word = (instruction: number): number => instruction * 0x10000;
const words = (...instructions: number[]): number[] => instructions.map(word);

/** Each transaction begins by putting its number, from 1, in the ISR, so a script needs only one result. */
export const enum Result {
  /** Below `Refused`, the script ran to its end. If that was a read, its byte is under its number, so a poll has this bit. */
  Polled = 0x100,
  /** 0x00nnllll: transaction nn had a byte refused, with llll more to come. */
  Refused = 0x10000,
  /** 0xnnbb....: transaction nn read the byte bb, which was not the one to proceed on. */
  Stopped = 0x1000000,
}

/** Its operand is a count of bytes, less one. */
export const SET_COUNT = word(shiftOut(Reg.Y, 16));
export const FINISH = word(PUSH);

/** The pieces of scripts. They are made when needed, since an array of words takes three times the heap of a script. */
const stop = (): number[] => words(SDA_LOW | delay(7), RISE | delay(5), SDA_FREE, asm.irqSet(SCL_IS_HIGH));
const nackAndStop = (): number[] => words(NOP | delay(2), RISE | delay(5), NOP | SCL_LOW).concat(stop());

/** A START, and a write whose bytes follow. The last word but one takes their count. */
const begin = (transaction: number): number[] =>
  [word(shiftOut(Reg.Isr, 16)) + transaction].concat(
    words(RISE, SDA_LOW | delay(6), shiftOut(Reg.Y, 16) | SCL_LOW, jmp(at.load)),
  );

const readByte = (transaction: number): number[] =>
  begin(transaction).concat(0, words(set(Reg.Y, 0), jmp(at.read)), nackAndStop());

/** Where the scripts below take what changes. An address goes in the top byte of its word. */
export const enum Slot {
  ReadAddress = 5,
  ReadCount = ReadAddress + 2,
  CheckAddress = 4 + ReadAddress,
  Proceed = 20,
  /** Counted back from the end of a frame's head. */
  WriteCount = 2,
}

export const pollStatus = (): number[] => readByte(1).concat(FINISH);
/** Gives its result once the address is acknowledged, and starts reading. */
export const beginRead = (): number[] => begin(1).concat(0, FINISH, SET_COUNT, word(jmp(at.read)));
/** Acknowledges the byte just read, and reads this many more. */
export const readOn = (sizeBytes: number): number[] => [SET_COUNT + sizeBytes, word(jmp(at.ack))];
/** Pushes the bytes that did not fill a word. */
export const endRead = (): number[] => nackAndStop().concat(FINISH);
export const endWrite = (): number[] => stop().concat(FINISH);

/** Ends so many frames, reads the status of the last, and stops the script unless it is the one to proceed on. */
const check = (count: number): number[] =>
  stop().concat(readByte(2 * count), words(mov(Reg.X, Reg.Isr), shiftOut(Reg.Y, 16), jmp(at.refused, If.XNotY)));

/** What comes before the bytes of the frame with this index, and after them if it is the last. */
export const frameHead = (index: number): number[] =>
  index === 0 ? begin(1) : check(index).concat(begin(2 * index + 1));
export const frameTail = (index: number): number[] => check(index + 1).concat(FINISH);
