import { isFailure } from '../../contract/failure.js';
import type { I2cBus } from './bus.js';
import { type Burst, BurstEnd, BurstKind, type I2cBursts, type ShortBurst } from './bursts.js';
import type { Time } from '../../runtime/port.js';
import type { ShortFrame } from '../short-frame.js';
import type { Block, Blocks } from '../blocks.js';
import { Bootloader } from '../bootloader.js';
import { sameBytes } from '../../runtime/bytes.js';
import { bytesOfFrame, frame, halfWord, halfWordFrame, loneByte, packetOf, setWord } from '../frames.js';
import { COMMAND_TIMEOUT_MS, ERASE_TIMEOUT_MS, Opcode, QUICKEST_SWAP_US, Status } from '../protocol.js';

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

const GET = bytesOfFrame(loneByte(Opcode.Get));
const NOT_READY: ShortBurst = { end: BurstEnd.NotReady, done: 0 };

/** Stands in on a plain bus. Nothing of a burst is sent, so all is left to be done a transaction at a time. */
const NO_BURSTS: I2cBursts = {
  reserve: () => undefined,
  stage: () => undefined,
  restage: () => undefined,
  playCommand: () => NOT_READY,
  playRead: () => NOT_READY,
  playCompare: () => NOT_READY,
  playWrite: () => NOT_READY,
};

/** AN4221. Every frame and every status is a transaction of its own. */
export class I2cBootloader extends Bootloader {
  protected readonly blockBytes = 256;
  private readonly bursts: I2cBursts;
  private candidates: readonly number[];
  /** Whether this ROM has taken an Erase in the older framing. */
  private erasesAsRev2 = false;
  private readonly status = new Uint8Array(1);

  constructor(
    private readonly bus: I2cBus | (I2cBus & I2cBursts),
    private readonly addresses: readonly number[],
    time: Time,
  ) {
    super(time);
    this.candidates = addresses;
    this.bursts = 'playCommand' in bus ? bus : NO_BURSTS;
    // The driver fits its scripts to an address when it first stages for it, which the first run should not wait for.
    if (addresses.length > 0) this.bursts.stage(addresses[0], Status.Ack, BurstKind.Read, []);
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
    const { bursts, blockBytes } = this;
    const bytes = new Uint8Array(sizeBytes);
    for (let offset = 0; offset < sizeBytes; offset += blockBytes) {
      const into = sizeBytes > blockBytes ? bytes.subarray(offset, offset + blockBytes) : bytes;
      const frames = this.begin(Opcode.ReadMemory, [this.addressed(address + offset), loneByte(into.length - 1)]);
      bursts.stage(this.address, Status.Ack, BurstKind.Read, frames);
      if (!this.finish(frames, bursts.playRead(into))) this.receiveInto(into);
    }
    return bytes;
  }

  /** Each block is fetched, and its command framed, while the one before is being read. */
  findMismatch(blocks: Blocks): Block | undefined {
    const { bursts, addressFrame } = this;
    const frames = this.begin(Opcode.ReadMemory, [addressFrame, loneByte(0)]);
    let block: Block | undefined;
    const fetchNext = (): void => {
      block = blocks.next();
    };
    const frameNext = (): void => {
      if (!block) return;
      const last = block.bytes.length - 1;
      bursts.restage(Frame.Address, setWord(addressFrame, block.address));
      if (last === frames[Frame.Last].value) return;
      frames[Frame.Last] = loneByte(last);
      bursts.restage(Frame.Last, frames[Frame.Last]);
    };
    const chores = [fetchNext, frameNext];
    const duringRead = blocks.quick ? chores : [];

    bursts.stage(this.address, Status.Ack, BurstKind.Read, frames);
    chores.forEach((chore) => chore());
    while (block) {
      const { address, bytes } = block;
      this.memoryAddress = address;
      this.framesBegun = 0;
      this.allow(COMMAND_TIMEOUT_MS);
      const burst = bursts.playCompare(bytes, duringRead);
      if (burst.end === BurstEnd.Different) return { address, bytes: burst.expected, xor: 0, more: false };
      const wasRead = this.finish(frames, burst);
      if (!wasRead && !sameBytes(this.receive(bytes.length), bytes)) return block;
      if (!wasRead || duringRead !== chores) chores.forEach((chore) => chore());
    }
    return undefined;
  }

  /** Each block is fetched and framed while the target programs the one before, and follows the moment that is done. */
  writeBlocks(blocks: Blocks): void {
    const { bursts, addressFrame } = this;
    const frames = this.begin(Opcode.WriteMemory, [addressFrame]);
    /** Whether the status of the block before is still to be read. */
    let programming = false;
    bursts.stage(this.address, Status.Ack, BurstKind.Write, frames);
    for (let block = blocks.next(); block; block = blocks.next()) {
      const { address, bytes } = block;
      const count = bytes.length - 1;
      const check = block.xor ^ count;
      bursts.restage(Frame.Address, setWord(addressFrame, address));
      this.allow(COMMAND_TIMEOUT_MS);
      let burst: Burst = NOT_READY;
      if (programming) {
        burst = bursts.playWrite(count, bytes, check, true);
        if (burst.end === BurstEnd.NotReady) this.resumeAck(burst);
      }
      this.memoryAddress = address;
      this.framesBegun = 0;
      if (burst.end === BurstEnd.NotReady) burst = bursts.playWrite(count, bytes, check, false);
      const wasSent = this.finish(frames, burst);
      this.framesBegun++;
      if (!wasSent) this.send(dataFrame(count, bytes, check));
      programming = blocks.quick;
      if (!programming) this.awaitAck();
    }
    if (programming) this.awaitAck();
  }

  erasePages(pageNumbers: readonly number[], timeoutMs = ERASE_TIMEOUT_MS): void {
    const count = halfWord(pageNumbers.length - 1);
    try {
      if (!this.erasesAsRev2) return this.commandWithList(Opcode.Erase, count, halfWordFrame(pageNumbers), timeoutMs);
    } catch (error) {
      // A later ROM may refuse a long list's count, and would then stall at a bare one. None refuses a count of one.
      if (pageNumbers.length > 1 || !isFailure(error, 'refused') || error.detail.frame !== Frame.Count) throw error;
    }
    // AN4221 rev 2: the count's two bytes come bare, and the list's checksum covers them.
    const bare: ShortFrame = { sizeBytes: 1, value: count.value >> 8, check: count.value & 0xff };
    this.commandWithList(Opcode.Erase, bare, halfWordFrame(pageNumbers, count.check), timeoutMs);
    this.erasesAsRev2 = true;
  }

  writeProtect(sectors: readonly number[]): void {
    const count = loneByte(sectors.length - 1);
    try {
      this.commandWithList(Opcode.WriteProtect, count, frame(sectors));
    } catch (error) {
      // Sources differ on whether a list of one is a lone byte, which is followed by its complement.
      if (sectors.length > 1 || !isFailure(error, 'refused') || error.detail.frame !== Frame.Last) throw error;
      this.commandWithList(Opcode.WriteProtect, count, frame(sectors, 0xff));
    }
  }

  /** Prefers a command's No-Stretch form. A burst, though, can wait out a write by itself only if that stretches. */
  protected override formOf(opcode: number): number | undefined {
    const plain = super.formOf(opcode);
    const noStretch = HAVE_NO_STRETCH_FORM.includes(opcode) ? super.formOf(opcode + 1) : undefined;
    return opcode === Opcode.WriteMemory && this.bursts !== NO_BURSTS ? (plain ?? noStretch) : (noStretch ?? plain);
  }

  protected override onDeadline(timeoutMs: number): void {
    this.bus.setDeadline?.(timeoutMs);
  }

  protected override reserve(sizeBytes: number): void {
    this.bursts.reserve(sizeBytes);
  }

  protected exchange(frames: readonly ShortFrame[]): void {
    const { bursts } = this;
    bursts.stage(this.address, Status.Ack, BurstKind.Command, frames);
    this.finish(frames, bursts.playCommand());
  }

  protected exchangeBytes(bytes: Uint8Array): void {
    this.framesBegun++;
    this.send(bytes);
    this.awaitAck();
  }

  /**
   * A busy ROM stretches the clock, answers BUSY or refuses its address, whatever the command's name promises. After a
   * long silence, a NACK may be that of another board, which knows of no command. So it is not taken for a refusal.
   */
  protected awaitAck(): void {
    const { bus, address, status, time } = this;
    let silentSinceUs: number | undefined;
    for (;;) {
      const answered = bus.read(address, status);
      if (answered && status[0] === Status.Ack) return;
      if (answered && status[0] !== Status.Busy) {
        const isLate = silentSinceUs !== undefined && time.nowUs() - silentSinceUs >= QUICKEST_SWAP_US;
        throw isLate ? this.failure('no-answer') : this.refusal(status[0]);
      }
      silentSinceUs = answered ? undefined : (silentSinceUs ?? time.nowUs());
      this.keepWaiting(answered ? 'timeout' : 'no-answer');
    }
  }

  protected receiveInto(bytes: Uint8Array): Uint8Array {
    while (!this.bus.read(this.address, bytes)) this.keepWaiting('no-answer');
    return bytes;
  }

  protected sendPacket(bytes: Uint8Array): void {
    this.exchangeBytes(packetOf(bytes));
  }

  /**
   * Does the frames and statuses that a burst left undone because the target was busy, which on a plain bus is all of
   * them. Returns whether the burst was whole: if not, its read or its data is still to be done too.
   */
  private finish(frames: readonly ShortFrame[], burst: Burst): boolean {
    if (burst.end === BurstEnd.Whole) {
      this.framesBegun += frames.length;
      return true;
    }
    const { done } = burst;
    this.framesBegun += (done + 1) >> 1;
    if (done % 2 === 1) this.resumeAck(burst);
    for (let index = (done + 1) >> 1; index < frames.length; index++) this.exchangeBytes(bytesOfFrame(frames[index]));
    return false;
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
    if (!this.bus.write(this.address, GET)) return false;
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

function dataFrame(count: number, bytes: Uint8Array, check: number): Uint8Array {
  const framed = new Uint8Array(bytes.length + 2);
  framed[0] = count;
  framed.set(bytes, 1);
  framed[bytes.length + 1] = check;
  return framed;
}

function everyAddress(): number[] {
  return Array.from({ length: HIGHEST_ADDRESS - LOWEST_ADDRESS + 1 }, (_, i) => LOWEST_ADDRESS + i);
}
