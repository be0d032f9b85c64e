import { Failure } from './failure.js';
import type { BurstI2cBus } from './i2c.js';
import { I2cController } from './i2c-controller.js';
import * as program from './i2c-pio-program.js';
import { I2C_PROGRAM, Result, Slot } from './i2c-pio-program.js';
import { jmp, mov, NOP, PULL, Reg } from './pio-assembly.js';
import { Shift } from './pio-config.js';
import { type Carrier, carrier, scriptOf, startAt, swapBytes } from './pio-machine.js';
import { type BusPins, type Gpio, type PioBlock, type StateMachine, SYSTEM_KHZ, type Time } from './port.js';

const { at } = I2C_PROGRAM;
const FIFO_WORDS = 4;
/** The watcher's 32-bit budget holds 68 s. */
const LONGEST_DEADLINE_MS = 65_000;
/** The watchdog bites after 8 s, so under a longer deadline than this nothing may block. */
const LONGEST_BLOCK_MS = 5000;
/** The clocks of the longest frame. The watcher cannot tell their low time from stretching. */
const FRAME_CLOCKS = 10_000;
/** Some milliseconds' worth. A target that is busy for longer is left to the caller, who has a deadline. */
const QUICK_POLLS = 40;
/** Those of an opcode, a count and an address. Making a script takes a millisecond, so theirs are kept. */
const USUAL_FRAME_BYTES = [2, 3, 5];

type Feeder = Pick<StateMachine, 'put' | 'get' | 'run'>;

/**
 * I2C on the PIO, with no JavaScript per byte. A command's statuses are checked in the PIO too, and its script is cut
 * just after each frame's bytes, so that the next `put` begins while they are still on the wire.
 */
export class PioI2c extends I2cController implements BurstI2cBus {
  stoppedBy = -1;
  private readonly shifter: StateMachine;
  private readonly watcher: StateMachine;
  private readonly poll = scriptOf(program.pollStatus());
  private readonly beginRead = scriptOf(program.beginRead());
  private readonly endRead = scriptOf(program.endRead());
  private readonly endWrite = scriptOf(program.endWrite());
  private readonly heads = [0, 1, 2].map((index) => scriptOf(program.frameHead(index)));
  private readonly tails = [0, 1, 2].map((index) => scriptOf(program.frameTail(index)));
  /** For each of the three frames, by its size. */
  private carriers: Carrier[][] = [];
  /** For a frame of any other size, and for what a read is compared with. */
  private spare!: Carrier;
  private spareShape = 0;
  private readonly patient: Feeder;
  private readonly staged: Uint32Array[] = [];
  private frames: readonly Uint8Array[] = [];
  private address = -1;
  private proceed = 0;
  private endUs = 0;
  /** The shifter itself, or `patient`. */
  private feeder!: Feeder;

  constructor(gpio: Gpio, time: Time, pins: BusPins, khz: number, [shifter, watcher]: PioBlock) {
    super(gpio, time, pins, khz);
    this.shifter = shifter;
    this.watcher = watcher;
    this.patient = patiently(shifter, time);
    // Up to 100 kHz the high time must be 4 µs, which is more than its share of the period.
    const highDivider = khz > 100 ? 0 : (4 * SYSTEM_KHZ) / 1000 / program.LEAST_HIGH_CYCLES;
    const divider = Math.ceil(Math.max(SYSTEM_KHZ / khz / program.CYCLES_PER_BIT, highDivider));
    const { scl, sda } = pins;
    const clock = { sideset: true, sidesetBase: scl, sidesetOpt: true, sidesetPindirs: true };
    const data = { inBase: sda, outBase: sda, setBase: sda, jmpPin: sda, wrapTarget: at.next, wrap: at.next + 1 };

    watcher.init(1, { inBase: scl, jmpPin: scl, wrapTarget: at.fell, wrap: at.rose + 1 });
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
    put(allowedMs * (SYSTEM_KHZ / program.CYCLES_PER_POLL));
    exec(PULL);
    exec(mov(Reg.Y, Reg.Osr));
    exec(jmp(at.fell));
  }

  write(address: number, bytes: Uint8Array): boolean {
    this.stage(address, [bytes], this.proceed);
    return this.play() === 1;
  }

  stage(address: number, frames: readonly Uint8Array[], proceed: number): void {
    if (address !== this.address || proceed !== this.proceed) this.select(address, proceed);
    this.frames = frames;
    for (let i = frames.length; i--;) this.restage(i);
  }

  restage(index: number): void {
    const frame = this.frames[index];
    const { length } = frame;
    const { script, bytes, words } = this.carriers[index][length] ?? this.spareFor(index, length);
    this.staged[index] = script;
    if (length === 2) {
      words[0] = (this.address << 25) | (frame[0] << 16) | (frame[1] << 8); // half of all frames, in half the time
      return;
    }
    bytes[0] = this.address << 1;
    bytes.set(frame, 1);
    swapBytes(bytes, words);
  }

  play(confirm?: boolean, busy?: number): number {
    const { feeder, poll, staged, frames } = this;
    const { length } = frames;
    const tail = confirm ? this.tails[length - 1] : this.endWrite;
    const { put, run } = feeder;
    const first = staged[0];
    if (busy) {
      const ready = Result.Polled | this.proceed;
      let status: number;
      let polls = QUICK_POLLS;
      busy |= Result.Polled;
      while ((status = run(poll)) === busy && --polls);
      if (status !== ready) {
        this.stoppedBy = this.settle(status) < Result.Refused ? status & 0xff : -1;
        return -1;
      }
    }
    put(first);
    for (let i = 1; i < length; i++) put(staged[i]);

    const result = this.settle(run(tail));
    if (result < Result.Refused) return confirm ? result >> 8 : result;
    const stopped = result >= Result.Stopped;
    const transaction = (result >> (stopped ? 24 : 16)) - 1;
    this.stoppedBy = stopped ? (result >> 16) & 0xff : -1;
    if (transaction % 2 === 0 && (result & 0xffff) < frames[transaction / 2].length) throw new Failure('byte-refused');
    return transaction;
  }

  read(address: number, into: Uint8Array): boolean {
    const { length } = into;
    if (address !== this.address) this.select(address, this.proceed);
    if (length === 1) return (into[0] = this.settle(this.feeder.run(this.poll))) < Result.Refused;
    return this.begin(address, length) && this.receive(into);
  }

  readCounted(address: number): Uint8Array | undefined {
    if (!this.begin(address, 1)) return undefined;
    this.shifter.put(program.FINISH);
    const bytes = new Uint8Array(this.feeder.get() + 1);
    this.feeder.put(scriptOf(program.readOn(bytes.length)));
    this.receive(bytes);
    return bytes;
  }

  /**
   * Compares a word at a time. At 400 kHz that leaves a third of the time over, which chores can use half a millisecond at
   * a time: for so long the FIFO keeps the wire busy.
   */
  readMatches(address: number, expected: Uint8Array, chores: readonly (() => void)[] = []): boolean | undefined {
    const { length } = expected;
    const { bytes, words } = this.spareFor(0, length);
    const { get, run } = this.feeder;
    const whole = length >> 2;
    let same = true;
    if (!this.begin(address, length)) return undefined;
    bytes.set(expected);
    swapBytes(bytes, words);
    for (let i = 0, part = 0, parts = chores.length + 1; part < parts;) {
      if (part) chores[part - 1]();
      const end = ((whole * ++part) / parts) | 0;
      while (i < end) if (get() !== words[i++]) same = false;
    }
    const rest = run(this.endRead);
    this.settle(0);
    return same && (length % 4 === 0 || rest === words[whole] >>> (32 - 8 * (length % 4)));
  }

  override release(): void {
    this.restart();
    super.release();
    startAt(this.watcher, at.fell);
  }

  protected pull(pin: number, low: boolean): void {
    const clock = NOP | (low ? program.SCL_LOW : program.SCL_FREE);
    this.shifter.exec(pin === this.pins.scl ? clock : low ? program.SDA_LOW : program.SDA_FREE);
  }

  select(address: number, proceed: number): void {
    const header = (2 * address + 1) * 0x1000000;
    this.address = address;
    this.proceed = proceed;
    this.spareShape = 0;
    this.poll[Slot.ReadAddress] = this.beginRead[Slot.ReadAddress] = header;
    const patch = (script: Uint32Array, count: number): void => {
      script[Slot.CheckAddress] = header;
      script[Slot.Proceed] = program.SET_COUNT + 2 * count * 0x100 + proceed;
    };
    this.heads.forEach((head, index) => index && patch(head, index));
    this.tails.forEach((tail, index) => patch(tail, index + 1));
    this.carriers = this.heads.map((_, index) => {
      const bySize: Carrier[] = [];
      for (const sizeBytes of USUAL_FRAME_BYTES) bySize[sizeBytes] = this.newCarrier(index, sizeBytes);
      return bySize;
    });
  }

  private newCarrier(index: number, sizeBytes: number): Carrier {
    const made = carrier(this.heads[index], sizeBytes + 1, []);
    made.script[made.start - Slot.WriteCount] += sizeBytes;
    return made;
  }

  /** A second one for the same command is made anew, and leaves the first as it is. */
  private spareFor(index: number, sizeBytes: number): Carrier {
    const shape = sizeBytes * 4 + index + 1;
    if (shape !== this.spareShape) this.spare = this.newCarrier(index, sizeBytes);
    this.spareShape = shape;
    return this.spare;
  }

  private begin(address: number, sizeBytes: number): boolean {
    const { beginRead } = this;
    if (address !== this.address) this.select(address, this.proceed);
    beginRead[Slot.ReadCount] = program.SET_COUNT + sizeBytes - 1;
    const result = this.feeder.run(beginRead);
    return result < Result.Refused || this.settle(result) < Result.Refused;
  }

  private receive(bytes: Uint8Array): true {
    const { get, run } = this.feeder;
    const { length } = bytes;
    let i = 0;
    for (; i + 4 <= length; i += 4) {
      const word = get();
      const high = word >>> 16;
      bytes[i] = high >> 8;
      bytes[i + 1] = high;
      bytes[i + 2] = (bytes[i + 3] = word & 0xffff) >> 8;
    }
    for (let rest = run(this.endRead), end = length; end > i; rest >>= 8) bytes[--end] = rest;
    this.settle(0);
    return true;
  }

  /**
   * After a script. If it ended early, takes the shifter out of `drain` and sends the STOP that a refusal still lacks.
   * The watcher's budget is never spent before the deadline, so a result that comes before it is real.
   */
  private settle(result: number): number {
    if (result >= Result.Refused) {
      this.restart();
      if (result < Result.Stopped) {
        this.pull(this.pins.scl, true);
        this.feeder.run(this.endWrite);
      }
    }
    if (this.time.nowUs() < this.endUs) return result;
    this.release();
    throw new Failure(this.gpio.read(this.pins.scl) ? 'timeout' : 'scl-held');
  }

  private restart(): void {
    const { shifter } = this;
    if (shifter.txLevel()) startAt(shifter, at.drain);
    while (shifter.txLevel());
    startAt(shifter, at.next);
  }
}

/** Feeds a machine without ever blocking in it, so that the watchdog can be fed too. */
function patiently({ put, get, txLevel, rxLevel }: StateMachine, time: Time): Feeder {
  const feeder: Feeder = {
    put(words) {
      const script = words as Uint32Array;
      const { length } = script;
      for (let i = 0; i < length;) {
        let room = FIFO_WORDS - txLevel();
        if (!room) time.keepAlive();
        while (room-- && i < length) put(script[i++]);
      }
    },
    get() {
      while (!rxLevel()) time.keepAlive();
      return get();
    },
    run: (script) => (feeder.put(script), feeder.get()),
  };
  return feeder;
}
