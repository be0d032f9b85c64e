import { Failure } from '../../contract/failure.js';
import type { PioBlock, StateMachine } from '../../runtime/port.js';
import { type Feeder, patiently } from '../pio/feeder.js';
import { type Room, roomIn, startAt, swapBytes } from '../pio/machine.js';
import type { Hardware } from '../transport.js';
import { I2cController } from './controller.js';
import { Byte, type DriverScripts, Result, type Script, Transaction, Word } from './script-layout.js';

/** The watcher's 32-bit budget holds 68 s. */
const LONGEST_DEADLINE_MS = 65_000;
/** The watchdog bites after 8 s, so under a longer deadline than this nothing may block. */
const LONGEST_BLOCK_MS = 5000;
/** The clocks of the longest frame. The watcher cannot tell their low time from stretching. */
const FRAME_CLOCKS = 10_000;

/** The script of a single write. */
interface Write extends Room {
  readonly script: Uint32Array;
  readonly sizeBytes: number;
}

/** I2C on the PIO. It plays scripts, of one transaction or of many, with no JavaScript per byte that is written. */
export class PioI2c extends I2cController {
  /** The shifter itself, or `patient`. */
  private feeder: Feeder;
  private endUs = 0;
  /** The status that halted the last script. Absent if an address was not acknowledged. */
  status?: number = undefined;
  private readonly shifter: StateMachine;
  private readonly watcher: StateMachine;
  private readonly patient: Feeder;
  /** Making one takes a millisecond, so the last serves the next write of its size too. */
  private lastWrite?: Write;

  constructor(
    hardware: Hardware,
    khz: number,
    [shifter, watcher]: PioBlock,
    readonly scripts: DriverScripts,
  ) {
    super(hardware, khz);
    this.feeder = shifter;
    this.shifter = shifter;
    this.watcher = watcher;
    this.patient = patiently(shifter, hardware.time);
    this.setDeadline(1000);
    this.release();
  }

  setDeadline(timeoutMs: number): void {
    const { put, exec } = this.watcher;
    const { pollsPerMs, takeBudget, at } = this.scripts;
    const allowedMs = Math.min(timeoutMs + Math.ceil(FRAME_CLOCKS / this.khz), LONGEST_DEADLINE_MS);
    this.endUs = this.time.nowUs() + allowedMs * 1000;
    this.feeder = allowedMs > LONGEST_BLOCK_MS ? this.patient : this.shifter;
    put(allowedMs * pollsPerMs);
    exec(takeBudget[0]);
    exec(takeBudget[1]);
    exec(at.fell);
  }

  /** Allocates now what the next write of this size needs. */
  reserve(sizeBytes: number): Write {
    if (this.lastWrite?.sizeBytes === sizeBytes) return this.lastWrite;
    const { beginWrite, endWrite } = this.scripts;
    const count = (sizeBytes >> 2) + 1; // with the address
    const script = new Uint32Array(Word.Address + count + endWrite.length);
    script.set(beginWrite);
    script.set(endWrite, Word.Address + count);
    script[Word.WriteCount] += sizeBytes;
    const { words, bytes } = roomIn(script, Word.Address, count);
    this.lastWrite = { words, bytes, script, sizeBytes };
    return this.lastWrite;
  }

  write(address: number, data: Uint8Array): boolean {
    const write = this.reserve(data.length);
    write.bytes[0] = address << 1;
    write.bytes.set(data, 1);
    swapBytes(write);
    const result = this.feeder.run(write.script);
    if (this.settle(result)) return true;
    throwIfInsideWrite(result, data.length);
    return false;
  }

  read(address: number, into: Uint8Array): boolean {
    const { length } = into;
    if (length > 1) {
      if (!this.beginRead(address, length)) return false;
      this.receive(into);
      return true;
    }
    const { words, bytes } = this.scripts.readByte;
    bytes[Byte.Address] = (address << 1) | 1;
    const result = this.feeder.run(words);
    into[0] = result;
    return this.settle(result);
  }

  readCounted(address: number): Uint8Array | undefined {
    if (!this.beginRead(address, 1)) return undefined;
    const { put } = this.shifter;
    const { finish, readOn } = this.scripts;
    put(finish);
    const sizeBytes = this.feeder.get() + 1;
    put(readOn[0] + sizeBytes);
    put(readOn[1]);
    const bytes = new Uint8Array(sizeBytes);
    this.receive(bytes);
    return bytes;
  }

  /** Returns the transaction that halted the script, if any did. Throws if a byte after an address was refused. */
  play(script: Script): Transaction {
    const result = this.feeder.run(script.words);
    return this.settle(result) ? Transaction.None : this.haltOf(script, result);
  }

  /** The same, from one of its words on. */
  playFrom(script: Script, start: number): Transaction {
    const { spare, filler } = this.scripts;
    const offset = spare.length - script.words.length; // `put` sends a whole buffer, so the script goes at its end
    spare.set(script.words, offset);
    spare.fill(filler, 0, offset + start);
    const result = this.feeder.run(spare);
    return this.settle(result) ? Transaction.None : this.haltOf(script, result);
  }

  /** Starts a read, and returns whether the address was acknowledged. */
  beginRead(address: number, sizeBytes: number): boolean {
    const { words, bytes } = this.scripts.beginRead;
    bytes[Byte.Address] = (address << 1) | 1;
    bytes[Byte.ReadCount] = sizeBytes - 1;
    bytes[Byte.ReadCount + 1] = (sizeBytes - 1) >> 8;
    const result = this.feeder.run(words);
    return result < Result.Refused || this.settle(result);
  }

  /** Takes the bytes of a read that has begun, and ends it. */
  receive(bytes: Uint8Array): void {
    const { get } = this.feeder;
    const { inbox } = this.scripts;
    const { length } = bytes;
    const wholeBytes = length & ~3;
    // The words are stored last first, so that one native reversal puts all of their bytes in order.
    for (let i = (length >> 2) - 1; i >= 0; i--) inbox[i] = get();
    let rest = this.endRead();
    if (wholeBytes > 0) bytes.set(new Uint8Array(inbox.buffer, 0, wholeBytes).reverse());
    for (let last = length - 1; last >= wholeBytes; last--) {
      bytes[last] = rest;
      rest >>= 8;
    }
  }

  /** Takes the next four bytes of a read that has begun, the first as the top one. */
  receiveWord(): number {
    return this.feeder.get();
  }

  /** Takes those words of a read that has begun, and returns whether they are as expected. */
  receiveMatches(expected: Uint32Array, start: number, end: number): boolean {
    const { get } = this.feeder;
    let same = true;
    for (let i = start; i < end; i++) if (get() !== expected[i]) same = false;
    return same;
  }

  /** Ends a read whose whole words have been taken, and returns the bytes after them. */
  endRead(): number {
    const rest = this.feeder.run(this.scripts.endRead);
    this.settle(0);
    return rest;
  }

  override release(): void {
    this.dropScript();
    super.release();
    startAt(this.watcher, this.scripts.at.fell);
  }

  pull(pin: number, low: boolean): void {
    const { moveScl, moveSda } = this.scripts;
    this.shifter.exec((pin === this.pins.scl ? moveScl : moveSda)[low ? 1 : 0]);
  }

  /**
   * Follows a script, and returns whether it ran to its end. If not, takes the shifter out of `drain` and sends the
   * STOP that a refusal lacks. The watcher's budget is never spent before the deadline, so a result that comes before
   * it is real.
   */
  private settle(result: number): boolean {
    const whole = result < Result.Refused;
    if (!whole) {
      this.dropScript();
      if (result < Result.Stopped) {
        this.pull(this.pins.scl, true);
        this.feeder.run(this.scripts.endWrite);
      }
    }
    if (this.time.nowUs() < this.endUs) return whole;
    this.release();
    throw new Failure(this.gpio.read(this.pins.scl) ? 'timeout' : 'scl-held');
  }

  /** Reads the result of a script that ended early. */
  private haltOf({ words, starts }: Script, result: number): Transaction {
    if (result >= Result.Stopped) {
      this.status = (result >> 16) & 0xff;
      return result >> 24;
    }
    this.status = undefined;
    throwIfInsideWrite(result, words[(starts[result >> 16] ?? 0) + Word.WriteCount] & 0xffff);
    return result >> 16;
  }

  /** Drops what is left of the shifter's script. */
  private dropScript(): void {
    const { shifter } = this;
    const { drain, next } = this.scripts.at;
    if (shifter.txLevel() > 0) startAt(shifter, drain);
    while (shifter.txLevel() > 0) continue;
    startAt(shifter, next);
  }
}

/** For a transaction that met a NACK: throws unless that was at its address, with all of its bytes still to come. */
function throwIfInsideWrite(result: number, sizeBytes: number): void {
  if ((result & 0xffff) < sizeBytes) throw new Failure('byte-refused');
}
