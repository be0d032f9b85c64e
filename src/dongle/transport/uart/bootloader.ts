import type { Cause, Failure, FailureCode } from '../../contract/failure.js';
import { xorOf } from '../../runtime/bytes.js';
import type { Time } from '../../runtime/port.js';
import { type Board, Bootloader } from '../bootloader.js';
import { halfWordFrame, xorOfWord } from '../frames.js';
import { frameOf } from '../number-frame.js';
import { COMMAND_TIMEOUT_MS, EraseCode, Opcode, Status } from '../protocol.js';
import { Answer, Entry } from './entry.js';
import { LONGEST_ORDER, type PioUart, WHOLE } from './pio-driver.js';

/** The most that one Read Memory or Write Memory carries. */
export const BLOCK_BYTES = 256;
/** The older Erase, whose numbers have one byte. A ROM has either this or Extended Erase. */
const SHORT_ERASE = 0x43;
const SHORT_ERASE_ALL = Uint8Array.of(0xff, 0x00);
const GET_ID_FRAME = Uint8Array.of(Opcode.GetId, Opcode.GetId ^ 0xff);
/** More than any ROM's reply to Get. */
const GET_BYTES = 48;
/** Of CRC-32/MPEG-2, which a ROM that ignores these two computes too. */
const POLYNOMIAL = 0x04c11db7;
const SEED = 0xffffffff;

/** The trailer of an order for one byte, when that byte has come. */
const trailerOf = (byte: number): number => (WHOLE * 256 + byte) * 0x10000;
export const ACK = trailerOf(Status.Ack);

/**
 * AN3155. A reply follows its frame at once and nothing holds it back, so the receiver is told of it before the frame
 * goes. The commands that move memory are left to a subclass.
 */
export abstract class UartBootloader extends Bootloader {
  override isStuck = false;
  override readonly mayAckBadAddress = true;
  private readonly entry: Entry;
  private allowedMs = COMMAND_TIMEOUT_MS;
  /** What is left of a reply that was taken whole, since only its own bytes tell its length. */
  private reply?: Uint8Array;

  constructor(
    protected readonly line: PioUart,
    baud: number,
    time: Time,
  ) {
    super(time, BLOCK_BYTES);
    this.entry = new Entry(this, line, baud, time);
  }

  /** One Read Memory. The bytes last until the next command. */
  protected abstract readBlock(address: number, sizeBytes: number): Uint8Array;

  clearBus(): void {}

  releaseBus(): void {
    this.entry.forgetBoard();
    this.line.release();
  }

  override letGo(): void {
    this.line.release();
  }

  connect(): boolean {
    return this.entry.connect();
  }

  override enter(board: Board, cyclePower: boolean, marginMs: number): number | undefined {
    return this.entry.enter(board, cyclePower, marginMs);
  }

  override causeOfSilence(board: Board): Cause | undefined {
    return this.entry.causeOfSilence(board);
  }

  greet(): void {
    const { entry } = this;
    const form = this.begin(Opcode.Get, COMMAND_TIMEOUT_MS);
    const reply = this.ask(frameOf(form, 1, form ^ 0xff), GET_BYTES);
    const last = reply.length - 1;
    if (last !== reply[0] + 2 || reply[last] !== Status.Ack) throw this.failure('garbled');
    this.learn(reply[1], reply.subarray(2, last));
    this.contact = { loweredBaud: entry.loweredBaud, wasSynced: entry.answer === Answer.SyncedBefore || undefined };
  }

  getId(): number {
    this.begin(Opcode.GetId, COMMAND_TIMEOUT_MS);
    const reply = this.ask(GET_ID_FRAME, 6);
    if (!isId(reply)) throw this.failure('garbled');
    return (reply[1] << 8) | reply[2];
  }

  exchange(value: number, sizeBytes: number, check: number): void {
    this.exchangeBytes(frameOf(value, sizeBytes, check));
  }

  exchangeBytes(bytes: Uint8Array): void {
    this.line.expectByte(this.allowedMs, bytes.length);
    this.offer(bytes);
  }

  /** The last packet of a Special command is followed by work, and then by all of the reply. */
  override exchangePacket(packet: Uint8Array, isLast: boolean): void {
    const { line } = this;
    if (!isLast) return this.exchangeBytes(packet);
    const first = this.askSlowly(packet, LONGEST_ORDER - 2);
    const rest = line.receiveRest(LONGEST_ORDER - 2);
    if (!rest) throw this.failure('garbled');
    this.reply = new Uint8Array(1 + rest.length);
    this.reply[0] = first;
    this.reply.set(rest, 1);
  }

  receive(bytes: Uint8Array): Uint8Array {
    const { reply } = this;
    if (!reply || reply.length < bytes.length) throw this.failure('garbled');
    bytes.set(reply.subarray(0, bytes.length));
    this.reply = reply.subarray(bytes.length);
    return bytes;
  }

  awaitAck(): void {
    const { reply } = this;
    this.reply = undefined;
    if (reply?.length !== 1) throw this.failure('garbled');
    this.check(trailerOf(reply[0]));
  }

  /**
   * Some ROMs acknowledge a bad address and then drop the command, so that the count is taken for the next one. A count
   * that is an opcode goes only to an address that has been read before.
   */
  readMemory(address: number, sizeBytes: number, bytes: Uint8Array = new Uint8Array(sizeBytes)): Uint8Array {
    for (let offset = 0; offset < sizeBytes; offset += BLOCK_BYTES) {
      const blockBytes = Math.min(sizeBytes - offset, BLOCK_BYTES);
      if (this.opcodes.includes(blockBytes - 1)) this.readBlock(address + offset, 4);
      bytes.set(this.readBlock(address + offset, blockBytes), offset);
    }
    return bytes;
  }

  erasePages(pageNumbers: readonly number[], timeoutMs: number): void {
    const list = [pageNumbers.length - 1].concat(pageNumbers);
    const isShort = this.require(Opcode.Erase) === SHORT_ERASE;
    // A count of 0xFF would mean all of flash.
    if (isShort && (list[0] >= 0xff || list.some((number) => number > 0xff))) throw this.failure('unsupported');
    this.commandWith(Opcode.Erase, isShort ? byteFrame(list) : halfWordFrame(list), timeoutMs);
  }

  override eraseArea(code: EraseCode, timeoutMs: number, byUs?: number): void {
    if (this.require(Opcode.Erase) !== SHORT_ERASE) return super.eraseArea(code, timeoutMs, byUs);
    if (code !== EraseCode.Mass) throw this.failure('unsupported');
    this.commandWith(Opcode.Erase, SHORT_ERASE_ALL, timeoutMs);
  }

  writeProtect(sectors: readonly number[]): void {
    this.commandWith(Opcode.WriteProtect, byteFrame([sectors.length - 1].concat(sectors)), COMMAND_TIMEOUT_MS);
  }

  override changeProtection(opcode: Opcode, timeoutMs: number): void {
    const form = this.begin(opcode, timeoutMs);
    const status = this.askSlowly(frameOf(form, 1, form ^ 0xff));
    this.framesBegun++;
    this.check(trailerOf(status));
  }

  /** After anything but a NACK, the ROM may be inside a frame. */
  override failure(code: FailureCode): Failure {
    this.isStuck ||= code !== 'refused' && code !== 'unsupported';
    return super.failure(code);
  }

  /** The size counts words here. */
  protected override askChecksum(address: number, sizeBytes: number, timeoutMs: number): number {
    this.command(Opcode.GetChecksum, timeoutMs, address);
    for (const word of [sizeBytes / 4, POLYNOMIAL]) this.exchange(word, 4, xorOfWord(word));
    this.check(trailerOf(this.askSlowly(frameOf(SEED, 4, xorOfWord(SEED)), 8)));
    const reply = this.line.receiveRest(8);
    if (reply?.length !== 5 || xorOf(reply) !== 0) throw this.garbledReply();
    return new DataView(reply.buffer).getUint32(0);
  }

  protected override formOf(opcode: number): number | undefined {
    return super.formOf(opcode) ?? (opcode === Opcode.Erase ? super.formOf(SHORT_ERASE) : undefined);
  }

  protected override onDeadline(timeoutMs: number): void {
    this.allowedMs = timeoutMs;
  }

  /** Throws unless this is the trailer of an ACK. */
  protected check(trailer: number): void {
    if (trailer === ACK) return;
    if (trailer !== trailerOf(Status.Nack) || !this.isBetweenCommands()) {
      throw this.failure(trailer === 0 ? 'no-answer' : 'garbled');
    }
    this.hasWaited = this.framesBegun > 1; // a ROM does not show how much work came before its NACK
    throw this.failure('refused');
  }

  /** For data that follows the last ACK of a command, so that the ROM is not inside it. */
  protected garbledReply(): Failure {
    return super.failure('garbled');
  }

  /** A ROM that has had one byte too many refuses every command, and would pass for a locked one. Some send two NACKs. */
  private isBetweenCommands(): boolean {
    const { line } = this;
    line.drain();
    line.expectRest(8);
    line.send(GET_ID_FRAME);
    const reply = line.receiveRest(8);
    return reply?.[0] === Status.Ack && isId(reply.subarray(1));
  }

  /** The count and the list are one frame here, but are reported as on the other transports. */
  private commandWith(opcode: Opcode, list: Uint8Array, timeoutMs: number): void {
    this.command(opcode, COMMAND_TIMEOUT_MS);
    this.allow(timeoutMs);
    this.framesBegun++;
    this.exchangeBytes(list);
  }

  /** Sends a frame whose status has been ordered. */
  private offer(frame: Uint8Array): void {
    this.framesBegun++;
    this.line.send(frame);
    this.check(this.line.receiveTrailer());
  }

  /** Sends a frame, and gives what follows its ACK, which has fewer bytes than the limit. */
  private ask(frame: Uint8Array, limitBytes: number): Uint8Array {
    const { line } = this;
    line.expectByte(this.allowedMs, frame.length);
    line.expectRest(limitBytes);
    this.offer(frame);
    const reply = line.receiveRest(limitBytes);
    if (!reply) throw this.garbledReply();
    return reply;
  }

  /** Sends a frame whose ACK is followed by work and then by a byte, which it gives. More may follow that. */
  private askSlowly(frame: Uint8Array, limitBytes?: number): number {
    const { line, allowedMs } = this;
    line.expectByte(allowedMs, frame.length);
    line.expectByte(allowedMs, 0);
    if (limitBytes) line.expectRest(limitBytes);
    this.offer(frame);
    const trailer = line.receiveTrailer();
    if (trailer >>> 24 !== WHOLE) this.check(trailer);
    return (trailer >> 16) & 0xff;
  }
}

function byteFrame(values: number[]): Uint8Array {
  return Uint8Array.from(values.concat(xorOf(values)));
}

/** Whether this is what follows the ACK of Get ID. */
function isId(reply: Uint8Array): boolean {
  return reply.length === 4 && reply[0] === 1 && reply[3] === Status.Ack;
}
