import { I2C_PROGRAM, RISE, SCL_LOW, SDA_FREE, SDA_LOW } from './pio-program.js';
import { delay, If, jmp, mov, NOP, PUSH, Reg, set, shiftOut } from '../pio/assembly.js';

/**
 * The pieces of the I2C shifter's scripts. They are functions, since an array of words that was kept would take three
 * times the heap of the script that is made from it.
 */

const { at } = I2C_PROGRAM;

/** A word of a script. Fetching it takes two cycles, which count towards the delays below. */
const word = (instruction: number): number => instruction * 0x10000;
const words = (...instructions: number[]): number[] => instructions.map(word);

/**
 * The word that a script pushes. Each transaction begins by putting its number, from 1, in the ISR, so one is enough.
 */
export const enum Result {
  /** Anything below `Refused` is from a script that ran to its end. */
  Ended = 0,
  /** If that was a read, its byte is under its number, so a poll has this bit. */
  Polled = 0x100,
  /** 0x00nnllll: transaction nn had a byte refused, with llll more to come. */
  Refused = 0x10000,
  /** 0xnnbb....: transaction nn read the byte bb, which was not the one to proceed on. */
  Stopped = 0x1000000,
}

/** Loads Y with its operand, which for a read or a write is a count of bytes, less one. */
export const SET_COUNT = word(shiftOut(Reg.Y, 16));
export const FINISH = word(PUSH);

/** From letting SDA go to the next START are 17 cycles: the bus-free time, and the slowest rise that I2C allows. */
const stop = (): number[] => words(SDA_LOW | delay(7), RISE | delay(7), SDA_FREE | delay(5), NOP);
const nackAndStop = (): number[] => words(NOP | delay(2), RISE | delay(7), NOP | SCL_LOW | delay(1)).concat(stop());

/** A START, and a write whose bytes follow. */
const begin = (transaction: number): number[] =>
  [word(shiftOut(Reg.Isr, 16)) + transaction].concat(
    words(RISE, SDA_LOW | delay(7), shiftOut(Reg.Y, 16) | SCL_LOW, jmp(at.load)),
  );

const readByte = (transaction: number): number[] =>
  begin(transaction).concat(0, words(set(Reg.Y, 0), jmp(at.read)), nackAndStop());

/** Does nothing, in place of a word that a frame does not reach. */
export const FILLER = word(NOP);
/** Goes in `Slot.WriteCount`, with the count of the bytes after the address added. */
export const WRITE_COUNT = word(shiftOut(Reg.Y, 16) | SCL_LOW);

/** Where the pieces below take what changes, and their lengths. An address goes in the top byte of its word. */
export const enum Slot {
  WriteCount = 3,
  /** The address, which in a write the bytes follow. */
  Address = 5,
  ReadCount = Address + 2,
  Proceed = 16,
  StatusWords = 18,
  /** Where a frame's status begins, after two words of bytes and a STOP. */
  FrameStatus = Address + 6,
  FrameWords = FrameStatus + StatusWords,
}

/** A burst's transactions are numbered from 1: each frame, and then the read of its status. */
const writeOf = (frame: number): number => 2 * frame + 1;
const statusOf = (frame: number): number => 2 * frame + 2;
/** A burst has three frames at most. So the numbers of a fourth are free: for its read, and for a status before it. */
export const SPARE_FRAME = 3;

/** The word for `Slot.Proceed`: what the ISR must hold once this frame's status has been read. */
export const proceedOn = (frame: number, status: number): number => SET_COUNT + (statusOf(frame) << 8) + status;

export const pollStatus = (): number[] => readByte(1).concat(FINISH);
/** Gives its result once the address is acknowledged, and starts reading. */
export const beginRead = (): number[] => begin(writeOf(SPARE_FRAME)).concat(0, FINISH, SET_COUNT, word(jmp(at.read)));
/** After `SET_COUNT` with their number added: acknowledges the byte just read, and reads more. */
export const READ_ON = word(jmp(at.ack));
/** Pushes the bytes that did not fill a word. */
export const endRead = (): number[] => nackAndStop().concat(FINISH);
export const beginWrite = (frame: number): number[] => begin(writeOf(frame));
export const endWrite = (): number[] => stop().concat(FINISH);

/** Reads a frame's status, and stops the script unless that is the one to proceed on. */
export const status = (frame: number): number[] =>
  readByte(statusOf(frame)).concat(words(mov(Reg.X, Reg.Isr), shiftOut(Reg.Y, 16), jmp(at.refused, If.XNotY)));

/** Room for so many short frames, each with its status. */
export const frames = (count: number): number[] =>
  count === 0 ? [] : frames(count - 1).concat(beginWrite(count - 1), 0, 0, stop(), status(count - 1));
