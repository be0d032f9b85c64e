import { isFailure } from '../../contract/failure.js';
import { xorOf } from '../../runtime/bytes.js';
import type { Time } from '../../runtime/port.js';
import { Bootloader, type Count } from '../bootloader.js';
import { halfWordFrame, xorOfWord } from '../frames.js';
import { COMMAND_TIMEOUT_MS, Opcode, QUICKEST_SWAP_US, Status } from '../protocol.js';
import type { I2cBus } from './bus.js';

/** The most that one Read Memory or Write Memory carries. */
const BLOCK_BYTES = 256;
/** AN2606's addresses all lie in this range. */
const LOWEST_ADDRESS = 0x2c;
const HIGHEST_ADDRESS = 0x78;
/** The first of the eight at which a 24Cxx can be, and for how long it is deaf after the board's firmware wrote to it. */
const EEPROM_ADDRESSES = 0x50;
const EEPROM_WRITE_US = 5000;
const STATUSES = [Status.Ack, Status.Nack, Status.Busy];
/** The commands that have a No-Stretch form, whose opcode is one more. */
const HAVE_NO_STRETCH_FORM = [
  Opcode.WriteMemory,
  Opcode.Erase,
  Opcode.WriteProtect,
  Opcode.WriteUnprotect,
  Opcode.ReadoutProtect,
  Opcode.ReadoutUnprotect,
];
const GET_FRAME = Uint8Array.of(Opcode.Get, Opcode.Get ^ 0xff);

/** The frames of a command that takes a list, by their index. */
const enum Frame {
  Count = 1,
  List,
}

/**
 * AN4221. Every frame and every status is a transaction of its own. The commands that move memory are left to two
 * subclasses: one for any bus, and one that plays each as a single script on the PIO.
 */
export abstract class I2cBootloader<Bus extends I2cBus = I2cBus> extends Bootloader {
  override readonly mustRoam: boolean;
  private candidates: readonly number[];
  /** Whether this ROM has taken an Erase in the older framing. */
  private erasesAsRev2 = false;
  private readonly status = new Uint8Array(1);

  constructor(
    protected readonly bus: Bus,
    private readonly addresses: readonly number[],
    time: Time,
  ) {
    super(time, BLOCK_BYTES);
    this.candidates = addresses;
    this.mustRoam = addresses.length === 0;
  }

  /** One Read Memory. */
  protected abstract readBlock(address: number, into: Uint8Array): void;

  clearBus(): void {
    this.bus.clear?.();
  }

  releaseBus(): void {
    this.candidates = this.addresses; // the lines are free between transactions anyway
  }

  connect(): boolean {
    const { candidates } = this;
    for (let i = 0; i < candidates.length; i++) {
      this.address = candidates[i];
      if (!this.beginGet()) continue;
      const reply = this.receiveCounted();
      this.awaitAck();
      this.learn(reply[0], reply.subarray(1));
      this.erasesAsRev2 = false;
      return true;
    }
    return false;
  }

  override roam(): number[] {
    const every = Array.from({ length: HIGHEST_ADDRESS - LOWEST_ADDRESS + 1 }, (_, i) => LOWEST_ADDRESS + i);
    this.allow(COMMAND_TIMEOUT_MS);
    const bystanders = every.filter((address) => this.bus.write(address, new Uint8Array(0)));
    this.candidates = every.filter((address) => !bystanders.includes(address));
    return bystanders;
  }

  /**
   * To a 24Cxx EEPROM, Get is a write. So its addresses are read first: an idle ROM gives a status, and an EEPROM its
   * cells. It takes two of three, since a cell can hold a status and noise can spoil one.
   */
  override findRival(): number | undefined {
    const { bus, status } = this;
    return this.addresses.find((address) => {
      if (address >> 3 !== EEPROM_ADDRESSES >> 3) return false;
      this.time.sleepUs(EEPROM_WRITE_US);
      this.clearBus();
      this.allow(COMMAND_TIMEOUT_MS);
      let cells = 0;
      for (let reads = 0; reads < 3 && bus.read(address, status); reads++) if (!STATUSES.includes(status[0])) cells++;
      return cells >= 2;
    });
  }

  exchangeBytes(bytes: Uint8Array): void {
    this.framesBegun++;
    const endUs = this.frameDeadline();
    while (!this.bus.write(this.address, bytes)) this.keepWaiting('no-answer', endUs);
    this.awaitAck();
  }

  /**
   * A busy ROM stretches the clock, answers BUSY or refuses its address, whatever the command's name promises. After a
   * long silence, a NACK may be that of another board, which knows of no command. So it is not taken for a refusal.
   */
  awaitAck(): void {
    const { bus, address, status } = this;
    let silentSinceUs: number | undefined;
    for (;;) {
      const answered = bus.read(address, status);
      if (answered && status[0] === Status.Ack) return;
      if (answered && status[0] !== Status.Busy) {
        const isLate = silentSinceUs !== undefined && this.time.nowUs() - silentSinceUs >= QUICKEST_SWAP_US;
        throw isLate ? this.failure('no-answer') : this.refusal(status[0]);
      }
      silentSinceUs = answered ? undefined : (silentSinceUs ?? this.time.nowUs());
      this.keepWaiting(answered ? 'timeout' : 'no-answer');
    }
  }

  receive(bytes: Uint8Array): Uint8Array {
    while (!this.bus.read(this.address, bytes)) this.keepWaiting('no-answer');
    return bytes;
  }

  getId(): number {
    this.command(Opcode.GetId, COMMAND_TIMEOUT_MS);
    const reply = this.receive(new Uint8Array(3));
    this.awaitAck();
    return (reply[1] << 8) | reply[2];
  }

  readMemory(address: number, sizeBytes: number, bytes: Uint8Array = new Uint8Array(sizeBytes)): Uint8Array {
    for (let offset = 0; offset < sizeBytes; offset += BLOCK_BYTES) {
      this.readBlock(address + offset, sizeBytes > BLOCK_BYTES ? bytes.subarray(offset, offset + BLOCK_BYTES) : bytes);
    }
    return bytes;
  }

  erasePages(pageNumbers: readonly number[], timeoutMs: number): void {
    const last = pageNumbers.length - 1;
    const count: Count = [last, 2, xorOfWord(last)];
    try {
      if (!this.erasesAsRev2) return this.commandWithList(Opcode.Erase, count, halfWordFrame(pageNumbers), timeoutMs);
    } catch (error) {
      // A later ROM may refuse a long list's count, and would then stall at a bare one. None refuses a count of one.
      if (last > 0 || !isFailure(error, 'refused') || error.detail.frame !== Frame.Count) throw error;
    }
    // AN4221 rev 2: the count's two bytes come bare, and the list's checksum covers them.
    this.commandWithList(Opcode.Erase, [last >> 8, 1, last & 0xff], halfWordFrame(pageNumbers, count[2]), timeoutMs);
    this.erasesAsRev2 = true;
  }

  writeProtect(sectors: readonly number[]): void {
    const last = sectors.length - 1;
    const send = (seed: number): void => {
      const list = Uint8Array.from(sectors.concat(xorOf(sectors) ^ seed));
      this.commandWithList(Opcode.WriteProtect, [last, 1, last ^ 0xff], list, COMMAND_TIMEOUT_MS);
    };
    try {
      send(0);
    } catch (error) {
      // Sources differ on whether a list of one is a lone byte, which is followed by its complement.
      if (last > 0 || !isFailure(error, 'refused') || error.detail.frame !== Frame.List) throw error;
      send(0xff);
    }
  }

  /** Prefers a command's No-Stretch form. */
  protected override formOf(opcode: number, preferPlain = false): number | undefined {
    const plain = super.formOf(opcode);
    const noStretch = HAVE_NO_STRETCH_FORM.includes(opcode) ? super.formOf(opcode + 1) : undefined;
    return preferPlain ? (plain ?? noStretch) : (noStretch ?? plain);
  }

  protected override onDeadline(timeoutMs: number): void {
    this.bus.setDeadline?.(timeoutMs);
  }

  /** Sends Get's opcode, and returns false if nothing answers. */
  protected beginGet(): boolean {
    this.begin(Opcode.Get, COMMAND_TIMEOUT_MS);
    this.framesBegun++;
    if (!this.bus.write(this.address, GET_FRAME)) return false;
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
