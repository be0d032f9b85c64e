import { Failure } from '../../contract/failure.js';
import { I2cController } from './controller.js';
import { CYCLES_PER_BIT, CYCLES_PER_POLL, I2C_PROGRAM, LEAST_WAIT_NS } from './pio-program.js';
import { SCL_FREE, SCL_LOW, SDA_FREE, SDA_LOW } from './pio-program.js';
import * as scripts from './pio-scripts.js';
import { Result, Slot } from './pio-scripts.js';
import { jmp, mov, NOP, PULL, Reg } from '../pio/assembly.js';
import { Shift } from '../../runtime/pio-config.js';
import { type Feeder, patiently } from '../pio/feeder.js';
import { carrier, scriptOf, startAt, swapBytes } from '../pio/machine.js';
import {
  type BusPins,
  type Gpio,
  type PioBlock,
  type StateMachine,
  SYSTEM_KHZ,
  type Time,
} from '../../runtime/port.js';

const { at } = I2C_PROGRAM;
/** The watcher's 32-bit budget holds 68 s. */
const LONGEST_DEADLINE_MS = 65_000;
/** The watchdog bites after 8 s, so under a longer deadline than this nothing may block. */
const LONGEST_BLOCK_MS = 5000;
/** The clocks of the longest frame. The watcher cannot tell their low time from stretching. */
const FRAME_CLOCKS = 10_000;
/** The watcher's instructions for a new deadline, assembled once. */
const LOAD_BUDGET = mov(Reg.Y, Reg.Osr);
const WATCH = jmp(at.fell);

/** I2C on the PIO, a transaction at a time, with no JavaScript per byte that is written. */
export class PioI2c extends I2cController {
  private readonly shifter: StateMachine;
  private readonly watcher: StateMachine;
  private readonly patient: Feeder;
  private readonly poll = scriptOf(scripts.pollStatus());
  private readonly beginRead = scriptOf(scripts.beginRead());
  private readonly endRead = scriptOf(scripts.endRead());
  private readonly endWrite = scriptOf(scripts.endWrite());
  private readonly beginWrite = scriptOf(scripts.beginWrite(0));
  /** The script of the last write. Making one takes a millisecond, so it serves the next of that size too. */
  private written = carrier([], 0, []);
  private writtenBytes?: number;
  private endUs = 0;
  /** The shifter itself, or `patient`. */
  protected feeder!: Feeder;

  constructor(gpio: Gpio, time: Time, pins: BusPins, khz: number, [shifter, watcher]: PioBlock) {
    super(gpio, time, pins, khz);
    this.shifter = shifter;
    this.watcher = watcher;
    this.patient = patiently(shifter, time);
    const divider = Math.ceil((SYSTEM_KHZ / khz - (LEAST_WAIT_NS * SYSTEM_KHZ) / 1e6) / CYCLES_PER_BIT);
    const { scl, sda } = pins;
    const clock = { sideset: true, sidesetBase: scl, sidesetOpt: true, sidesetPindirs: true };
    const data = { inBase: sda, outBase: sda, setBase: sda, jmpPin: sda, wrapTarget: at.next, wrap: at.next + 1 };

    watcher.init(1, { jmpPin: scl, wrapTarget: at.expired, wrap: at.expired });
    // Taking a pin pulls it low. With SCL taken first and freed last, no target sees a START.
    shifter.init(divider, clock);
    shifter.init(divider, { ...clock, ...data, inShiftDir: Shift.Left, outShiftDir: Shift.Left, autopush: true });
    this.setDeadline(1000);
    this.release();
  }

  setDeadline(timeoutMs: number): void {
    const { put, exec } = this.watcher;
    const allowedMs = Math.min(timeoutMs + Math.ceil(FRAME_CLOCKS / this.khz), LONGEST_DEADLINE_MS);
    this.endUs = this.time.nowUs() + allowedMs * 1000;
    this.feeder = allowedMs > LONGEST_BLOCK_MS ? this.patient : this.shifter;
    put(allowedMs * (SYSTEM_KHZ / CYCLES_PER_POLL));
    exec(PULL);
    exec(LOAD_BUDGET);
    exec(WATCH);
  }

  reserve(sizeBytes: number): void {
    if (sizeBytes !== this.writtenBytes) this.written = carrier(this.beginWrite, sizeBytes + 1, this.endWrite);
    this.writtenBytes = sizeBytes;
  }

  write(address: number, data: Uint8Array): boolean {
    const { length } = data;
    this.reserve(length);
    const { script, bytes, words } = this.written;
    script[Slot.WriteCount] = scripts.WRITE_COUNT + length;
    bytes[0] = address << 1;
    bytes.set(data, 1);
    swapBytes(bytes, words);
    const result = this.feeder.run(script);
    if (this.settle(result)) return true;
    this.throwIfInsideWrite(result, length);
    return false;
  }

  read(address: number, into: Uint8Array): boolean {
    if (into.length > 1) {
      if (!this.begin(address, into.length)) return false;
      this.receive(into);
      return true;
    }
    const { poll } = this;
    poll[Slot.Address] = (2 * address + 1) << 24;
    const result = this.feeder.run(poll);
    into[0] = result;
    return this.settle(result);
  }

  readCounted(address: number): Uint8Array | undefined {
    if (!this.begin(address, 1)) return undefined;
    const { put } = this.shifter;
    put(scripts.FINISH);
    const sizeBytes = this.feeder.get() + 1;
    put(scripts.SET_COUNT + sizeBytes);
    put(scripts.READ_ON);
    const bytes = new Uint8Array(sizeBytes);
    this.receive(bytes);
    return bytes;
  }

  override release(): void {
    this.restart();
    super.release();
    startAt(this.watcher, at.fell);
  }

  protected pull(pin: number, low: boolean): void {
    if (pin === this.pins.scl) this.shifter.exec(NOP | (low ? SCL_LOW : SCL_FREE));
    else this.shifter.exec(low ? SDA_LOW : SDA_FREE);
  }

  /** Starts a read, and returns whether its address was acknowledged. */
  private begin(address: number, sizeBytes: number): boolean {
    const { beginRead } = this;
    beginRead[Slot.Address] = (2 * address + 1) << 24;
    beginRead[Slot.ReadCount] = scripts.SET_COUNT + sizeBytes - 1;
    const result = this.feeder.run(beginRead);
    return result < Result.Refused || this.settle(result);
  }

  /** Takes the bytes of a read that has begun, and ends it. */
  protected receive(bytes: Uint8Array): void {
    const { get } = this.feeder;
    const { length } = bytes;
    let i = 0;
    for (; i + 4 <= length; i += 4) {
      // Kaluma keeps a whole word as a float, and its halves as integers, which are quicker.
      const word = get();
      const high = word >>> 16;
      const low = word & 0xffff;
      bytes[i] = high >> 8;
      bytes[i + 1] = high;
      bytes[i + 2] = low >> 8;
      bytes[i + 3] = low;
    }
    let rest = this.endReading();
    for (let last = length - 1; last >= i; last--) {
      bytes[last] = rest;
      rest >>= 8;
    }
  }

  /** Ends a read whose whole words have been taken, and returns the bytes after them. */
  protected endReading(): number {
    const rest = this.feeder.run(this.endRead);
    this.settle(Result.Ended);
    return rest;
  }

  /** For a write that met a NACK: throws unless that was at its address, with all of its bytes still to come. */
  protected throwIfInsideWrite(result: number, sizeBytes: number): void {
    if ((result & 0xffff) < sizeBytes) throw new Failure('byte-refused');
  }

  /**
   * Follows a script, and returns whether it ran to its end. If not, takes the shifter out of `drain` and sends the
   * STOP that a refusal lacks. The watcher's budget is never spent before the deadline, so a result that comes before
   * it is real.
   */
  protected settle(result: number): boolean {
    const whole = result < Result.Refused;
    if (!whole) {
      this.restart();
      if (result < Result.Stopped) {
        this.pull(this.pins.scl, true);
        this.feeder.run(this.endWrite);
      }
    }
    if (this.time.nowUs() < this.endUs) return whole;
    this.release();
    throw new Failure(this.gpio.read(this.pins.scl) ? 'timeout' : 'scl-held');
  }

  /** Drops what is left of the shifter's script. */
  private restart(): void {
    const { shifter } = this;
    if (shifter.txLevel() > 0) startAt(shifter, at.drain);
    while (shifter.txLevel() > 0) continue;
    startAt(shifter, at.next);
  }
}
