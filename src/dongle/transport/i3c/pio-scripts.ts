import { I3C_PROGRAM, SCL_HIGH, SCL_LOW } from './pio-program.js';
import {
  delay,
  If,
  irqClear,
  irqSet,
  jmp,
  mov,
  NOP,
  Op,
  PUSH,
  Reg,
  set,
  shiftIn,
  shiftOut,
  waitIrq,
} from '../pio/assembly.js';
import { scriptOf } from '../pio/machine.js';

/**
 * The pieces of an I3C message. A word is an instruction, with its operand in the high half, and takes three cycles
 * plus its delay. Each piece starts and ends with SCL high, unless it says otherwise.
 */

const { at } = I3C_PROGRAM;
const BROADCAST_ADDRESS = 0x7e;
const ENTDAA = 0x07;
/** The least for either half of an open-drain bit is 200 ns. */
const OPEN_DRAIN_CYCLES = 30;

/** The first word that a script pushes. All are small enough for Kaluma to keep as integers. */
export const enum Result {
  NoTargets,
  Refused,
  Sent,
  /** From here up: the inverse of an interrupting target's address byte, its data byte and its T bit. */
  Interrupt = 0x800,
  /** The top byte of what is captured, which then follows byte by byte. */
  Captured = 0x01000000,
}

const withOperand = (instruction: number, operand: number): number => instruction + operand * 0x10000;
const repeat = (words: number[], times: number): number[] =>
  ([] as number[]).concat(...Array<number[]>(times).fill(words));

/** SDA's level stays 0 outside push-pull phases, so its direction alone makes it open-drain. */
const SDA_DRIVE = set(Reg.PinDirs, 1);
const SDA_FREE = set(Reg.PinDirs, 0);
const FALL = NOP | SCL_LOW;
const RISE = NOP | SCL_HIGH | delay(2);
const SAMPLE = shiftIn(Reg.Pins, 1);
const CLEAR = mov(Reg.Isr, Reg.Null);
const STOP = [FALL, set(Reg.Pins, 0), RISE, SDA_FREE | delay(7)];
const REPEATED_START = [FALL, set(Reg.Pins, 1), RISE, set(Reg.Pins, 0) | delay(2)];
const DROP_THE_REST = [mov(Reg.X, Reg.Null, Op.Invert), jmp(at.skip)];

const skipIf = (condition: If, words: number[]): number[] =>
  [withOperand(shiftOut(Reg.X, 16), words.length - 1), jmp(at.skip, condition)].concat(words);
/** These two pass over as many words as the first one's operand says, and one more. */
export const SKIP_COUNT = shiftOut(Reg.X, 16);
export const SKIP = jmp(at.skip);
const skip = (count: number): number[] => [withOperand(SKIP_COUNT, count - 1), SKIP];
const report = (result: Result): number[] => [withOperand(shiftOut(Reg.Isr, 16), result), PUSH];

/**
 * Reads a bit, starting with SCL low. A target lets go of its 0 when SCL rises, and SDA rising then would be a STOP: so
 * a 0 is taken over first.
 */
const SAMPLE_AND_HOLD = [SAMPLE].concat(skipIf(If.Pin, [SDA_DRIVE]), RISE);
/** Ends a read, from inside its last T bit. If the target has more, pulling SDA low while SCL is high cuts it short. */
export const END_READ = SAMPLE_AND_HOLD.concat(SDA_DRIVE | delay(2), STOP);
const HAND_OVER = SDA_FREE | SCL_LOW;

export const END_WRITE = STOP.concat(report(Result.Sent));
/** Ends a comparison. A second word follows its result: what the comparison left, and the last T bit. */
export const END_COMPARE = END_READ.concat(mov(Reg.X, Reg.Isr), report(Result.Sent), shiftIn(Reg.X, 32));

/** Loads Y with its operand, which is a count of bytes, less one. */
export const SET_COUNT = shiftOut(Reg.Y, 16);
const setCount = (sizeBytes: number): number => withOperand(SET_COUNT, sizeBytes - 1);

/** Writes the bytes that follow it in the script, the first of each four in the top of its word. */
export const write = (sizeBytes: number): number[] => [setCount(sizeBytes), jmp(at.load)];

/** Reads bytes, and compares them with those that follow it in the script, as they lie in memory. */
export const compare = (sizeBytes: number): number[] => [HAND_OVER, CLEAR, setCount(sizeBytes), jmp(at.fetch)];

/** The flag by which the machine that has begun a read passes it to the slow reader. */
const READ_IS_YOURS = 4;
export const HAND_ON = [HAND_OVER, irqSet(READ_IS_YOURS)].concat(report(Result.Sent));
/** The slow reader's script, with the first of the words that it compares with. Its end pushes the last T bit. */
export const takeOver = (sizeBytes: number): number[] => [
  irqClear(READ_IS_YOURS),
  setCount(sizeBytes),
  waitIrq(READ_IS_YOURS),
  jmp(at.fetch),
  0,
];
export const END_TAKE_OVER = END_READ.concat(PUSH);

const BEGIN_CAPTURE = [CLEAR, set(Reg.X, 1), shiftIn(Reg.X, 8)];
/** Pads the one bit that follows captured bytes to a byte of its own, and pushes the word that it is in. */
export const endCapture = (sizeBytes: number): number => shiftIn(Reg.Null, 31 - 8 * ((sizeBytes + 1) & 3));

/**
 * Pushes the bytes of a read. It may be cut short at `captureWords`; `END_READ` then adds 0x80 if the target had more.
 */
export const capture = (sizeBytes: number): number[] =>
  BEGIN_CAPTURE.concat(
    repeat(
      repeat([HAND_OVER | delay(3), SAMPLE | SCL_HIGH | delay(1)], 8).concat(HAND_OVER | delay(3), RISE),
      sizeBytes,
    ),
  );
/** The length of a capture: two words for each of a byte's nine bits, less the last rise. */
export const captureWords = (sizeBytes: number): number => BEGIN_CAPTURE.length + 18 * sizeBytes - 1;

export interface Openings {
  /** START and 0x7E, up to its acknowledgement. Ends the script if there is none, or an interrupt wins. */
  readonly header: Uint32Array;
  /** A header with no message, for an interrupt to win. Only if nobody acknowledges does it drop what follows. */
  readonly poll: Uint32Array;
}

/** The pieces with open-drain bits, whose length in words depends on the clock. */
export class OpenDrainScripts {
  private readonly wait: number[];
  private readonly readBit: number[];
  /** The writing of a 0 and of a 1. */
  private readonly bits: number[][];
  private readonly endAssign: number[];

  constructor(divider: number) {
    const wait = repeat([NOP | delay(7)], Math.ceil(OPEN_DRAIN_CYCLES / divider / 10) - 1);
    this.wait = wait;
    this.readBit = [HAND_OVER | delay(7)].concat(wait, SAMPLE | SCL_HIGH | delay(7));
    this.bits = [SDA_DRIVE, SDA_FREE].map((sda) => [FALL, sda | delay(7)].concat(wait, RISE | delay(7)));
    this.endAssign = [HAND_OVER | delay(7)].concat(wait, SAMPLE_AND_HOLD, STOP, endCapture(8));
  }

  openings(): Openings {
    const { wait, readBit } = this;
    const zero = this.bits[0];
    const interrupt = readBit.concat(
      readBit,
      zero, // acknowledged
      [HAND_OVER, set(Reg.Y, 0), jmp(at.expect)],
      END_READ,
      [mov(Reg.Isr, Reg.Isr, Op.Invert), PUSH],
    );
    // 0x7E and W is six ones and two zeros. Every target's address has a zero in its first six bits, and wins there.
    const ones = [mov(Reg.Isr, Reg.Null, Op.Invert), SDA_DRIVE | delay(7)].concat(
      wait,
      repeat(readBit.concat(wait), 6),
      mov(Reg.Y, Reg.Isr, Op.Invert),
    );
    const zeros = repeat(zero.concat(wait), 2).concat(this.acknowledge(Result.NoTargets), wait);
    const unopposed = zeros.concat(END_WRITE);
    return {
      header: scriptOf(ones.concat(skipIf(If.YZero, interrupt.concat(DROP_THE_REST)), zeros)),
      poll: scriptOf(ones.concat(skipIf(If.YZero, interrupt.concat(skip(unopposed.length))), unopposed)),
    };
  }

  /** A repeated START and an address, up to its acknowledgement. Ends the script if there is none. */
  address(address: number, read: boolean): number[] {
    const words = REPEATED_START.slice();
    const byte = (address << 1) | Number(read);
    for (let bit = 7; bit >= 0; bit--) words.push(FALL, set(Reg.Pins, (byte >> bit) & 1), RISE);
    return words.concat(this.acknowledge(Result.Refused));
  }

  /** The pieces of a round of ENTDAA, from the header's end up to the address that is given. */
  identify(): Uint32Array[] {
    const begin = scriptOf(write(1).concat(ENTDAA << 24, this.address(BROADCAST_ADDRESS, true), BEGIN_CAPTURE));
    const twoBytes = scriptOf(repeat(this.readBit, 16));
    return [begin, twoBytes, twoBytes, twoBytes, twoBytes];
  }

  /** The pieces of the rest of it. In all it pushes the winner's eight bytes, then 0x80 if the address was refused. */
  assign(address: number): number[][] {
    const { bits } = this;
    const pieces: number[][] = [];
    let parity = 1;
    for (let shift = 6; shift >= 0; shift--) {
      const bit = (address >> shift) & 1;
      pieces.push(bits[bit]);
      parity ^= bit;
    }
    pieces.push(bits[parity], this.endAssign);
    return pieces;
  }

  private acknowledge(otherwise: Result): number[] {
    const refused = [RISE, FALL, SDA_DRIVE, RISE, SDA_FREE | delay(7)].concat(report(otherwise), DROP_THE_REST);
    return [HAND_OVER | delay(7), set(Reg.Pins, 0)].concat(
      this.wait,
      skipIf(If.Pin, [SDA_DRIVE].concat(skip(refused.length))),
      refused,
      RISE | delay(7),
    );
  }
}
