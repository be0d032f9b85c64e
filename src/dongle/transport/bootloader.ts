import { Failure, type FailureCode } from '../contract/failure.js';
import type { Time } from '../runtime/port.js';
import type { ShortFrame } from './short-frame.js';
import { type Block, type Blocks, blocksOf } from './blocks.js';
import { bytesOfFrame, halfWord, loneByte, setWord, wordFrame } from './frames.js';
import { COMMAND_TIMEOUT_MS, ERASE_TIMEOUT_MS, EraseCode, Opcode, QUICKEST_SWAP_US, Status } from './protocol.js';

/** The deadline of a command that rewrites the option bytes, or does something we know nothing about. */
const OPTIONS_TIMEOUT_MS = 4000;
/** What Get Checksum's deadline grows by. The steps are coarse so that the commands for small pages share one. */
const CHECKSUM_MS_PER_128_KIB = 128;
/** A Special command's packet is at most 1,024 bytes, so the high byte of its length is at most this. */
const LONGEST_PACKET_HIGH = 4;

/**
 * How long a command's first frame is offered. An idle ROM has no work, so more silence means a reset or another board.
 */
const IDLE_REFUSAL_US = 20_000;
/** A deadline that is younger than this is as good as a new one. */
const FRESH_DEADLINE_US = 200_000;
/** How often a run of commands shows that it has not hung. */
const KEEP_ALIVE_US = 40_000;
/** Polls come back to back for so long. */
const EAGER_POLLING_US = 100_000;
/** A pause between polls is 0.1 % of the wait so far, and from here on 1 %. */
const LONG_WAIT_US = 1_000_000;
const LONGEST_PAUSE_US = 50_000;

/** The one command that need not be listed. */
const GET = loneByte(Opcode.Get);

export interface SpecialReply {
  data: Uint8Array;
  status: Uint8Array;
}

/**
 * An STM32's ROM bootloader, one method a command. Each returns once the ROM has acknowledged the work, which does not
 * prove that it was done, and otherwise throws a `Failure`. After a 'refused' the ROM takes the next command; after any
 * other failure it may still be inside this one, and only a reset or its own timeout gets it out.
 */
export abstract class Bootloader {
  /** Where it answered, and what Get said. Set by `connect`. */
  address = 0;
  version = 0;
  opcodes: number[] = [];
  /** The memory that the last command was about. */
  memoryAddress?: number;
  /** Whether the last command has found the ROM busy or silent. */
  hasWaited = false;

  protected opcode = 0;
  /** How many frames of this command have been begun. */
  protected framesBegun = 0;
  private readonly crcReply = new Uint8Array(5);
  private readonly sizeFrame = wordFrame();
  protected readonly addressFrame = wordFrame();
  /** The most that one Write Memory frame carries. */
  protected abstract readonly blockBytes: number;
  /** By command, the first frames that have been used. They are kept for as long as Get lists the same. */
  private opcodeFrames: (ShortFrame | undefined)[] = [];
  private forbidden: readonly number[] = [];
  /** When the current command or block began; when its deadline is no longer fresh, and when it ends. */
  private startUs = 0;
  private staleUs = 0;
  private endUs = 0;
  private timeoutMs = 0;
  /** When `keepAlive` is next due. */
  private aliveUs = 0;

  constructor(protected readonly time: Time) {}

  /** Tries once to reach the ROM, and asks Get. Returns false if nothing answers. */
  abstract connect(): boolean;
  /** Brings the bus to idle, or throws the reason why it cannot be used. */
  abstract clearBus(): void;
  /** Stops driving the bus. */
  abstract releaseBus(): void;
  /** The addresses of whatever is on the bus, found without sending any of them a byte. */
  abstract survey(): number[];
  /** Until `releaseBus`, makes `connect` try every address that a bootloader can have, but these. */
  abstract roam(bystanders: readonly number[]): void;

  abstract getId(): number;
  abstract readMemory(address: number, sizeBytes: number): Uint8Array;
  abstract writeBlocks(blocks: Blocks): void;
  /** Reads the blocks back, and returns the first that differs. */
  abstract findMismatch(blocks: Blocks): Block | undefined;
  abstract erasePages(pageNumbers: readonly number[], timeoutMs?: number): void;
  /**
   * Where noise can turn a list of pages into another that the ROM accepts: erases them, and makes sure that it was
   * they.
   * @param lastAddress Of the last page in the list, which may be written to first.
   */
  erasePagesProvably?(pageNumbers: readonly number[], timeoutMs: number, lastAddress: number): void;
  /** Replaces the set of protected sectors. The part may reset. */
  abstract writeProtect(sectors: readonly number[]): void;

  /** These opcodes are never sent, even if Get lists them. */
  forbid(opcodes: readonly number[]): void {
    if (opcodes !== this.forbidden) this.opcodeFrames = [];
    this.forbidden = opcodes;
  }

  /** Whether Get listed the command in a form that may be sent. */
  supports(opcode: number): boolean {
    return (this.opcodeFrames[opcode] ?? this.lookUp(opcode)) !== undefined;
  }

  /** The frame that begins a command. Throws 'unsupported' if there is none. */
  require(opcode: number): ShortFrame {
    const frame = this.opcodeFrames[opcode] ?? this.lookUp(opcode);
    if (!frame) throw new Failure('unsupported', { opcode });
    return frame;
  }

  getVersion(): number {
    this.command(Opcode.GetVersion);
    const [version] = this.receive(1);
    this.awaitAck();
    return version;
  }

  /** Flash must be erased, and the address and size multiples of the part's write unit. */
  writeMemory(address: number, bytes: Uint8Array): void {
    this.writeBlocks(blocksOf(address, bytes, this.blockBytes));
  }

  /** Starts the program whose vector table is at this address. */
  go(address: number): void {
    this.command(Opcode.Go, [this.addressed(address)]);
  }

  eraseAll(timeoutMs = ERASE_TIMEOUT_MS): void {
    this.eraseArea(EraseCode.Mass, timeoutMs);
  }

  eraseBank(bank: 1 | 2, timeoutMs = ERASE_TIMEOUT_MS): void {
    this.eraseArea(bank === 1 ? EraseCode.Bank1 : EraseCode.Bank2, timeoutMs);
  }

  /** @param byUs If the ROM takes the command only after this time, it is left inside it, and nothing is erased. */
  eraseArea(code: EraseCode, timeoutMs: number, byUs = Infinity): void {
    const frame = bytesOfFrame(halfWord(code));
    this.reserve?.(frame.length);
    this.command(Opcode.Erase);
    if (this.time.nowUs() > byUs) throw this.failure('timeout');
    this.allow(timeoutMs);
    this.exchangeBytes(frame);
  }

  /** Lifts all write protection. The part may reset. */
  writeUnprotect(): void {
    this.changeProtection(Opcode.WriteUnprotect, OPTIONS_TIMEOUT_MS);
  }

  /** Sets read protection. The part may reset. */
  readoutProtect(): void {
    this.changeProtection(Opcode.ReadoutProtect, OPTIONS_TIMEOUT_MS);
  }

  /**
   * Lifts read protection, which erases all of flash, on some parts only after the acknowledgement. The part may reset.
   */
  readoutUnprotect(timeoutMs = ERASE_TIMEOUT_MS): void {
    this.changeProtection(Opcode.ReadoutUnprotect, timeoutMs);
  }

  /** The CRC-32/MPEG-2 of flash taken as little-endian words. The size is a multiple of 4. */
  getChecksum(address: number, sizeBytes: number): number {
    const frames = [this.addressed(address), setWord(this.sizeFrame, sizeBytes)];
    this.command(Opcode.GetChecksum, frames, COMMAND_TIMEOUT_MS + (sizeBytes >> 17) * CHECKSUM_MS_PER_128_KIB);
    this.awaitAck();
    const crc = this.receiveInto(this.crcReply);
    if (crc[0] ^ crc[1] ^ crc[2] ^ crc[3] ^ crc[4]) throw this.failure('garbled');
    return ((crc[0] << 24) | (crc[1] << 16) | (crc[2] << 8) | crc[3]) >>> 0;
  }

  /** Takes up to 128 bytes. With `extra`, of up to 1,024, it is Extended Special, whose reply has no data. */
  special(subOpcode: number, data: Uint8Array = new Uint8Array(0), extra?: Uint8Array): SpecialReply {
    this.command(extra ? Opcode.ExtendedSpecial : Opcode.Special, [halfWord(subOpcode)], OPTIONS_TIMEOUT_MS);
    this.sendPacket(data);
    if (extra) this.sendPacket(extra);
    const reply = { data: extra ? new Uint8Array(0) : this.receivePacket(), status: this.receivePacket() };
    this.awaitAck();
    return reply;
  }

  /** Sends each frame, and waits for its acknowledgement before the next. */
  protected abstract exchange(frames: readonly ShortFrame[]): void;
  /** The same for one frame of any length. */
  protected abstract exchangeBytes(bytes: Uint8Array): void;
  protected abstract awaitAck(): void;
  /** Fills the bytes, and returns them. */
  protected abstract receiveInto(bytes: Uint8Array): Uint8Array;
  protected abstract sendPacket(bytes: Uint8Array): void;

  protected receive(sizeBytes: number): Uint8Array {
    return this.receiveInto(new Uint8Array(sizeBytes));
  }

  /** Starts the deadline that everything from now on shares. One that has only just begun will do, and is cheaper. */
  protected allow(timeoutMs: number): void {
    const nowUs = this.time.nowUs();
    this.startUs = nowUs;
    if (timeoutMs !== this.timeoutMs || nowUs >= this.staleUs) {
      this.timeoutMs = timeoutMs;
      this.staleUs = nowUs + FRESH_DEADLINE_US;
      this.endUs = nowUs + timeoutMs * 1000;
      this.onDeadline?.(timeoutMs);
    } else if (nowUs < this.aliveUs) {
      return;
    }
    this.aliveUs = nowUs + KEEP_ALIVE_US;
    this.time.keepAlive();
  }

  protected onDeadline?(timeoutMs: number): void;
  /** Makes room for a frame before its command begins. Inside it, collecting garbage could outlast an F358's 10 ms. */
  protected reserve?(sizeBytes: number): void;

  /** Until when the current frame may be offered to a target that refuses its address. Another board must not get it. */
  protected frameDeadline(): number {
    return this.time.nowUs() + (this.framesBegun > 1 ? QUICKEST_SWAP_US : IDLE_REFUSAL_US);
  }

  /** Polls come back to back at first, then further apart, but never so far that the ROM would give up on us. */
  protected keepWaiting(otherwise: FailureCode, endUs = this.endUs): void {
    const { time } = this;
    const nowUs = time.nowUs();
    const waitedUs = nowUs - this.startUs;
    this.hasWaited = true;
    if (nowUs >= endUs) throw this.failure(otherwise);
    if (waitedUs < EAGER_POLLING_US) return;
    time.sleepUs(waitedUs < LONG_WAIT_US ? waitedUs >> 10 : Math.min(waitedUs >> 7, LONGEST_PAUSE_US));
    time.keepAlive();
  }

  /** Takes Get's reply. */
  protected learn(version: number, opcodes: Uint8Array): void {
    const listed = Array.prototype.slice.call(opcodes) as number[];
    if (listed.join() !== this.opcodes.join()) this.opcodeFrames = [];
    this.version = version;
    this.opcodes = listed;
  }

  /** The opcode to send for a command, if Get listed one that may be sent. */
  protected formOf(opcode: number): number | undefined {
    return this.opcodes.includes(opcode) && !this.forbidden.includes(opcode) ? opcode : undefined;
  }

  /** Sends an opcode and then the frames, each of which must be acknowledged. */
  protected command(opcode: Opcode, frames: ShortFrame[] = [], timeoutMs = COMMAND_TIMEOUT_MS): void {
    this.exchange(this.begin(opcode, frames, timeoutMs));
  }

  /** A command whose count is followed by a list. The deadline is for the work that the list asks for. */
  protected commandWithList(opcode: Opcode, count: ShortFrame, list: Uint8Array, timeoutMs = COMMAND_TIMEOUT_MS): void {
    this.reserve?.(list.length);
    this.command(opcode, [count]);
    this.allow(timeoutMs);
    this.exchangeBytes(list);
  }

  /** Starts the bookkeeping of a command, and puts its opcode before these frames. */
  protected begin(opcode: Opcode, frames: ShortFrame[], timeoutMs = COMMAND_TIMEOUT_MS): ShortFrame[] {
    const first = opcode === Opcode.Get ? GET : this.require(opcode);
    if (frames[0] !== this.addressFrame) this.memoryAddress = undefined;
    this.opcode = first.value;
    this.framesBegun = 0;
    this.hasWaited = false;
    this.allow(timeoutMs);
    frames.unshift(first);
    return frames;
  }

  /** The frame for a memory address, which a failure of this command will name. */
  protected addressed(address: number): ShortFrame {
    this.memoryAddress = address;
    return setWord(this.addressFrame, address);
  }

  protected failure(code: FailureCode): Failure {
    return new Failure(code, { opcode: this.opcode, frame: this.framesBegun - 1, address: this.memoryAddress });
  }

  /** The failure for a status that is neither ACK nor BUSY. */
  protected refusal(status: number): Failure {
    return this.failure(status === Status.Nack ? 'refused' : 'garbled');
  }

  private lookUp(opcode: number): ShortFrame | undefined {
    const form = this.formOf(opcode);
    if (form !== undefined) this.opcodeFrames[opcode] = loneByte(form);
    return this.opcodeFrames[opcode];
  }

  private changeProtection(opcode: Opcode, timeoutMs: number): void {
    this.command(opcode, [], timeoutMs);
    this.framesBegun++;
    this.awaitAck();
  }

  private receivePacket(): Uint8Array {
    const [high, low] = this.receive(2);
    if (high > LONGEST_PACKET_HIGH) throw this.failure('garbled');
    return high || low ? this.receive((high << 8) | low) : new Uint8Array(0);
  }
}
