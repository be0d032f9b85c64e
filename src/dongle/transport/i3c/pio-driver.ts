import { Comparison } from './comparison.js';
import { Failure } from '../../contract/failure.js';
import {
  FIRST_ADDRESS,
  I3C_CHUNK_BYTES,
  I3C_READ_BYTES,
  type I3cBus,
  type I3cMessage,
  type I3cTarget,
  ReadEnd,
} from './bus.js';
import { Composer, Shape } from './composer.js';
import { CYCLES_PER_BIT, I3C_PROGRAM, SCL_HIGH } from './pio-program.js';
import * as scripts from './pio-scripts.js';
import { Result } from './pio-scripts.js';
import { SlowReader } from './slow-reader.js';
import { checkLines } from '../lines.js';
import { jmp, NOP, Reg, set } from '../pio/assembly.js';
import { Shift } from '../../runtime/pio-config.js';
import { type Carrier, carrier, scriptOf, startAt, swapBytes } from '../pio/machine.js';
import {
  type BusPins,
  type Gpio,
  type PioBlock,
  type StateMachine,
  SYSTEM_KHZ,
  type Time,
} from '../../runtime/port.js';
import type { ShortFrame } from '../short-frame.js';

const { at } = I3C_PROGRAM;
/**
 * Takes the machine out of `skip`, where a script that ended early has left it. Its FIFO is empty once `get` returns.
 */
const STOP_SKIPPING = jmp(at.next);
/** A short frame fits in two words. */
const FRAME_BYTES = 8;
/**
 * How often SDA is read for an interrupt before that is left to the caller, who has a deadline: some milliseconds'
 * worth.
 */
const QUICK_LOOKS = 200;
/** What a script may need besides its header and a chunk. */
const SPARE_WORDS = 100;
const MOST_TARGETS = 12;
/** A message that loses arbitration this often has met a line that is held, or a target that will not stop. */
const MOST_TRIES = 8;

/**
 * I3C SDR on the PIO, for a bus with no I2C devices on it. Making a piece of a script takes milliseconds, so all are
 * made beforehand, and a message only copies them.
 */
export class PioI3c implements I3cBus {
  private readonly machine: StateMachine;
  private readonly readPin: Gpio['read'];
  private readonly sda: number;
  /**
   * A second machine, which never runs. It sets SCL's direction, since `set pindirs` reaches only SDA from the first.
   */
  private readonly sclOwner: StateMachine;
  private readonly slowReader: SlowReader;
  private readonly openDrain: scripts.OpenDrainScripts;
  private readonly endWrite = scriptOf(scripts.END_WRITE);
  private readonly endRead = scriptOf(scripts.END_READ);
  private readonly capture = scriptOf(scripts.capture(I3C_READ_BYTES));
  private readonly identify: Uint32Array[];
  private readonly poll: Uint32Array;
  /** Holds every message but a command's frame. */
  private readonly long: Composer;
  /** The address of the target that the scripts below are for. */
  private target = FIRST_ADDRESS;
  private frame!: Carrier;
  /** Two views of the start of `frame`, which save a kilobyte: the header, and it with the address of a write. */
  private header: Uint32Array;
  private beginWrite!: Uint32Array;
  /** What follows the header in a read. */
  private toRead!: Uint32Array;

  constructor(
    private readonly gpio: Gpio,
    private readonly time: Time,
    private readonly pins: BusPins,
    khz: number,
    [machine, sclOwner, slowMachine]: PioBlock,
  ) {
    const divider = Math.ceil(SYSTEM_KHZ / khz / CYCLES_PER_BIT);
    const { scl, sda } = pins;
    const data = { inBase: sda, outBase: sda, setBase: sda, jmpPin: sda, wrapTarget: at.next, wrap: at.next + 1 };
    const clock = { sideset: true, sidesetBase: scl, sidesetOpt: true };
    this.machine = machine;
    this.readPin = gpio.read;
    this.sda = sda;
    this.sclOwner = sclOwner;
    this.openDrain = new scripts.OpenDrainScripts(divider);
    const { header, poll } = this.openDrain.openings();
    this.header = header;
    this.poll = poll;
    this.identify = this.openDrain.identify();
    this.long = new Composer(header.length + I3C_CHUNK_BYTES / 4 + SPARE_WORDS);
    this.select(FIRST_ADDRESS);

    // Taking a pin drives it. With SCL low first and high last, no target sees a START.
    sclOwner.init(1, { setBase: scl });
    sclOwner.exec(set(Reg.Pins, 0));
    const config = { ...data, ...clock, inShiftDir: Shift.Left, outShiftDir: Shift.Right, autopush: true };
    machine.init(divider, config);
    this.slowReader = new SlowReader(slowMachine, config);
    this.release();
  }

  take(): void {
    checkLines(this.gpio, this.time, this.pins);
    this.sclOwner.exec(set(Reg.PinDirs, 1));
  }

  release(): void {
    const { machine } = this;
    this.slowReader.stop();
    startAt(machine, at.next);
    machine.exec(set(Reg.PinDirs, 0));
    machine.exec(set(Reg.Pins, 0));
    this.sclOwner.exec(set(Reg.PinDirs, 0));
    machine.exec(NOP | SCL_HIGH);
  }

  broadcast(bytes: Uint8Array): boolean {
    const { long } = this;
    long.compose([this.header, scripts.write(bytes.length)], bytes.length, [this.endWrite]);
    long.bytes.set(bytes);
    swapBytes(long.bytes, long.words);
    return this.send(long.script);
  }

  assignAddresses(firstAddress: number): I3cTarget[] {
    const targets: I3cTarget[] = [];
    for (let address = firstAddress; targets.length < MOST_TARGETS; address++) {
      const identity = new Uint8Array(8);
      this.long.compose([this.header].concat(this.identify), 0, this.openDrain.assign(address));
      const end = this.fetch(identity);
      if (end === ReadEnd.NoAnswer) break;
      // The bit after the identity is the target's acknowledgement of its new address.
      if (end !== ReadEnd.Whole) throw new Failure('garbled');
      targets.push({ address, identity });
    }
    return targets;
  }

  stageFrame(address: number, { sizeBytes, value, check }: ShortFrame): I3cMessage {
    if (address !== this.target) this.select(address);
    const { script, start } = this.frame;
    script[start - 2] = scripts.SET_COUNT + (sizeBytes << 16);
    if (sizeBytes === 4) {
      script[start] = value;
      script[start + 1] = check << 24;
    } else {
      script[start] = ((value << 8) | check) << (24 - 8 * sizeBytes);
      script[start + 1] = NOP; // the machine takes the word that the frame does not reach for an instruction
    }
    return script;
  }

  stage(address: number, bytes: Uint8Array, last?: number): I3cMessage {
    const { long } = this;
    const { length } = bytes;
    const sizeBytes = last === undefined ? length : length + 1;
    if (address !== this.target) this.select(address);
    if (long.shape !== Shape.Write + sizeBytes)
      long.compose([this.beginWrite, scripts.write(sizeBytes)], sizeBytes, [this.endWrite], Shape.Write + sizeBytes);
    long.bytes.set(bytes);
    if (last !== undefined) long.bytes[length] = last;
    swapBytes(long.bytes, long.words);
    return long.script;
  }

  send(message: I3cMessage): boolean {
    const result = this.machine.run(message);
    return result === Result.Sent || this.persist(message, result) === Result.Sent;
  }

  read(address: number, into: Uint8Array): ReadEnd {
    const { long } = this;
    const { length } = into;
    if (address !== this.target) this.select(address);
    if (length > I3C_READ_BYTES) {
      this.slowReader.expect(length);
      long.compose([this.header, this.toRead, scripts.HAND_ON], 0, []);
      return this.send(long.script) ? this.slowReader.receive(into) : ReadEnd.NoAnswer;
    }
    if (long.shape !== Shape.Capture + length) {
      const capture = this.capture.subarray(0, scripts.captureWords(length));
      long.compose(
        [this.header, this.toRead, capture],
        0,
        [this.endRead, [scripts.endCapture(length)]],
        Shape.Capture + length,
      );
    }
    return this.fetch(into);
  }

  readMatches(address: number, expected: Uint8Array): Comparison {
    const { long } = this;
    const { length } = expected;
    if (address !== this.target) this.select(address);
    if (long.shape !== Shape.Compare + length)
      long.compose(
        [this.header, this.toRead, scripts.compare(length)],
        length,
        [scripts.END_COMPARE],
        Shape.Compare + length,
      );
    long.bytes.set(expected);
    if (!this.send(long.script)) return Comparison.NoAnswer;
    // If all the others were the same, what is left is the last byte, and a T bit of 0.
    return this.machine.get() === expected[length - 1] << 1 ? Comparison.Same : Comparison.Different;
  }

  interrupt(address: number): number | undefined {
    const { machine, readPin, sda } = this;
    for (let looks = 1; readPin(sda); looks++) if (looks === QUICK_LOOKS) return undefined;
    const result = machine.run(this.poll);
    if (result === Result.NoTargets) machine.exec(STOP_SKIPPING);
    const heard = ~result >> 1;
    return ((heard >> 8) & 0xff) === 2 * address + 1 ? heard & 0xff : undefined;
  }

  private select(address: number): void {
    const { header, openDrain } = this;
    const toWrite = openDrain.address(address, false);
    const head = carrier(header, 0, toWrite.concat(scripts.write(1))).script;
    this.target = address;
    this.long.shape = Shape.None;
    this.frame = carrier(head, FRAME_BYTES, this.endWrite);
    this.header = this.frame.script.subarray(0, header.length);
    this.beginWrite = this.frame.script.subarray(0, header.length + toWrite.length);
    this.toRead = scriptOf(openDrain.address(address, true));
  }

  /**
   * Runs the composed script, which captures bytes and one more bit. That bit is 0 after the whole of a target's data.
   */
  private fetch(into: Uint8Array): ReadEnd {
    const { length } = into;
    const { machine } = this;
    const { script } = this.long;
    let word = this.persist(script, machine.run(script));
    if (word < Result.Captured) return ReadEnd.NoAnswer;
    for (let i = 1; ; i++) {
      if (i % 4 === 0) word = machine.get();
      const byte = (word >>> (24 - 8 * (i % 4))) & 0xff;
      if (i > length) return byte === 0 ? ReadEnd.Whole : ReadEnd.Cut;
      into[i - 1] = byte;
    }
  }

  /** After a script's first try: runs it again for as long as an interrupt wins against it, and returns its result. */
  private persist(script: Uint32Array, result: number): number {
    const { machine } = this;
    for (let tries = 1; result !== Result.Sent && result < Result.Captured; tries++) {
      machine.exec(STOP_SKIPPING);
      if (result < Result.Interrupt) break;
      if (tries === MOST_TRIES) throw new Failure('sda-held');
      result = machine.run(script);
    }
    return result;
  }
}
