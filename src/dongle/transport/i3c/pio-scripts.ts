import type { Allocate } from '../../runtime/port.js';
import { delay, If, irqClear, irqSet, jmp, mov, NOP, Op, PULL, PUSH, Reg, scriptOf, set } from '../pio/assembly.js';
import { shiftIn, shiftOut, waitIrq } from '../pio/assembly.js';
import { FIRST_ADDRESS, I3C_CHUNK_BYTES, I3C_READ_BYTES } from './bus.js';
import { I3C_PROGRAM, SCL_HIGH, SCL_LOW } from './pio-program.js';
import { type I3cScripts, Result, Word } from './script-layout.js';

/**
 * Builds the pieces of I3C messages, once for a job. A word is an instruction, with its operand in the high half, and takes three cycles
 * plus its delay. Each piece starts and ends with SCL high, unless it says otherwise.
 */

const { at } = I3C_PROGRAM;
const BROADCAST_ADDRESS = 0x7e;
const ENTDAA = 0x07;
/** The least for either half of an open-drain bit is 200 ns. */
const OPEN_DRAIN_CYCLES = 30;

/** What a message may need besides its header and a chunk. */
const SPARE_WORDS = 100;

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
const SKIP_COUNT = shiftOut(Reg.X, 16);
const SKIP = jmp(at.skip);
const skip = (count: number): number[] => [withOperand(SKIP_COUNT, count - 1), SKIP];
const report = (result: Result): number[] => [withOperand(shiftOut(Reg.Isr, 16), result), PUSH];

/**
 * Reads a bit, starting with SCL low. A target lets go of its 0 when SCL rises, and SDA rising then would be a STOP: so
 * a 0 is taken over first.
 */
const SAMPLE_AND_HOLD = [SAMPLE].concat(skipIf(If.Pin, [SDA_DRIVE]), RISE);
/** Ends a read, from inside its last T bit. If the target has more, pulling SDA low while SCL is high cuts it short. */
const END_READ = SAMPLE_AND_HOLD.concat(SDA_DRIVE | delay(2), STOP);
const HAND_OVER = SDA_FREE | SCL_LOW;

const END_WRITE = STOP.concat(report(Result.Sent));
const END_COMPARE = END_READ.concat(mov(Reg.X, Reg.Isr), report(Result.Sent), shiftIn(Reg.X, 32));

/** Loads Y with its operand, which is a count of bytes, less one. */
const SET_COUNT = shiftOut(Reg.Y, 16);
/** These two are for one byte, until their counts are changed. */
const WRITE = [SET_COUNT, jmp(at.load)];
const COMPARE = [HAND_OVER, CLEAR, SET_COUNT, jmp(at.fetch)];

/** The flag by which the machine that has begun a read passes it to the slow reader. */
const READ_IS_YOURS = 4;
const HAND_ON = [HAND_OVER, irqSet(READ_IS_YOURS)].concat(report(Result.Sent));
/** The slow reader's script, with the first of the words that it compares with. */
const TAKE_OVER = [irqClear(READ_IS_YOURS), SET_COUNT, waitIrq(READ_IS_YOURS), jmp(at.fetch), 0];

const BEGIN_CAPTURE = [CLEAR, set(Reg.X, 1), shiftIn(Reg.X, 8)];
/** Pads the one bit that follows captured bytes to a byte of its own, and pushes the word that it is in. */
const endCapture = (sizeBytes: number): number => shiftIn(Reg.Null, 31 - 8 * ((sizeBytes + 1) & 3));
/** Two words for each of its nine bits. */
const CAPTURE_BYTE = repeat([HAND_OVER | delay(3), SAMPLE | SCL_HIGH | delay(1)], 8).concat(HAND_OVER | delay(3), RISE);

/** The pieces with open-drain bits, whose length in words depends on the clock. */
class OpenDrain {
  private readonly wait: number[];
  private readonly readBit: number[];
  /** The writing of a 0. Its second word alone would differ for a 1. */
  readonly zero: number[];

  constructor(divider: number) {
    const wait = repeat([NOP | delay(7)], Math.ceil(OPEN_DRAIN_CYCLES / divider / 10) - 1);
    this.wait = wait;
    this.readBit = [HAND_OVER | delay(7)].concat(wait, SAMPLE | SCL_HIGH | delay(7));
    this.zero = [FALL, SDA_DRIVE | delay(7)].concat(wait, RISE | delay(7));
  }

  /**
   * START and 0x7E, up to its acknowledgement. The header ends its script if there is none, or an interrupt wins. The
   * poll has no message after it, and is there for an interrupt to win.
   */
  openings(): { header: number[]; poll: number[] } {
    const { wait, readBit, zero } = this;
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
      header: ones.concat(skipIf(If.YZero, interrupt.concat(DROP_THE_REST)), zeros),
      poll: ones.concat(skipIf(If.YZero, interrupt.concat(skip(unopposed.length))), unopposed),
    };
  }

  /** A repeated START and an address, up to its acknowledgement. Ends the script if there is none. */
  address(address: number, read: boolean): number[] {
    const words = REPEATED_START.slice();
    const byte = (address << 1) | Number(read);
    for (let bit = 7; bit >= 0; bit--) words.push(FALL, set(Reg.Pins, (byte >> bit) & 1), RISE);
    return words.concat(this.acknowledge(Result.Refused));
  }

  /** A round of ENTDAA, from the header's end up to the address that is given. It pushes the winner's eight bytes. */
  identify(): number[] {
    return WRITE.concat(ENTDAA << 24, this.address(BROADCAST_ADDRESS, true), BEGIN_CAPTURE, repeat(this.readBit, 64));
  }

  /** The rest of the round: the address with its parity, for now as zeros. It pushes 0x80 if that is refused. */
  assign(): number[] {
    return repeat(this.zero, 8).concat(HAND_OVER | delay(7), this.wait, SAMPLE_AND_HOLD, STOP, endCapture(8));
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

export function buildScripts(allocate: Allocate, divider: number): I3cScripts {
  const script = (words: number[]): Uint32Array => scriptOf(allocate, words);
  const openDrain = new OpenDrain(divider);
  const { header, poll } = openDrain.openings();
  const beginWrite = header.concat(openDrain.address(FIRST_ADDRESS, false));
  const identify = header.concat(openDrain.identify());
  // The machine takes the word that a short frame does not reach for an instruction. A fifth byte is only its operand.
  const frame = script(beginWrite.concat(WRITE, 0, NOP, END_WRITE));
  return {
    frame,
    frameBytes: new Uint8Array(frame.buffer, 4 * beginWrite.length),
    poll: script(poll),
    assign: script(identify.concat(openDrain.assign())),
    assignedBits: {
      start: identify.length + 1,
      stride: openDrain.zero.length,
      words: [SDA_DRIVE | delay(7), SDA_FREE | delay(7)],
    },
    long: new Uint32Array(allocate(4 * (header.length + SPARE_WORDS) + I3C_CHUNK_BYTES).buffer),
    skip: [SKIP_COUNT, SKIP],
    header: frame.subarray(0, header.length),
    beginWrite: frame.subarray(0, beginWrite.length),
    beginRead: script(header.concat(openDrain.address(FIRST_ADDRESS, true))),
    write: WRITE.slice(),
    endWrite: frame.subarray(beginWrite.length + Word.FrameEnd),
    compare: COMPARE.slice(),
    endCompare: script(END_COMPARE),
    capture: script(BEGIN_CAPTURE.concat(repeat(CAPTURE_BYTE, I3C_READ_BYTES))),
    endCapture: script(END_READ.concat(0)),
    paddings: [0, 1, 2, 3].map(endCapture),
    handOn: HAND_ON,
    takeOver: script(TAKE_OVER),
    endTakeOver: script(END_READ.concat(PUSH)),
    instructions: {
      next: jmp(at.next),
      drive: SDA_DRIVE,
      free: SDA_FREE,
      low: set(Reg.Pins, 0),
      sclHigh: NOP | SCL_HIGH,
      pull: PULL,
    },
  };
}
