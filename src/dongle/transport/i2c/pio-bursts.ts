import { type Burst, BurstEnd, BurstKind, type ComparedBurst, type I2cBursts } from './bursts.js';
import { PioI2c } from './pio-driver.js';
import * as scripts from './pio-scripts.js';
import { Result, Slot } from './pio-scripts.js';
import { carrier, scriptOf, swapBytes } from '../pio/machine.js';
import type { ShortFrame } from '../short-frame.js';

const { FILLER, FINISH, SET_COUNT, SPARE_FRAME, WRITE_COUNT } = scripts;
/** The address, 256 bytes, and one on each side of them. */
const DATA_ROOM_BYTES = 259;
/** A burst's result is nearly always this one, so it is made once. */
const WHOLE: Burst = { end: BurstEnd.Whole };

/**
 * I2C on the PIO with each command as one script, statuses included. The scripts are made once, and a command only
 * fills in its numbers: that takes 0.2 ms a frame, where making a script would take 10.
 */
export class BurstingPioI2c extends PioI2c implements I2cBursts {
  /** By their number of frames, less one. */
  private readonly commands = [1, 2, 3].map((count) => scriptOf(scripts.frames(count).concat(FINISH)));
  private readonly reading = scriptOf(scripts.frames(3).concat(scripts.beginRead()));
  /** The status that `writing` may start with. */
  private readonly lead = scriptOf(scripts.status(SPARE_FRAME));
  /** Its room for data also holds what a read is compared with. */
  private readonly writing = carrier(
    scripts.status(SPARE_FRAME).concat(scripts.frames(2), scripts.beginWrite(2)),
    DATA_ROOM_BYTES,
    scripts.endWrite(),
  );
  /** Whether `writing` starts with `lead`, and not with fillers. */
  private hasLead?: boolean;
  /** The staged script, and the word at which its frames start. */
  private script = this.reading;
  private start = 0;
  /** The target that the scripts are for, the status on which they go on, and the address byte of a write to it. */
  private address?: number;
  private proceed = 0;
  private header = 0;

  stage(address: number, proceed: number, kind: BurstKind, frames: readonly ShortFrame[]): void {
    const { length } = frames;
    if (address !== this.address || proceed !== this.proceed) this.select(address, proceed);
    if (kind === BurstKind.Command) this.script = this.commands[length - 1];
    else this.script = kind === BurstKind.Read ? this.reading : this.writing.script;
    this.start = kind === BurstKind.Write ? Slot.StatusWords : 0;
    for (let i = 0; i < length; i++) this.restage(i, frames[i]);
  }

  restage(index: number, { sizeBytes, value, check }: ShortFrame): void {
    const { script } = this;
    const at = this.start + index * Slot.FrameWords + Slot.Address;
    script[at + (Slot.WriteCount - Slot.Address)] = WRITE_COUNT + sizeBytes + 1;
    if (sizeBytes === 4) {
      script[at] = (this.header << 24) | (value >>> 8);
      script[at + 1] = (((value & 0xff) << 8) | check) << 16;
    } else {
      script[at] = (this.header << 24) | (((value << 8) | check) << (16 - 8 * sizeBytes));
      script[at + 1] = FILLER;
    }
  }

  playCommand(): Burst {
    const result = this.feeder.run(this.script);
    return this.settle(result) ? WHOLE : this.haltOf(result);
  }

  playRead(into: Uint8Array): Burst {
    const result = this.startReading(into.length);
    if (result >= Result.Refused) return this.haltOfRead(result);
    this.receive(into);
    return WHOLE;
  }

  /**
   * Compares a word at a time. At 400 kHz that leaves a quarter of the time over, which chores can use half a
   * millisecond at a time: for so long the FIFO keeps the wire busy.
   */
  playCompare(expected: Uint8Array, chores: readonly (() => void)[]): ComparedBurst {
    const { length } = expected;
    const result = this.startReading(length);
    if (result >= Result.Refused) return this.haltOfRead(result);
    const { bytes, words } = this.writing;
    bytes.set(expected);
    swapBytes(bytes, words);

    const { get } = this.feeder;
    const wholeWords = length >> 2;
    const stretches = chores.length + 1;
    let same = true;
    let i = 0;
    for (let stretch = 1; stretch <= stretches; stretch++) {
      const end = ((wholeWords * stretch) / stretches) | 0;
      for (; i < end; i++) if (get() !== words[i]) same = false;
      if (stretch < stretches) chores[stretch - 1]();
    }
    const rest = this.endReading();
    const restBytes = length & 3;
    if (same && (restBytes === 0 || rest === words[wholeWords] >>> (32 - 8 * restBytes))) return WHOLE;
    swapBytes(bytes, words);
    return { end: BurstEnd.Different, expected: bytes.slice(0, length) };
  }

  /** With `statusFirst`, the PIO waits out the target's work and goes straight on. Polling would lose 0.4 ms a block. */
  playWrite(first: number, data: Uint8Array, last: number, statusFirst: boolean): Burst {
    const { script, bytes, words, start } = this.writing;
    const { length } = data;
    if (statusFirst !== this.hasLead) {
      if (statusFirst) script.set(this.lead);
      else script.fill(FILLER, 0, Slot.StatusWords);
      this.hasLead = statusFirst;
    }
    script[start + (Slot.WriteCount - Slot.Address)] = WRITE_COUNT + length + 2;
    bytes[0] = this.header;
    bytes[1] = first;
    bytes.set(data, 2);
    bytes[length + 2] = last;
    swapBytes(bytes, words);
    if (length + 3 < DATA_ROOM_BYTES) words.fill(FILLER, (length + 6) >> 2);
    return this.playCommand();
  }

  private select(address: number, proceed: number): void {
    const { reading, lead } = this;
    const readHeader = (2 * address + 1) << 24;
    const setStatus = (script: Uint32Array, at: number, frame: number): void => {
      script[at + Slot.Address] = readHeader;
      script[at + Slot.Proceed] = scripts.proceedOn(frame, proceed);
    };
    const setStatuses = (script: Uint32Array, start: number, count: number): void => {
      for (let frame = 0; frame < count; frame++) {
        setStatus(script, start + frame * Slot.FrameWords + Slot.FrameStatus, frame);
      }
    };
    this.address = address;
    this.proceed = proceed;
    this.header = 2 * address;
    this.commands.forEach((script, last) => setStatuses(script, 0, last + 1));
    setStatuses(reading, 0, 3);
    reading[3 * Slot.FrameWords + Slot.Address] = readHeader;
    setStatuses(this.writing.script, Slot.StatusWords, 2);
    setStatus(lead, 0, SPARE_FRAME);
    this.hasLead = undefined;
  }

  private startReading(sizeBytes: number): number {
    const { reading } = this;
    reading[3 * Slot.FrameWords + Slot.ReadCount] = SET_COUNT + sizeBytes - 1;
    return this.feeder.run(reading);
  }

  private haltOfRead(result: number): Burst {
    this.settle(result);
    return this.haltOf(result);
  }

  /** Reads the result of a script that ended early. */
  private haltOf(result: number): Burst {
    const wasStopped = result >= Result.Stopped;
    const done = (result >> (wasStopped ? 24 : 16)) - 1;
    const status = wasStopped ? (result >> 16) & 0xff : undefined;
    if (done > 2 * SPARE_FRAME) return { end: BurstEnd.NotReady, done: 0, status };
    const frame = done >> 1;
    if (done % 2 === 0 && frame < SPARE_FRAME) {
      this.throwIfInsideWrite(
        result,
        this.script[this.start + frame * Slot.FrameWords + Slot.WriteCount] - WRITE_COUNT,
      );
    }
    return { end: BurstEnd.Halted, done, status };
  }
}
