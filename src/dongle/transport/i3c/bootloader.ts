import { Failure, isFailure } from '../../contract/failure.js';
import type { Time } from '../../runtime/port.js';
import type { Block, Blocks } from '../blocks.js';
import { Bootloader } from '../bootloader.js';
import { halfWordFrame, xorOfWord } from '../frames.js';
import { COMMAND_TIMEOUT_MS, Opcode, Status } from '../protocol.js';
import { Comparison, FIRST_ADDRESS, I3C_CHUNK_BYTES, I3C_READ_BYTES, ReadEnd } from './bus.js';
import type { I3cBus, I3cMessage, I3cTarget } from './bus.js';

const enum Ccc {
  Enec = 0x00,
  Rstdaa = 0x06,
}
const ENABLE_INTERRUPTS = 0x01;
const SYNC = 0x5a;
/** Where the first round of addresses starts: well clear of the lowest, which other targets may still have. */
const FIRST_TRIAL_ADDRESS = 0x30;
/**
 * The size of what is written into a page to prove its erasure, and its offset there. It is a whole number of write
 * units on every part, and leaves the page's first word blank for the ROM.
 */
const WITNESS_BYTES = 16;

/** ST's manufacturer ID, and the instance ID that stands for the bootloader (AN5927, 2.1). */
function isBootloader({ identity }: I3cTarget): boolean {
  return identity[0] === 0x02 && identity[1] === 0x08 && identity[4] >> 4 === 0xb;
}

/** AN5927. Frames are private messages, and each status is the byte of an in-band interrupt. */
export class I3cBootloader extends Bootloader {
  /** What the XOR of an Erase frame starts from. The note's examples have 0xFF, and measurements 0. */
  private eraseSeed = 0;
  /** Whether a ROM that seemed to have had its 0x5A ignored Get: it came up between our two rounds of addresses. */
  private unanswered = false;

  constructor(
    private readonly bus: I3cBus,
    time: Time,
  ) {
    super(time, I3C_CHUNK_BYTES);
  }

  /** The ROM takes 0x5A once per boot. It has booted since we last met if and only if it has no address. */
  connect(): boolean {
    const { bus } = this;
    if (!bus.broadcast(Uint8Array.of(Ccc.Enec, ENABLE_INTERRUPTS))) return false;
    const fresh = bus.assignAddresses(FIRST_TRIAL_ADDRESS).some(isBootloader) || this.unanswered;
    const target = bus.broadcast(Uint8Array.of(Ccc.Rstdaa)) && bus.assignAddresses(FIRST_ADDRESS).find(isBootloader);
    if (!target) return false;
    this.address = target.address;
    this.allow(COMMAND_TIMEOUT_MS);
    if (fresh) this.exchangeBytes(Uint8Array.of(SYNC));

    this.unanswered = !fresh;
    this.command(Opcode.Get, COMMAND_TIMEOUT_MS);
    this.unanswered = false;
    const count = this.receive(new Uint8Array(1))[0];
    this.learn(this.receive(new Uint8Array(1))[0], this.receive(new Uint8Array(count)));
    this.awaitAck();
    return true;
  }

  clearBus(): void {
    this.bus.take();
  }

  releaseBus(): void {
    this.bus.release();
  }

  getId(): number {
    this.command(Opcode.GetId, COMMAND_TIMEOUT_MS);
    this.receive(new Uint8Array(1));
    const id = this.receive(new Uint8Array(2));
    this.awaitAck();
    return (id[0] << 8) | id[1];
  }

  readMemory(address: number, sizeBytes: number, bytes: Uint8Array = new Uint8Array(sizeBytes)): Uint8Array {
    this.command(Opcode.ReadMemory, COMMAND_TIMEOUT_MS, address);
    for (let offset = 0; offset < sizeBytes; offset += I3C_READ_BYTES) {
      const length = Math.min(sizeBytes - offset, I3C_READ_BYTES);
      if (offset > 0) this.allow(COMMAND_TIMEOUT_MS);
      this.offer(this.stageSize(length, offset + length < sizeBytes));
      this.receive(length < sizeBytes ? bytes.subarray(offset, offset + length) : bytes);
    }
    return bytes;
  }

  findMismatch(blocks: Blocks): Block | undefined {
    const { bus, address } = this;
    /** Whether the ROM is in a command's loop, and takes another chunk. */
    let open = false;
    let size!: I3cMessage;
    let sizeBytes = 0;
    for (let block = blocks.next(); block; block = blocks.next()) {
      const { bytes, more } = block;
      if (!open) this.command(Opcode.ReadMemory, COMMAND_TIMEOUT_MS, block.address);
      // From one full chunk to the next, the frame is still staged.
      if (!open || !more || sizeBytes !== bytes.length) {
        sizeBytes = bytes.length;
        open = more && blocks.quick;
        size = this.stageSize(sizeBytes, open);
      }
      this.memoryAddress = block.address;
      this.allow(COMMAND_TIMEOUT_MS);
      this.offer(size);
      let compared = bus.readMatches(address, bytes);
      while (compared === Comparison.NoAnswer) {
        this.keepWaiting('no-answer');
        compared = bus.readMatches(address, bytes);
      }
      if (compared === Comparison.Same) continue;
      if (open) {
        this.offer(this.stageSize(4, false)); // the only way out of the loop is a last chunk
        this.receive(new Uint8Array(4));
      }
      return block;
    }
    return undefined;
  }

  /** Each block is fetched and framed while the target programs the one before. */
  writeBlocks(blocks: Blocks): void {
    const { bus } = this;
    const { quick } = blocks;
    /** Whether the ROM is in a command's loop, and takes another chunk. */
    let open = false;
    /** Whether the status of the block before is still to come. */
    let programming = false;
    for (let block = blocks.next(); block; block = blocks.next()) {
      const { address, bytes, more } = block;
      const data = bus.stage(this.address, bytes, block.xor);
      if (!open) {
        if (programming) this.awaitAck();
        this.command(Opcode.WriteMemory, COMMAND_TIMEOUT_MS, address);
      }
      const size = this.stageSize(bytes.length, more && quick);
      this.allow(COMMAND_TIMEOUT_MS);
      if (open) this.awaitWritten();
      this.memoryAddress = address;
      this.offer(size);
      this.send(data);
      open = more && quick;
      programming = quick;
      if (!programming) this.awaitAck();
    }
    if (programming) this.awaitAck();
  }

  erasePages(pageNumbers: readonly number[], timeoutMs: number): void {
    for (let seed = this.eraseSeed; ; seed ^= 0xff) {
      try {
        this.sendList(Opcode.Erase, pageNumbers, seed, timeoutMs);
        this.eraseSeed = seed;
        return;
      } catch (error) {
        if (seed !== this.eraseSeed || !isFailure(error, 'refused') || error.detail.frame !== 1) throw error;
      }
    }
  }

  /**
   * A clock that the ROM misses, or sees twice, shifts the rest of a list by a bit, and parity and XOR often survive
   * that (docs/i3c.md). It always changes the last number. So that page is made to hold something, and must then be
   * blank.
   */
  override erasePagesProvably(pageNumbers: readonly number[], timeoutMs: number, lastAddress: number): void {
    const witness = lastAddress + WITNESS_BYTES;
    const isBlank = (): boolean => this.readMemory(witness, WITNESS_BYTES).every((byte) => byte === 0xff);
    const erases = (): boolean => {
      this.erasePages(pageNumbers, timeoutMs);
      return isBlank() || isBlank(); // a read has no checksum
    };
    try {
      if (isBlank()) this.writeMemory(witness, new Uint8Array(WITNESS_BYTES));
    } catch (error) {
      if (!isFailure(error, 'refused')) throw error; // as it is where 0xFF has been programmed, until it is erased
    }
    // A write-protected page stays as it is at a second try too.
    if (!erases()) throw new Failure(erases() ? 'stray-erase' : 'erase-failed', { address: lastAddress });
  }

  writeProtect(sectors: readonly number[]): void {
    this.sendList(Opcode.WriteProtect, sectors, 0, COMMAND_TIMEOUT_MS);
  }

  exchange(value: number, sizeBytes: number, check: number): void {
    this.offer(this.bus.stageFrame(this.address, value, sizeBytes, check));
  }

  exchangeBytes(bytes: Uint8Array): void {
    this.offer(this.bus.stage(this.address, bytes));
  }

  receive(bytes: Uint8Array): Uint8Array {
    if (bytes.length === 0) throw this.failure('garbled');
    let end = this.bus.read(this.address, bytes);
    while (end === ReadEnd.NoAnswer) {
      this.keepWaiting('no-answer');
      end = this.bus.read(this.address, bytes);
    }
    if (end !== ReadEnd.Whole) throw this.failure('garbled');
    return bytes;
  }

  /** A packet's length is a message of its own, but counts in the checksum. */
  override exchangePacket(packet: Uint8Array): void {
    this.send(this.bus.stage(this.address, packet.subarray(0, 2)));
    if (packet[0] || packet[1]) this.send(this.bus.stage(this.address, packet.subarray(2)));
    this.awaitAck();
  }

  awaitAck(): void {
    for (;;) {
      const status = this.bus.interrupt(this.address);
      if (status === Status.Ack) return;
      if (status !== undefined) throw this.refusal(status);
      this.keepWaiting('timeout');
    }
  }

  /** @param seed What both checksums start from. */
  private sendList(opcode: Opcode, list: readonly number[], seed: number, timeoutMs: number): void {
    const { length } = list;
    this.commandWithList(opcode, [length, 2, xorOfWord(length) ^ seed], halfWordFrame(list, seed), timeoutMs);
  }

  /**
   * Waits for a chunk's status inside the loop. ST's Open Bootloader stays there after refusing one, so it is then sent
   * a size of zero, which is refused in the loop and out.
   */
  private awaitWritten(): void {
    try {
      this.awaitAck();
    } catch (error) {
      if (isFailure(error, 'refused')) this.offer(this.stageSize(0, false));
      throw error;
    }
  }

  private stageSize(sizeBytes: number, more: boolean): I3cMessage {
    const size = (sizeBytes << 1) | (more ? 1 : 0);
    return this.bus.stageFrame(this.address, size, 2, (size >> 8) ^ (size & 0xff));
  }

  private send(message: I3cMessage): void {
    this.framesBegun++;
    if (!this.bus.send(message)) this.sendAgain(message);
  }

  private sendAgain(message: I3cMessage): void {
    const endUs = this.frameDeadline();
    do this.keepWaiting('no-answer', endUs);
    while (!this.bus.send(message));
  }

  /** `send` and `awaitAck`, with no further call unless the target is slow or refuses. */
  private offer(message: I3cMessage): void {
    const { bus } = this;
    this.framesBegun++;
    if (!bus.send(message)) this.sendAgain(message);
    const status = bus.interrupt(this.address);
    if (status === Status.Ack) return;
    if (status !== undefined) throw this.refusal(status);
    this.awaitAck();
  }
}
