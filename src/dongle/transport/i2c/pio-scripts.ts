/** Builds the I2C shifter's scripts. It is done once for a job, and a command then only fills in its numbers. */
import { type Allocate, SYSTEM_KHZ } from '../../runtime/port.js';
import { delay, If, jmp, mov, NOP, PULL, PUSH, Reg, scriptOf, set, shiftOut } from '../pio/assembly.js';
import { roomIn } from '../pio/machine.js';
import { Status } from '../protocol.js';
import { CYCLES_PER_POLL, I2C_PROGRAM, RISE, SCL_FREE, SCL_LOW, SDA_FREE, SDA_LOW } from './pio-program.js';
import { type CommandScripts, type DriverScripts, type Script, Transaction, Word } from './script-layout.js';

const { at } = I2C_PROGRAM;
/** The address, 256 bytes, and one on each side of them. */
const DATA_WORDS = 65;
/** A Special command's reply, whose length has at most 4 as its high byte. */
const LONGEST_READ_BYTES = 0x500;
/** An address word that has only the bit which makes its transaction a read. */
const READING = 0x01000000;

/** A word of a script. Fetching it takes two cycles, which count towards the delays below. */
const word = (instruction: number): number => instruction * 0x10000;
const words = (...instructions: number[]): number[] => instructions.map(word);

/** Loads Y with its operand, which for a read or a write is a count of bytes, less one. */
const SET_COUNT = word(shiftOut(Reg.Y, 16));
const FINISH = word(PUSH);
const FILLER = word(NOP);
/** From letting SDA go to the next START are 17 cycles: the bus-free time, and the slowest rise that I2C allows. */
const STOP = words(SDA_LOW | delay(7), RISE | delay(7), SDA_FREE | delay(5), NOP);
const NACK_AND_STOP = words(NOP | delay(2), RISE | delay(7), NOP | SCL_LOW | delay(1)).concat(STOP);

/** A transaction's number, and its words. */
type Piece = [number: Transaction, words: number[]];

/** A START, and a write of the address that follows and of so many bytes after it. */
const begin = (number: Transaction, sizeBytes = 0): number[] => [
  word(shiftOut(Reg.Isr, 16)) + number,
  word(RISE),
  word(SDA_LOW | delay(7)),
  word(shiftOut(Reg.Y, 16) | SCL_LOW) + sizeBytes,
  word(jmp(at.load)),
];

const readByte = (number: Transaction): number[] =>
  begin(number).concat(READING, words(set(Reg.Y, 0), jmp(at.read)), NACK_AND_STOP);

/** Reads a status, and stops the script unless that is ACK. */
const status = (number: Transaction): Piece => [
  number,
  readByte(number).concat(
    word(mov(Reg.X, Reg.Isr)),
    SET_COUNT + (number << 8) + Status.Ack,
    word(jmp(at.refused, If.XNotY)),
  ),
];

/** Room for a frame, and its status. The shifter takes a word that a short frame does not reach for an instruction. */
const frame = (number: Transaction, sizeBytes: number): Piece[] => [
  [number, begin(number, sizeBytes).concat(0, sizeBytes > 3 ? 0 : FILLER, STOP)],
  status(number + 1),
];

const REPLY: Piece = [
  Transaction.Reply,
  begin(Transaction.Reply).concat(READING, FINISH, SET_COUNT, word(jmp(at.read))),
];

function join(allocate: Allocate, pieces: Piece[], end: number[] = []): Script {
  const starts: number[] = [];
  let all: number[] = [];
  for (const piece of pieces) {
    starts[piece[0]] = all.length;
    all = all.concat(piece[1]);
  }
  const script = scriptOf(allocate, all.concat(end));
  return { words: script, bytes: new Uint8Array(script.buffer), starts };
}

export function buildScripts(allocate: Allocate): { commands: CommandScripts; driver: DriverScripts } {
  const opcode = frame(Transaction.Opcode, 2);
  const opening = opcode.concat(frame(Transaction.Address, 5));
  const dataFrame: Piece = [Transaction.Third, begin(Transaction.Third).concat(Array(DATA_WORDS).fill(0), STOP)];
  const writeMemory = join(allocate, [status(Transaction.Work), ...opening, dataFrame], [FINISH]);
  return {
    commands: {
      frame: join(allocate, opcode, [FINISH]),
      readMemory: join(allocate, [...opening, ...frame(Transaction.Third, 2), REPLY]),
      getChecksum: join(allocate, [...opening, ...frame(Transaction.Third, 5)], [FINISH]),
      writeMemory,
      data: roomIn(writeMemory.words, Word.StatusWords + 2 * Word.FrameWords + Word.Address, DATA_WORDS),
    },
    driver: {
      readByte: join(allocate, [[Transaction.Reply, readByte(Transaction.Reply)]], [FINISH]),
      beginRead: join(allocate, [REPLY]),
      endRead: scriptOf(allocate, NACK_AND_STOP.concat(FINISH)),
      beginWrite: scriptOf(allocate, begin(Transaction.Opcode)),
      endWrite: scriptOf(allocate, STOP.concat(FINISH)),
      spare: new Uint32Array(allocate(writeMemory.bytes.length).buffer),
      inbox: new Uint32Array(allocate(LONGEST_READ_BYTES).buffer),
      filler: FILLER,
      finish: FINISH,
      readOn: [SET_COUNT, word(jmp(at.ack))],
      moveScl: [NOP | SCL_FREE, NOP | SCL_LOW],
      moveSda: [SDA_FREE, SDA_LOW],
      takeBudget: [PULL, mov(Reg.Y, Reg.Osr)],
      pollsPerMs: SYSTEM_KHZ / CYCLES_PER_POLL,
      at: { next: at.next, drain: at.drain, fell: at.fell },
    },
  };
}
