import type { Allocate, Time } from '../../runtime/port.js';
import type { Block, Blocks } from '../blocks.js';
import { COMMAND_TIMEOUT_MS, Opcode } from '../protocol.js';
import { ACK, BLOCK_BYTES, UartBootloader } from './bootloader.js';
import { FIFO_WORDS, type PioUart, WHOLE } from './pio-driver.js';

/** The count, the data and their checksum. */
const FRAME_BYTES = BLOCK_BYTES + 2;
/** Read Memory and Write Memory each have three frames, and the orders of a read go on from their statuses. */
const enum Order {
  Data = 3,
  Backstop,
}

/**
 * AN3155's Write Memory and Read Memory. Each frame is an array with a byte in each word, which one
 * call hands to the PIO. A block is fetched and framed while the one before is being programmed, or is still coming in.
 */
export class StreamingUartBootloader extends UartBootloader {
  private readonly opcodeFrame = new Uint32Array(2);
  private readonly addressFrame = new Uint32Array(5);
  private readonly countFrame = new Uint32Array(2);
  private readonly dataFrame: Uint32Array;
  private readonly writeOrders = new Uint32Array(Order.Data);
  private readonly readOrders = new Uint32Array(Order.Backstop + 1);

  constructor(line: PioUart, baud: number, time: Time, allocate: Allocate) {
    super(line, baud, time);
    this.dataFrame = new Uint32Array(allocate(4 * FRAME_BYTES).buffer);
  }

  writeBlocks(blocks: Blocks): void {
    const { line, dataFrame, writeOrders } = this;
    const { put } = line.sender;
    const { put: order, get } = line.receiver;
    /** Whether the status of the block before is still to be read. */
    let programming = false;
    this.prepare(Opcode.WriteMemory, writeOrders);
    for (let block = blocks.next(); block; block = blocks.next()) {
      const { address, bytes, xor } = block;
      const { length } = bytes;
      dataFrame[0] = length - 1;
      dataFrame.set(bytes, 1);
      dataFrame[length + 1] = xor ^ (length - 1);
      this.frameAddress(address);
      this.allow(COMMAND_TIMEOUT_MS);
      order(writeOrders);
      const status = programming ? get() : ACK;
      if (status !== ACK) this.check(status);
      this.sendHead(address);
      line.guardFrame(length + 2);
      // `put` sends the whole of an array's buffer.
      if (length === BLOCK_BYTES) put(dataFrame);
      else for (let i = 0; i < length + 2; i++) put(dataFrame[i]);
      programming = true;
    }
    if (programming) this.check(get());
  }

  /** Every word is taken as it comes, but for the last few: those wait in the FIFO while the next block is fetched. */
  findMismatch(blocks: Blocks): Block | undefined {
    const { line, readOrders, countFrame } = this;
    const { inbox: expected } = line;
    const room = new Uint8Array(expected.buffer);
    const { put } = line.sender;
    const { put: order, get } = line.receiver;
    this.prepare(Opcode.ReadMemory, readOrders);
    let block = blocks.next();
    if (block) this.frameRead(block.address, block.bytes.length);
    while (block) {
      const { address, bytes } = block;
      const { length } = bytes;
      const count = length >> 2;
      const early = count - FIFO_WORDS;
      let same = true;
      let i = 0;
      order(readOrders);
      this.sendHead(address, room, bytes);
      put(countFrame);
      const status = get();
      if (status !== ACK) this.check(status);
      for (; i < early; i++) if (get() !== expected[i]) same = false;

      block = blocks.next();
      if (block) this.frameRead(block.address, block.bytes.length);
      this.allow(COMMAND_TIMEOUT_MS);
      for (; i < count; i++) if (get() !== expected[i]) same = false;
      const trailer = get();
      if (trailer >>> 24 !== WHOLE) throw this.garbledReply();
      line.dropBackstop();
      const overBits = 8 * (length & 3);
      const overDiffers = overBits > 0 && ((trailer >>> (24 - overBits)) ^ expected[count]) << (32 - overBits) !== 0;
      if (!same || overDiffers) return { address, bytes: room.slice(0, length), xor: 0, more: false };
    }
    return undefined;
  }

  /** It listens for more than the block, so that a byte too many shows. */
  protected readBlock(address: number, sizeBytes: number): Uint8Array {
    const { line, readOrders } = this;
    const limitBytes = (sizeBytes + 3) & ~1;
    this.prepare(Opcode.ReadMemory, readOrders);
    this.frameRead(address, sizeBytes, limitBytes);
    line.receiver.put(readOrders);
    this.sendHead(address);
    line.sender.put(this.countFrame);
    this.check(line.receiver.get());
    const bytes = line.receiveRest(limitBytes);
    if (bytes?.length !== sizeBytes) throw this.garbledReply();
    return bytes;
  }

  private prepare(opcode: Opcode, orders: Uint32Array): void {
    const form = this.begin(opcode, COMMAND_TIMEOUT_MS, this.memoryAddress);
    this.opcodeFrame[0] = form;
    this.opcodeFrame[1] = ~form;
    orders.fill(this.line.statusOrder(COMMAND_TIMEOUT_MS, FRAME_BYTES));
  }

  private frameRead(address: number, sizeBytes: number, orderedBytes = sizeBytes): void {
    const { line, countFrame, readOrders } = this;
    this.frameAddress(address);
    countFrame[0] = sizeBytes - 1;
    countFrame[1] = ~(sizeBytes - 1);
    readOrders[Order.Data] = line.dataOrder(orderedBytes);
    readOrders[Order.Backstop] = line.backstop;
  }

  /** The sender takes only the low byte of each word. */
  private frameAddress(address: number): void {
    const { addressFrame } = this;
    const high = address >>> 16;
    const low = address & 0xffff;
    addressFrame[0] = high >> 8;
    addressFrame[1] = high;
    addressFrame[2] = low >> 8;
    addressFrame[3] = low;
    addressFrame[4] = ((high ^ low) >> 8) ^ high ^ low;
  }

  /** Sends the opcode and the address. While those are on the wire, it copies any bytes to their room. */
  private sendHead(address: number, room?: Uint8Array, bytes?: Uint8Array): void {
    const { put } = this.line.sender;
    const { get } = this.line.receiver;
    put(this.opcodeFrame);
    this.memoryAddress = address;
    this.framesBegun = 1;
    let status = get();
    if (status !== ACK) this.check(status);
    put(this.addressFrame);
    this.framesBegun = 2;
    if (bytes) room?.set(bytes);
    status = get();
    if (status !== ACK) this.check(status);
    this.framesBegun = 3;
  }
}
