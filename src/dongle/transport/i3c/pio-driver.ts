import { Failure } from '../../contract/failure.js';
import type { Gpio, PioBlock, StateMachine } from '../../runtime/port.js';
import { checkLines } from '../lines.js';
import { startAt, swapBytes } from '../pio/machine.js';
import type { Hardware } from '../transport.js';
import { Comparison, FIRST_ADDRESS, I3C_READ_BYTES, ReadEnd } from './bus.js';
import type { I3cBus, I3cMessage, I3cTarget } from './bus.js';
import { Composer, Shape } from './composer.js';
import { CaptureWords, FrameByte, type I3cScripts, Result, setCount, Word } from './script-layout.js';
import { SlowReader } from './slow-reader.js';

/**
 * How often SDA is read for an interrupt before that is left to the caller, who has a deadline: some milliseconds'
 * worth.
 */
const QUICK_LOOKS = 200;
const MOST_TARGETS = 12;
/** A message that loses arbitration this often has met a line that is held, or a target that will not stop. */
const MOST_TRIES = 8;

/** I3C SDR on the PIO, for a bus with no I2C devices on it. A message is a ready script, or copies of ready pieces. */
export class PioI3c implements I3cBus {
  private readonly machine: StateMachine;
  private readonly readPin: Gpio['read'];
  private readonly sda: number;
  /** The address of the target that the scripts are for. */
  private target = FIRST_ADDRESS;
  private readonly long: Composer;
  /**
   * A second machine, which never runs. It sets SCL's direction, since `set pindirs` reaches only SDA from the first.
   */
  private readonly sclOwner: StateMachine;
  private readonly slowReader: SlowReader;

  constructor(
    private readonly hardware: Hardware,
    [machine, sclOwner, slowMachine]: PioBlock,
    private readonly scripts: I3cScripts,
  ) {
    this.machine = machine;
    this.readPin = hardware.gpio.read;
    this.sda = hardware.pins.sda;
    this.long = new Composer(scripts.long, scripts.skip);
    this.sclOwner = sclOwner;
    this.slowReader = new SlowReader(slowMachine, scripts);
    this.release();
  }

  take(): void {
    const { gpio, time, pins } = this.hardware;
    checkLines(gpio, time, pins);
    this.sclOwner.exec(this.scripts.instructions.drive);
  }

  release(): void {
    const { machine } = this;
    const { next, free, low, sclHigh } = this.scripts.instructions;
    this.slowReader.stop();
    startAt(machine, next);
    machine.exec(free);
    machine.exec(low);
    this.sclOwner.exec(free);
    machine.exec(sclHigh);
  }

  /** SCL's level is left low, so that its direction alone moves it, until `release`. */
  pull(pin: number, low: boolean): void {
    const { instructions } = this.scripts;
    const machine = pin === this.sda ? this.machine : this.sclOwner;
    machine.exec(instructions.low);
    machine.exec(low ? instructions.drive : instructions.free);
  }

  broadcast(bytes: Uint8Array): boolean {
    const { long } = this;
    const { header, write, endWrite } = this.scripts;
    setCount(write, Word.WriteCount, bytes.length);
    long.compose(Shape.None, header, write, bytes.length, endWrite);
    long.bytes.set(bytes);
    swapBytes(long);
    return this.send(long.script);
  }

  assignAddresses(firstAddress: number): I3cTarget[] {
    const { assign, assignedBits } = this.scripts;
    const { start, stride, words } = assignedBits;
    const targets: I3cTarget[] = [];
    for (let address = firstAddress; targets.length < MOST_TARGETS; address++) {
      let parity = 1;
      for (let i = 0; i < 7; i++) {
        const bit = (address >> (6 - i)) & 1;
        assign[start + i * stride] = words[bit];
        parity ^= bit;
      }
      assign[start + 7 * stride] = words[parity];
      const identity = new Uint8Array(8);
      const end = this.fetch(assign, identity);
      if (end === ReadEnd.NoAnswer) break;
      // The bit after the identity is the target's acknowledgement of its new address.
      if (end !== ReadEnd.Whole) throw new Failure('garbled');
      targets.push({ address, identity });
    }
    return targets;
  }

  stageFrame(address: number, value: number, sizeBytes: number, check: number): I3cMessage {
    const { frame, frameBytes } = this.scripts;
    if (address !== this.target) this.fitScriptsTo(address);
    frameBytes[FrameByte.Count] = sizeBytes;
    if (sizeBytes === 4) {
      const high = value >>> 16;
      const low = value & 0xffff;
      frameBytes[FrameByte.First] = high >> 8;
      frameBytes[FrameByte.Second] = high;
      frameBytes[FrameByte.Third] = low >> 8;
      frameBytes[FrameByte.Fourth] = low;
      frameBytes[FrameByte.Fifth] = check;
    } else {
      frameBytes[FrameByte.First] = sizeBytes === 2 ? value >> 8 : value;
      frameBytes[FrameByte.Second] = sizeBytes === 2 ? value : check;
      frameBytes[FrameByte.Third] = check;
    }
    return frame;
  }

  stage(address: number, bytes: Uint8Array, last?: number): I3cMessage {
    const { long } = this;
    const { length } = bytes;
    const sizeBytes = last === undefined ? length : length + 1;
    if (address !== this.target) this.fitScriptsTo(address);
    if (long.shape !== Shape.Write + sizeBytes) {
      const { beginWrite, write, endWrite } = this.scripts;
      setCount(write, Word.WriteCount, sizeBytes);
      long.compose(Shape.Write + sizeBytes, beginWrite, write, sizeBytes, endWrite);
    }
    long.bytes.set(bytes);
    if (last !== undefined) long.bytes[length] = last;
    swapBytes(long);
    return long.script;
  }

  send(message: I3cMessage): boolean {
    const result = this.machine.run(message);
    return result === Result.Sent || this.persist(message, result) === Result.Sent;
  }

  read(address: number, into: Uint8Array): ReadEnd {
    const { long, scripts } = this;
    const { length } = into;
    if (address !== this.target) this.fitScriptsTo(address);
    if (length > I3C_READ_BYTES) {
      this.slowReader.expect(length);
      long.compose(Shape.None, scripts.beginRead, scripts.handOn, 0, []);
      return this.send(long.script) ? this.slowReader.receive(into) : ReadEnd.NoAnswer;
    }
    if (long.shape !== Shape.Capture + length) {
      const { beginRead, capture, endCapture, paddings } = scripts;
      const action = capture.subarray(0, CaptureWords.Start + CaptureWords.Byte * length - 1);
      endCapture[endCapture.length - 1] = paddings[length & 3];
      long.compose(Shape.Capture + length, beginRead, action, 0, endCapture);
    }
    return this.fetch(long.script, into);
  }

  readMatches(address: number, expected: Uint8Array): Comparison {
    const { long } = this;
    const { length } = expected;
    if (address !== this.target) this.fitScriptsTo(address);
    if (long.shape !== Shape.Compare + length) {
      const { beginRead, compare, endCompare } = this.scripts;
      setCount(compare, Word.CompareCount, length);
      long.compose(Shape.Compare + length, beginRead, compare, length, endCompare);
    }
    long.bytes.set(expected);
    if (!this.send(long.script)) return Comparison.NoAnswer;
    // If all the others were the same, what is left is the last byte, and a T bit of 0.
    return this.machine.get() === expected[length - 1] << 1 ? Comparison.Same : Comparison.Different;
  }

  interrupt(address: number): number | undefined {
    const { machine, readPin, sda } = this;
    for (let looks = 1; readPin(sda); looks++) if (looks === QUICK_LOOKS) return undefined;
    const result = machine.run(this.scripts.poll);
    if (result === Result.NoTargets) this.stopSkipping();
    const heard = ~result >> 1;
    return ((heard >> 8) & 0xff) === 2 * address + 1 ? heard & 0xff : undefined;
  }

  private fitScriptsTo(address: number): void {
    const { header, beginWrite, beginRead } = this.scripts;
    for (let i = 0; i < 7; i++) {
      const at = header.length + Word.AddressBit + i * Word.AddressBitStride;
      beginWrite[at] = (beginWrite[at] & ~1) | ((address >> (6 - i)) & 1);
      beginRead[at] = beginWrite[at];
    }
    this.target = address;
    this.long.shape = Shape.None;
  }

  /** Runs a script that captures bytes and one more bit. That bit is 0 after the whole of a target's data. */
  private fetch(script: Uint32Array, into: Uint8Array): ReadEnd {
    const { length } = into;
    const { machine } = this;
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
    for (let tries = 1; result !== Result.Sent && result < Result.Captured; tries++) {
      this.stopSkipping();
      if (result < Result.Interrupt) break;
      if (tries === MOST_TRIES) throw new Failure('sda-held');
      result = this.machine.run(script);
    }
    return result;
  }

  /** Takes the machine out of `skip`, where a script that ended early has left it. Its FIFO is empty by then. */
  private stopSkipping(): void {
    this.machine.exec(this.scripts.instructions.next);
  }
}
