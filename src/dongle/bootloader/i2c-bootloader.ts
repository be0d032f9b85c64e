import { Comparison } from '../bus/comparison.js';
import { isFailure } from '../bus/failure.js';
import type { I2cBus } from '../bus/i2c.js';
import { type Burst, BurstEnd, type I2cBursts, type ShortBurst } from '../bus/i2c-bursts.js';
import type { Time } from '../bus/port.js';
import type { Block, Blocks } from './blocks.js';
import { Bootloader } from './bootloader.js';
import { sameBytes } from './bytes.js';
import { frame, halfWordFrame, packetOf, setLoneByte, setWord } from './frames.js';
import { COMMAND_TIMEOUT_MS, ERASE_TIMEOUT_MS, Opcode, Status } from './protocol.js';

/** AN2606's addresses all lie in this range. */
const LOWEST_ADDRESS = 0x2c;
const HIGHEST_ADDRESS = 0x78;
/** The commands that have a No-Stretch form, whose opcode is one more. */
const HAVE_NO_STRETCH_FORM = [
  Opcode.WriteMemory,
  Opcode.Erase,
  Opcode.WriteProtect,
  Opcode.WriteUnprotect,
  Opcode.ReadoutProtect,
  Opcode.ReadoutUnprotect,
];

/** The frames of a command, by their index. The last is a length, a list or data. */
const enum Frame {
  Opcode,
  Address,
  Count = Address,
  Last,
}

const NOT_READY: ShortBurst = { end: BurstEnd.NotReady, done: 0 };

/** Stands in on a plain bus. Nothing of a burst is sent, so all is left to be done a transaction at a time. */
const NO_BURSTS: I2cBursts = {
  select: () => undefined,
  stage: () => undefined,
  restage: () => undefined,
  play: () => NOT_READY,
  playWhenReady: () => NOT_READY,
  readMatches: () => Comparison.NoAnswer,
};

/** AN4221. Every frame and every status is a transaction of its own. */
export class I2cBootloader extends Bootloader {
  protected readonly blockBytes = 256;
  private readonly bursts: I2cBursts;
  private candidates: readonly number[];
  /** Whether this ROM has taken an Erase in the older framing. */
  private erasesAsRev2 = false;
  private readonly status = new Uint8Array(1);
  private readonly lengthFrame = new Uint8Array(2);

  constructor(
    private readonly bus: I2cBus | (I2cBus & I2cBursts),
    private readonly addresses: readonly number[],
    time: Time,
  ) {
    super(time);
    this.candidates = addresses;
    this.bursts = 'playWhenReady' in bus ? bus : NO_BURSTS;
    if (addresses.length > 0) this.bursts.select(addresses[0], Status.Ack);
  }

  connect(): boolean {
    return this.candidates.some((address) => {
      this.address = address;
      return this.get();
    });
  }

  clearBus(): void {
    this.bus.clear?.();
  }

  releaseBus(): void {
    this.candidates = this.addresses; // the lines are free between transactions anyway
  }

  survey(): number[] {
    this.allow(COMMAND_TIMEOUT_MS);
    return everyAddress().filter((address) => this.bus.write(address, new Uint8Array(0)));
  }

  roam(bystanders: readonly number[]): void {
    this.candidates = everyAddress().filter((address) => !bystanders.includes(address));
  }

  getId(): number {
    this.command(Opcode.GetId);
    const reply = this.receive(3);
    this.awaitAck();
    return (reply[1] << 8) | reply[2];
  }

  readMemory(address: number, sizeBytes: number): Uint8Array {
    const bytes = new Uint8Array(sizeBytes);
    for (let offset = 0; offset < sizeBytes; offset += this.blockBytes) {
      const length = Math.min(sizeBytes - offset, this.blockBytes);
      this.command(Opcode.ReadMemory, [this.addressed(address + offset), setLoneByte(this.lengthFrame, length - 1)]);
      bytes.set(this.receive(length), offset);
    }
    return bytes;
  }

  /** Each block is fetched, and its command framed, while the one before is being read. */
  findMismatch(blocks: Blocks): Block | undefined {
    const { bursts, addressFrame, lengthFrame } = this;
    const frames = this.framesFor(Opcode.ReadMemory);
    let block: Block | undefined;
    const fetchNext = (): void => {
      block = blocks.next();
    };
    const frameAddress = (): void => {
      if (!block) return;
      setWord(addressFrame, block.address);
      bursts.restage(Frame.Address);
    };
    const frameLength = (): void => {
      if (!block) return;
      setLoneByte(lengthFrame, block.bytes.length - 1);
      bursts.restage(Frame.Last);
    };
    const chores = [fetchNext, frameAddress, frameLength];
    const duringRead = blocks.quick ? chores : [];
    let expected = new Uint8Array(0);

    bursts.stage(this.address, frames, Status.Ack);
    chores.forEach((chore) => chore());
    while (block) {
      const { address, bytes } = block;
      if (bytes.length !== expected.length) expected = new Uint8Array(bytes.length);
      expected.set(bytes); // which the next block may overwrite
      this.memoryAddress = address;
      this.framesBegun = 0;
      this.allow(COMMAND_TIMEOUT_MS);
      this.finish(frames, bursts.play(true), true);
      const compared = bursts.readMatches(this.address, expected, duringRead);
      const readPlainly = compared === Comparison.NoAnswer;
      const same = readPlainly ? sameBytes(this.receive(expected.length), expected) : compared === Comparison.Same;
      if (!same) return { address, bytes: expected, xor: 0, more: false };
      if (readPlainly || duringRead !== chores) chores.forEach((chore) => chore());
    }
    return undefined;
  }

  /** Each block is fetched and framed while the target programs the one before, and follows the moment that is done. */
  writeBlocks(blocks: Blocks): void {
    const { bursts, addressFrame } = this;
    const frames = this.framesFor(Opcode.WriteMemory);
    /** Whether the status of the block before is still to be read. */
    let programming = false;
    for (let block = blocks.next(); block; block = blocks.next()) {
      const { bytes } = block;
      const { length } = bytes;
      if (frames[Frame.Last].length !== length + 2) frames[Frame.Last] = new Uint8Array(length + 2);
      const data = frames[Frame.Last];
      setWord(addressFrame, block.address);
      data[0] = length - 1;
      data.set(bytes, 1);
      data[length + 1] = block.xor ^ (length - 1);

      let burst: Burst = NOT_READY;
      if (programming) {
        bursts.restage(Frame.Address);
        bursts.restage(Frame.Last);
        this.allow(COMMAND_TIMEOUT_MS);
        burst = bursts.playWhenReady(Status.Busy);
        if (burst.end === BurstEnd.NotReady) this.resumeAck(burst);
      } else {
        bursts.stage(this.address, frames, Status.Ack);
        this.allow(COMMAND_TIMEOUT_MS);
      }
      this.memoryAddress = block.address;
      this.framesBegun = 0;
      if (burst.end === BurstEnd.NotReady) burst = bursts.play(false);
      this.finish(frames, burst, false);
      programming = blocks.quick;
      if (!programming) this.awaitAck();
    }
    if (programming) this.awaitAck();
  }

  erasePages(pageNumbers: readonly number[], timeoutMs = ERASE_TIMEOUT_MS): void {
    const count = halfWordFrame([pageNumbers.length - 1]);
    try {
      if (!this.erasesAsRev2) return this.command(Opcode.Erase, [count, halfWordFrame(pageNumbers)], timeoutMs);
    } catch (error) {
      // A later ROM may refuse a long list's count, and would then stall at a bare one. None refuses a count of one.
      if (pageNumbers.length > 1 || !isFailure(error, 'refused') || error.detail.frame !== Frame.Count) throw error;
    }
    // AN4221 rev 2: the count comes bare, and the list's checksum covers it.
    this.command(Opcode.Erase, [count.subarray(0, 2), halfWordFrame(pageNumbers, count[2])], timeoutMs);
    this.erasesAsRev2 = true;
  }

  writeProtect(sectors: readonly number[]): void {
    const count = frame([sectors.length - 1], 0xff);
    try {
      this.command(Opcode.WriteProtect, [count, frame(sectors)]);
    } catch (error) {
      // Sources differ on whether a list of one is a lone byte, which is followed by its complement.
      if (sectors.length > 1 || !isFailure(error, 'refused') || error.detail.frame !== Frame.Last) throw error;
      this.command(Opcode.WriteProtect, [count, frame(sectors, 0xff)]);
    }
  }

  /** Prefers a command's No-Stretch form. */
  protected override formOf(opcode: number): number | undefined {
    const noStretch = HAVE_NO_STRETCH_FORM.includes(opcode) ? super.formOf(opcode + 1) : undefined;
    return noStretch ?? super.formOf(opcode);
  }

  protected override onDeadline(timeoutMs: number): void {
    this.bus.setDeadline?.(timeoutMs);
  }

  protected exchange(frames: readonly Uint8Array[]): void {
    const { bursts } = this;
    bursts.stage(this.address, frames, Status.Ack);
    this.finish(frames, bursts.play(true), true);
  }

  /** A busy ROM stretches the clock, answers BUSY or refuses its address, whatever the command's name promises. */
  protected awaitAck(): void {
    const { bus, address, status } = this;
    for (;;) {
      const answered = bus.read(address, status);
      if (answered) {
        if (status[0] === Status.Ack) return;
        if (status[0] !== Status.Busy) throw this.refusal(status[0]);
      }
      this.keepWaiting(answered ? 'timeout' : 'no-answer');
    }
  }

  protected receive(sizeBytes: number): Uint8Array {
    const bytes = new Uint8Array(sizeBytes);
    while (!this.bus.read(this.address, bytes)) this.keepWaiting('no-answer');
    return bytes;
  }

  protected sendPacket(bytes: Uint8Array): void {
    this.exchange([packetOf(bytes)]);
  }

  /**
   * The frames of a command that is sent once for each block. Its address and its last frame are still to be filled.
   */
  private framesFor(opcode: Opcode): Uint8Array[] {
    this.opcode = this.require(opcode);
    return [setLoneByte(this.opcodeFrame, this.opcode), this.addressFrame, this.lengthFrame];
  }

  /**
   * Does what a burst left undone because the target was busy, which on a plain bus is all of it.
   * @param confirm Whether that includes the status of the last frame.
   */
  private finish(frames: readonly Uint8Array[], burst: Burst, confirm: boolean): void {
    if (burst.end === BurstEnd.Whole) {
      this.framesBegun += frames.length;
      return;
    }
    const earlierFrames = this.framesBegun;
    const transactions = 2 * frames.length - (confirm ? 0 : 1);
    for (let next = burst.done; next < transactions; next++) {
      const index = next >> 1;
      this.framesBegun = earlierFrames + index + 1;
      if (next % 2 === 0) {
        this.send(frames[index]);
        this.bursts.stage(this.address, frames, Status.Ack); // for the next block's command, since a write unstages them
      } else if (next === burst.done) {
        this.resumeAck(burst);
      } else {
        this.awaitAck();
      }
    }
  }

  /** Waits for an acknowledgement that a burst has already tried to read. */
  private resumeAck({ status }: ShortBurst): void {
    if (status !== undefined && status !== Status.Busy) throw this.refusal(status);
    this.awaitAck();
  }

  private send(bytes: Uint8Array): void {
    const endUs = this.frameDeadline();
    while (!this.bus.write(this.address, bytes)) this.keepWaiting('no-answer', endUs);
  }

  private get(): boolean {
    if (!this.beginGet()) return false;
    const reply = this.receiveCounted();
    this.awaitAck();
    this.learn(reply[0], reply.subarray(1));
    this.erasesAsRev2 = false;
    return true;
  }

  /** Sends Get's opcode, and returns false if nothing answers. */
  protected beginGet(): boolean {
    this.memoryAddress = undefined;
    this.opcode = Opcode.Get;
    this.framesBegun = 1;
    this.allow(COMMAND_TIMEOUT_MS);
    if (!this.bus.write(this.address, setLoneByte(this.opcodeFrame, Opcode.Get))) return false;
    this.awaitAck();
    return true;
  }

  /** Reads Get's reply. Its first byte is its length, and reading past the end hangs some ROMs. */
  protected receiveCounted(): Uint8Array {
    for (;;) {
      const reply = this.bus.readCounted?.(this.address);
      if (reply) return reply;
      this.keepWaiting('no-answer');
    }
  }
}

function everyAddress(): number[] {
  return Array.from({ length: HIGHEST_ADDRESS - LOWEST_ADDRESS + 1 }, (_, i) => LOWEST_ADDRESS + i);
}
