import { isFailure } from '../bus/failure.js';
import {
  FIRST_ADDRESS,
  I3C_CHUNK_BYTES,
  I3C_READ_BYTES,
  type I3cBus,
  type I3cMessage,
  type I3cTarget,
} from '../bus/i3c.js';
import type { Time } from '../bus/port.js';
import type { Block, Blocks } from './blocks.js';
import { Bootloader } from './bootloader.js';
import { COMMAND_TIMEOUT_MS, ERASE_TIMEOUT_MS, frame, halfWords, Opcode, Status } from './protocol.js';

const enum Ccc {
  Enec = 0x00,
  Rstdaa = 0x06,
}
const ENABLE_INTERRUPTS = 0x01;
const SYNC = 0x5a;
/** Well clear of the lowest addresses, which other targets may still have. */
const FIRST_TRIAL_ADDRESS = 0x30;

/** ST's manufacturer ID, and the instance ID that stands for the bootloader (AN5927, 2.1). */
function isBootloader({ identity }: I3cTarget): boolean {
  return identity[0] === 0x02 && identity[1] === 0x08 && identity[4] >> 4 === 0xb;
}

/** AN5927. Frames are private messages, and each status is the byte of an in-band interrupt. */
export class I3cBootloader extends Bootloader {
  protected readonly blockBytes = I3C_CHUNK_BYTES;
  private readonly sizeFrame = new Uint8Array(3);
  /** What the XOR of an Erase frame starts from. The note's examples have 0xFF, and measurements 0. */
  private eraseSeed = 0;
  /** Whether a ROM that seemed to have had its 0x5A ignored Get: it came up between our two rounds of addresses. */
  private unanswered = false;

  constructor(
    private readonly bus: I3cBus,
    time: Time,
  ) {
    super(time);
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
    if (fresh) this.exchange([Uint8Array.of(SYNC)]);

    this.unanswered = !fresh;
    this.command(Opcode.Get);
    this.unanswered = false;
    const [count] = this.receive(1);
    [this.version] = this.receive(1);
    this.opcodes = Array.from(this.receive(count));
    this.awaitAck();
    return true;
  }

  clearBus(): void {
    this.bus.take();
  }

  releaseBus(): void {
    this.bus.release();
  }

  survey(): number[] {
    return [];
  }

  roam(): void {
    // Addresses are ours to give, so there is nowhere else to look.
  }

  getId(): number {
    this.command(Opcode.GetId);
    this.receive(1);
    const [high, low] = this.receive(2);
    this.awaitAck();
    return (high << 8) | low;
  }

  readMemory(address: number, sizeBytes: number): Uint8Array {
    const bytes = new Uint8Array(sizeBytes);
    this.command(Opcode.ReadMemory, [this.addressed(address)]);
    for (let offset = 0; offset < sizeBytes; offset += I3C_READ_BYTES) {
      const length = Math.min(sizeBytes - offset, I3C_READ_BYTES);
      this.beginChunk(length, offset + length < sizeBytes);
      bytes.set(this.receive(length), offset);
    }
    return bytes;
  }

  findMismatch(blocks: Blocks): Block | undefined {
    let open = false;
    for (let block = blocks.next(); block; block = blocks.next()) {
      if (!open) this.command(Opcode.ReadMemory, [this.addressed(block.address)]);
      this.memoryAddress = block.address;
      this.beginChunk(block.bytes.length, (open = block.more && blocks.quick));
      let matches: boolean | undefined;
      while ((matches = this.bus.readMatches(this.address, block.bytes)) === undefined) this.keepWaiting('no-answer');
      if (matches) continue;
      if (open) {
        this.beginChunk(4, false); // the only way out of the loop is a last chunk
        this.receive(4);
      }
      return block;
    }
    return undefined;
  }

  /** Each block is fetched and framed while the target programs the one before. */
  writeBlocks(blocks: Blocks): void {
    const { quick } = blocks;
    let open = false;
    let block = blocks.next();
    let message = this.stageBlock(block);
    while (block && message) {
      if (!open) this.command(Opcode.WriteMemory, [this.addressed(block.address)]);
      this.memoryAddress = block.address;
      this.beginChunk(block.bytes.length, (open = block.more && quick));
      this.send(message);
      if (!quick) this.awaitAck();
      message = this.stageBlock((block = blocks.next()));
      if (quick) this.awaitWritten(open);
    }
  }

  erasePages(pageNumbers: readonly number[], timeoutMs = ERASE_TIMEOUT_MS): void {
    const erase = (seed: number): void => {
      const frames = [frame(halfWords([pageNumbers.length]), seed), frame(halfWords(pageNumbers), seed)];
      this.command(Opcode.Erase, frames, timeoutMs);
      this.eraseSeed = seed;
    };
    try {
      erase(this.eraseSeed);
    } catch (error) {
      if (!isFailure(error, 'refused') || error.detail.frame !== 1) throw error;
      erase(this.eraseSeed ^ 0xff);
    }
  }

  writeProtect(sectors: readonly number[]): void {
    this.command(Opcode.WriteProtect, [frame(halfWords([sectors.length])), frame(halfWords(sectors))]);
  }

  protected exchange(frames: readonly Uint8Array[]): void {
    for (let i = 0; i < frames.length; i++) {
      this.send(this.bus.stage(this.address, frames[i]));
      this.awaitAck();
    }
  }

  protected awaitAck(): void {
    let status: number | undefined;
    while ((status = this.bus.interrupt(this.address)) === undefined) this.keepWaiting('timeout');
    if (status !== Status.Ack) throw this.refusal(status);
  }

  /** Only a Special command's reply can be longer than a read can fetch, and is then cut short. */
  protected receive(sizeBytes: number): Uint8Array {
    const bytes = new Uint8Array(Math.min(sizeBytes, I3C_READ_BYTES));
    let ended: boolean | undefined;
    if (sizeBytes === 0) throw this.failure('garbled');
    while ((ended = this.bus.read(this.address, bytes)) === undefined) this.keepWaiting('no-answer');
    if (ended !== (sizeBytes === bytes.length)) throw this.failure('garbled');
    return bytes;
  }

  /** The length is a message of its own, but counts in the checksum. */
  protected sendPacket(bytes: Uint8Array): void {
    const packet = frame(halfWords([bytes.length]).concat(Array.from(bytes)));
    this.send(this.bus.stage(this.address, packet.subarray(0, 2)));
    if (bytes.length > 0) this.send(this.bus.stage(this.address, packet.subarray(2)));
    this.awaitAck();
  }

  private send(message: I3cMessage): void {
    this.frameIndex++;
    const endUs = this.frameDeadline();
    while (!this.bus.send(message)) this.keepWaiting('no-answer', endUs);
  }

  private stageBlock(block: Block | undefined): I3cMessage | undefined {
    return block && this.bus.stage(this.address, block.bytes, block.xor);
  }

  private beginChunk(sizeBytes: number, more: boolean): void {
    const { sizeFrame } = this;
    const size = (sizeBytes << 1) | (more ? 1 : 0);
    sizeFrame[2] = (sizeFrame[0] = size >> 8) ^ (sizeFrame[1] = size);
    this.allow(COMMAND_TIMEOUT_MS);
    this.send(this.bus.stage(this.address, sizeFrame));
    this.awaitAck();
  }

  /** ST's Open Bootloader stays in its loop after refusing a chunk. A size of zero is refused in the loop and out. */
  private awaitWritten(open: boolean): void {
    try {
      this.awaitAck();
    } catch (error) {
      if (open && isFailure(error, 'refused')) this.beginChunk(0, false);
      throw error;
    }
  }
}
