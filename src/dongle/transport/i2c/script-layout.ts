/** What the builder of the I2C scripts (pio-scripts.ts) and their players must agree on. */
import type { Room } from '../pio/machine.js';

/**
 * The word that a script pushes. Each transaction begins by putting its number in the ISR, so one word is enough.
 * Anything below `Refused` is from a script that ran to its end. If that was a status, its byte is the lowest.
 */
export const enum Result {
  /** 0x00nnllll: transaction nn had a byte refused, with llll more to come. */
  Refused = 0x10000,
  /** 0xnnbb....: transaction nn read the status bb, which is not ACK. */
  Stopped = 0x1000000,
}

/** The numbers of a command's transactions. That of each status is even, and one more than its frame's. */
export const enum Transaction {
  /** No transaction halted the script. */
  None = 0,
  Opcode = 1,
  Address = 3,
  /** A length, a size or the data. */
  Third = 5,
  Reply = 7,
  /** The status of the write before, with which Write Memory starts. */
  Work = 8,
}

/** The words of a transaction, and the lengths of two kinds. */
export const enum Word {
  /** Its low half is the number of bytes to write after the address. */
  WriteCount = 3,
  /** The address is its top byte. In a write, the bytes follow. */
  Address = 5,
  /** Its low half is the number of bytes to read, less one. */
  ReadCount = Address + 2,
  StatusWords = 18,
  /** A frame of up to five bytes, and its status. */
  FrameWords = Address + 6 + StatusWords,
}

/** The same places in bytes, so that a frame can be filled in without touching the address beside it. */
export const enum Byte {
  WriteCount = 4 * Word.WriteCount,
  ReadCount = 4 * Word.ReadCount,
  /** A word is sent from its top byte down, so the bytes of a frame lie in this odd order. */
  Address = 4 * Word.Address + 3,
  First = Address - 1,
  Second = Address - 2,
  Third = Address - 3,
  Fourth = Address + 4,
  Fifth = Address + 3,
  /** From one frame to the next, and from the start of Write Memory to its first. */
  Frame = 4 * Word.FrameWords,
  Status = 4 * Word.StatusWords,
}

/** The transactions of a command, end to end. */
export interface Script {
  readonly words: Uint32Array;
  readonly bytes: Uint8Array;
  /** By a transaction's number, the word at which it starts. */
  readonly starts: readonly (number | undefined)[];
}

/** The commands that are played whole. */
export interface CommandScripts {
  /** Any one frame of up to five bytes, and its status. */
  readonly frame: Script;
  /** It ends inside its reply. */
  readonly readMemory: Script;
  /** Only its three frames. */
  readonly getChecksum: Script;
  /** It starts with the status of the write before, and leaves its own to be read. */
  readonly writeMemory: Script;
  /** Where that has its data. The same room holds what a read is compared with. */
  readonly data: Room;
}

/** What the driver needs to move single transactions, and to steer its two machines. */
export interface DriverScripts {
  readonly readByte: Script;
  /** Gives its result once the address is acknowledged, and starts reading. */
  readonly beginRead: Script;
  /** Pushes the bytes that did not fill a word. */
  readonly endRead: Uint32Array;
  readonly beginWrite: Uint32Array;
  readonly endWrite: Uint32Array;
  /** As long as the longest script, to play the rest of one from. */
  readonly spare: Uint32Array;
  /** Room for the words of the longest read. */
  readonly inbox: Uint32Array;
  /** A word that does nothing, and one that pushes the ISR. */
  readonly filler: number;
  readonly finish: number;
  /** With a number added, the count of a read that goes on; then the word that acknowledges and reads on. */
  readonly readOn: readonly [count: number, jump: number];
  /** The instructions that free a line, and that pull it low. */
  readonly moveScl: readonly [free: number, low: number];
  readonly moveSda: readonly [free: number, low: number];
  /** The instructions that give the watcher the budget in its FIFO, which is in polls. */
  readonly takeBudget: readonly [pull: number, move: number];
  readonly pollsPerMs: number;
  /** Addresses in the program. */
  readonly at: { readonly next: number; readonly drain: number; readonly fell: number };
}
