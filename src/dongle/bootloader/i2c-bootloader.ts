import { isFailure } from '../bus/failure.js';
import type { BurstI2cBus, I2cBus } from '../bus/i2c.js';
import type { Time } from '../bus/port.js';
import type { Block, Blocks } from './blocks.js';
import { Bootloader } from './bootloader.js';
import {
  COMMAND_TIMEOUT_MS,
  ERASE_TIMEOUT_MS,
  frame,
  halfWordFrame,
  Opcode,
  packetOf,
  sameBytes,
  setLoneByte,
  setWord,
  Status,
} from './protocol.js';

/** AN2606's addresses all lie in this range. */
const LOWEST_ADDRESS = 0x2c;
const HIGHEST_ADDRESS = 0x78;
/** Three frames, and the statuses between them. */
const WRITE_TRANSACTIONS = 5;

/** AN4221. Every frame and every status is a transaction of its own. */
export class I2cBootloader extends Bootloader {
  protected readonly blockBytes = 256;
  private readonly fast?: BurstI2cBus;
  private candidates: readonly number[];
  private readonly status = new Uint8Array(1);
  private readonly lengthFrame = new Uint8Array(2);

  constructor(
    private readonly bus: I2cBus,
    private readonly addresses: readonly number[],
    time: Time,
  ) {
    super(time);
    this.candidates = addresses;
    if ((bus as Partial<BurstI2cBus>).stage) this.fast = bus as BurstI2cBus;
    if (addresses.length > 0) this.fast?.select(addresses[0], Status.Ack);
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
    const opcode = (this.opcode = this.require(Opcode.ReadMemory));
    const { fast, address: target, addressFrame, lengthFrame } = this;
    const { quick } = blocks;
    const frames = [setLoneByte(this.opcodeFrame, opcode), addressFrame, lengthFrame];
    let block: Block | undefined;
    let expected!: Uint8Array;
    let sizeBytes = 0;
    const chores = [
      () => (block = blocks.next()),
      () => block && setWord(addressFrame, block.address) && fast && fast.restage(1),
      () => block && setLoneByte(lengthFrame, block.bytes.length - 1) && fast && fast.restage(2),
    ];
    const doChores = (): void => chores.forEach((chore) => chore());

    fast?.stage(target, frames, Status.Ack);
    for (doChores(); block;) {
      const { address, bytes } = block;
      if (bytes.length !== sizeBytes) expected = new Uint8Array((sizeBytes = bytes.length));
      expected.set(bytes); // which the next block may overwrite
      this.memoryAddress = address;
      this.frameIndex = -1;
      this.allow(COMMAND_TIMEOUT_MS);
      this.finish(frames, fast ? fast.play(true) : 0, true);
      const matches = fast && fast.readMatches(target, expected, quick ? chores : []);
      if (!(matches ?? sameBytes(this.receive(sizeBytes), expected)))
        return { address, bytes: expected, xor: 0, more: false };
      if (!(matches && quick)) doChores();
    }
    return undefined;
  }

  /** Each block is fetched and framed while the target programs the one before, and follows the moment that is done. */
  writeBlocks(blocks: Blocks): void {
    const opcode = (this.opcode = this.require(Opcode.WriteMemory));
    const { fast, addressFrame } = this;
    const frames = [setLoneByte(this.opcodeFrame, opcode), addressFrame, this.lengthFrame];
    let data = frames[2];
    let programming = false;
    for (let block = blocks.next(); block; block = blocks.next()) {
      const { bytes } = block;
      const { length } = bytes;
      if (data.length !== length + 2) data = frames[2] = new Uint8Array(length + 2);
      setWord(addressFrame, block.address);
      data[0] = length - 1;
      data.set(bytes, 1);
      data[length + 1] = block.xor ^ (length - 1);
      if (fast && programming) {
        fast.restage(1);
        fast.restage(2);
      } else {
        fast?.stage(this.address, frames, Status.Ack);
      }
      this.allow(COMMAND_TIMEOUT_MS);

      let done = fast && programming ? fast.play(false, Status.Busy) : -1;
      if (done < 0 && programming) this.resumeAck();
      this.memoryAddress = block.address;
      this.frameIndex = -1;
      if (done < 0) done = fast?.play() ?? 0;
      if (done < WRITE_TRANSACTIONS) this.finish(frames, done);
      else this.frameIndex = 2;
      if (!(programming = blocks.quick)) this.awaitAck();
    }
    if (programming) this.awaitAck();
  }

  erasePages(pageNumbers: readonly number[], timeoutMs = ERASE_TIMEOUT_MS): void {
    this.command(Opcode.Erase, [halfWordFrame([pageNumbers.length - 1]), halfWordFrame(pageNumbers)], timeoutMs);
  }

  writeProtect(sectors: readonly number[]): void {
    const count = frame([sectors.length - 1], 0xff);
    try {
      this.command(Opcode.WriteProtect, [count, frame(sectors)]);
    } catch (error) {
      // Sources differ on whether a list of one is a lone byte, which is followed by its complement.
      if (sectors.length > 1 || !isFailure(error, 'refused') || error.detail.frame !== 2) throw error;
      this.command(Opcode.WriteProtect, [count, frame(sectors, 0xff)]);
    }
  }

  /** From Write Memory to Readout Unprotect, all but the Special commands have a No-Stretch form. */
  protected override formOf(opcode: number): number {
    const hasOne = opcode >= Opcode.WriteMemory && opcode <= Opcode.ReadoutUnprotect && opcode >> 4 !== 5;
    return hasOne && super.formOf(opcode + 1) >= 0 ? opcode + 1 : super.formOf(opcode);
  }

  protected override onDeadline(timeoutMs: number): void {
    this.bus.setDeadline?.(timeoutMs);
  }

  protected exchange(frames: readonly Uint8Array[]): void {
    const { fast } = this;
    fast?.stage(this.address, frames, Status.Ack);
    this.finish(frames, fast ? fast.play(true) : 0, true);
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
   * Does what a burst left because the target was busy, or all of it on a plain bus.
   * @param confirm Whether that includes the status of the last frame.
   */
  private finish(frames: readonly Uint8Array[], done: number, confirm?: boolean): void {
    const first = this.frameIndex + 1;
    const last = frames.length - 1;
    for (let next = done; next <= 2 * last + (confirm ? 1 : 0); next++) {
      this.frameIndex = first + (next >> 1);
      if (next % 2 === 0) {
        this.send(frames[next / 2]);
        this.fast?.stage(this.address, frames, Status.Ack); // for the next block's command, since a write unstages them
      } else if (next === done) this.resumeAck();
      else this.awaitAck();
    }
    this.frameIndex = first + last;
  }

  /** For a status that a burst has already tried to read. */
  private resumeAck(): void {
    const stoppedBy = this.fast?.stoppedBy ?? -1;
    if (stoppedBy >= 0 && stoppedBy !== Status.Busy) throw this.refusal(stoppedBy);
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
    return true;
  }

  protected beginGet(): boolean {
    this.memoryAddress = undefined;
    this.frameIndex = 0;
    this.allow(COMMAND_TIMEOUT_MS);
    if (!this.bus.write(this.address, setLoneByte(this.opcodeFrame, (this.opcode = Opcode.Get)))) return false;
    this.awaitAck();
    return true;
  }

  /** The length of Get's reply is its first byte, and reading past the end hangs some ROMs. */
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
