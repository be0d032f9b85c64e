import { Comparison } from './comparison.js';
import { Failure } from './failure.js';
import { type Burst, BurstEnd, type I2cBursts } from './i2c-bursts.js';
import { I2cController } from './i2c-controller.js';
import { CYCLES_PER_BIT, CYCLES_PER_POLL, I2C_PROGRAM, LEAST_WAIT_NS } from './i2c-pio-program.js';
import { SCL_FREE, SCL_LOW, SDA_FREE, SDA_LOW } from './i2c-pio-program.js';
import * as scripts from './i2c-pio-scripts.js';
import { Result, Slot } from './i2c-pio-scripts.js';
import { jmp, mov, NOP, PULL, Reg } from './pio-assembly.js';
import { Shift } from './pio-config.js';
import { type Feeder, patiently } from './pio-feeder.js';
import { type Carrier, carrier, scriptOf, startAt, swapBytes } from './pio-machine.js';
import { type BusPins, type Gpio, type PioBlock, type StateMachine, SYSTEM_KHZ, type Time } from './port.js';

const { at } = I2C_PROGRAM;
/** The watcher's 32-bit budget holds 68 s. */
const LONGEST_DEADLINE_MS = 65_000;
/** The watchdog bites after 8 s, so under a longer deadline than this nothing may block. */
const LONGEST_BLOCK_MS = 5000;
/** The clocks of the longest frame. The watcher cannot tell their low time from stretching. */
const FRAME_CLOCKS = 10_000;
/** How often a busy target is polled before it is left to the caller, who has a deadline: some milliseconds' worth. */
const QUICK_POLLS = 40;
/** The sizes of the frames for an opcode, a page count and an address. */
const USUAL_FRAME_BYTES = [2, 3, 5];

/** A burst's result is nearly always this one, so it is made once. */
const WHOLE: Burst = { end: BurstEnd.Whole };
/** The watcher's instructions for a new deadline, assembled once. */
const LOAD_BUDGET = mov(Reg.Y, Reg.Osr);
const WATCH = jmp(at.fell);

/**
 * I2C on the PIO, with no JavaScript per byte. A command's statuses are checked in the PIO too, and its script is cut
 * just after each frame's bytes, so that the next `put` begins while they are still on the wire.
 */
export class PioI2c extends I2cController implements I2cBursts {
  private readonly shifter: StateMachine;
  private readonly watcher: StateMachine;
  private readonly patient: Feeder;
  private readonly poll = scriptOf(scripts.pollStatus());
  private readonly beginRead = scriptOf(scripts.beginRead());
  private readonly endRead = scriptOf(scripts.endRead());
  private readonly endWrite = scriptOf(scripts.endWrite());
  /** What comes before each of a burst's three frames, and what comes after it if it is the last. */
  private readonly heads = [0, 1, 2].map((index) => scriptOf(scripts.frameHead(index)));
  private readonly tails = [0, 1, 2].map((index) => scriptOf(scripts.frameTail(index)));
  /** The scripts for frames of the usual sizes, by index and size. Making one takes a millisecond, so they are kept. */
  private carriers: Carrier[][] = [];
  /** The last script that was made for a frame of any other size, or for what a read is compared with. */
  private spare?: { index: number; sizeBytes: number; carrier: Carrier };
  private frames: readonly Uint8Array[] = [];
  /** The script of each of `frames`. */
  private readonly staged: Uint32Array[] = [];
  /** The target that the scripts are for, and the status on which they go on. */
  private address?: number;
  private proceed = 0;
  private endUs = 0;
  /** The shifter itself, or `patient`. */
  private feeder!: Feeder;

  constructor(gpio: Gpio, time: Time, pins: BusPins, khz: number, [shifter, watcher]: PioBlock) {
    super(gpio, time, pins, khz);
    this.shifter = shifter;
    this.watcher = watcher;
    this.patient = patiently(shifter, time);
    const divider = Math.ceil((SYSTEM_KHZ / khz - (LEAST_WAIT_NS * SYSTEM_KHZ) / 1e6) / CYCLES_PER_BIT);
    const { scl, sda } = pins;
    const clock = { sideset: true, sidesetBase: scl, sidesetOpt: true, sidesetPindirs: true };
    const data = { inBase: sda, outBase: sda, setBase: sda, jmpPin: sda, wrapTarget: at.next, wrap: at.next + 1 };

    watcher.init(1, { inBase: scl, jmpPin: scl, wrapTarget: at.expired, wrap: at.expired });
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

  write(address: number, bytes: Uint8Array): boolean {
    this.stage(address, [bytes], this.proceed);
    return this.play(false) === WHOLE;
  }

  read(address: number, into: Uint8Array): boolean {
    if (into.length > 1) {
      if (!this.begin(address, into.length)) return false;
      this.receive(into);
      return true;
    }
    if (address !== this.address) this.select(address, this.proceed);
    const result = this.feeder.run(this.poll);
    into[0] = result;
    return this.settle(result);
  }

  readCounted(address: number): Uint8Array | undefined {
    if (!this.begin(address, 1)) return undefined;
    this.shifter.put(scripts.FINISH);
    const bytes = new Uint8Array(this.feeder.get() + 1);
    this.feeder.put(scriptOf(scripts.readOn(bytes.length)));
    this.receive(bytes);
    return bytes;
  }

  select(address: number, proceed: number): void {
    const header = (2 * address + 1) * 0x1000000;
    const checkStatusOf = (frame: number, script: Uint32Array): void => {
      script[Slot.CheckAddress] = header;
      script[Slot.Proceed] = scripts.proceedOn(frame, proceed);
    };
    this.address = address;
    this.proceed = proceed;
    this.poll[Slot.ReadAddress] = header;
    this.beginRead[Slot.ReadAddress] = header;
    this.heads.slice(1).forEach((head, frameBefore) => checkStatusOf(frameBefore, head));
    this.tails.forEach((tail, frame) => checkStatusOf(frame, tail));
    this.spare = undefined;
    this.carriers = this.heads.map((_, index) => {
      const bySize: Carrier[] = [];
      for (const sizeBytes of USUAL_FRAME_BYTES) bySize[sizeBytes] = this.newCarrier(index, sizeBytes);
      return bySize;
    });
  }

  stage(address: number, frames: readonly Uint8Array[], proceed: number): void {
    if (address !== this.address || proceed !== this.proceed) this.select(address, proceed);
    this.frames = frames;
    for (let i = frames.length - 1; i >= 0; i--) this.restage(i);
  }

  restage(index: number): void {
    const frame = this.frames[index];
    const { length } = frame;
    const header = this.address! << 1;
    const { script, bytes, words } = this.carriers[index][length] ?? this.spareFor(index, length);
    this.staged[index] = script;
    if (length === 2) {
      words[0] = (header << 24) | (frame[0] << 16) | (frame[1] << 8); // half of all frames, in half the time
      return;
    }
    bytes[0] = header;
    bytes.set(frame, 1);
    swapBytes(bytes, words);
  }

  play(confirm: boolean): Burst {
    const { staged } = this;
    const { put, run } = this.feeder;
    const { length } = this.frames;
    const tail = confirm ? this.tails[length - 1] : this.endWrite;
    for (let i = 0; i < length; i++) put(staged[i]);
    const result = run(tail);
    return this.settle(result) ? WHOLE : this.haltOf(result);
  }

  /** It looks up all that it needs before it polls, since any time between the last poll and the burst is lost. */
  playWhenReady(busy: number): Burst {
    const { staged, poll, endWrite } = this;
    const { put, run } = this.feeder;
    const { length } = this.frames;
    const stillBusy = Result.Polled | busy;
    const ready = Result.Polled | this.proceed;
    let result = run(poll);
    for (let polls = 1; result === stillBusy && polls < QUICK_POLLS; polls++) result = run(poll);
    if (result !== ready)
      return { end: BurstEnd.NotReady, done: 0, status: this.settle(result) ? result & 0xff : undefined };
    for (let i = 0; i < length; i++) put(staged[i]);
    result = run(endWrite);
    return this.settle(result) ? WHOLE : this.haltOf(result);
  }

  /**
   * Compares a word at a time. At 400 kHz that leaves a third of the time over, which chores can use half a millisecond
   * at a time: for so long the FIFO keeps the wire busy.
   */
  readMatches(address: number, expected: Uint8Array, chores: readonly (() => void)[] = []): Comparison {
    const { length } = expected;
    const { bytes, words } = this.spareFor(0, length);
    const { get, run } = this.feeder;
    const wholeWords = length >> 2;
    const restBytes = length & 3;
    const stretches = chores.length + 1;
    if (!this.begin(address, length)) return Comparison.NoAnswer;
    bytes.set(expected);
    swapBytes(bytes, words);

    let same = true;
    let i = 0;
    for (let stretch = 1; stretch <= stretches; stretch++) {
      const end = ((wholeWords * stretch) / stretches) | 0;
      for (; i < end; i++) if (get() !== words[i]) same = false;
      if (stretch < stretches) chores[stretch - 1]();
    }
    const rest = run(this.endRead);
    this.settle(Result.Ended);
    if (restBytes > 0 && rest !== words[wholeWords] >>> (32 - 8 * restBytes)) same = false;
    return same ? Comparison.Same : Comparison.Different;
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

  private newCarrier(index: number, sizeBytes: number): Carrier {
    const made = carrier(this.heads[index], sizeBytes + 1, []);
    made.script[made.start - Slot.WriteCount] += sizeBytes;
    return made;
  }

  /** A script for a frame of an unusual size. One that it replaces stays as it is, for a burst that has it staged. */
  private spareFor(index: number, sizeBytes: number): Carrier {
    const { spare } = this;
    if (spare && spare.index === index && spare.sizeBytes === sizeBytes) return spare.carrier;
    this.spare = { index, sizeBytes, carrier: this.newCarrier(index, sizeBytes) };
    return this.spare.carrier;
  }

  /** Starts a read, and returns whether its address was acknowledged. */
  private begin(address: number, sizeBytes: number): boolean {
    const { beginRead } = this;
    if (address !== this.address) this.select(address, this.proceed);
    beginRead[Slot.ReadCount] = scripts.SET_COUNT + sizeBytes - 1;
    const result = this.feeder.run(beginRead);
    return result < Result.Refused || this.settle(result);
  }

  /** Takes the bytes of a read that has begun, and ends it. */
  private receive(bytes: Uint8Array): void {
    const { get, run } = this.feeder;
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
    let rest = run(this.endRead);
    for (let last = length - 1; last >= i; last--) {
      bytes[last] = rest;
      rest >>= 8;
    }
    this.settle(Result.Ended);
  }

  /** Reads the result of a burst's script that ended early. */
  private haltOf(result: number): Burst {
    if (result >= Result.Stopped)
      return { end: BurstEnd.Halted, done: (result >> 24) - 1, status: (result >> 16) & 0xff };
    const done = (result >> 16) - 1;
    const unsentBytes = result & 0xffff;
    const wasWrite = done % 2 === 0;
    if (wasWrite && unsentBytes < this.frames[done / 2].length) throw new Failure('byte-refused');
    return { end: BurstEnd.Halted, done };
  }

  /**
   * Follows a script, and returns whether it ran to its end. If not, takes the shifter out of `drain` and sends the
   * STOP that a refusal lacks. The watcher's budget is never spent before the deadline, so a result that comes before
   * it is real.
   */
  private settle(result: number): boolean {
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
