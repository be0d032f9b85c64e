import type { Time } from '../../runtime/port.js';
import type { Block, Blocks } from '../blocks.js';
import { xorOfWord } from '../frames.js';
import { swapBytes } from '../pio/machine.js';
import { COMMAND_TIMEOUT_MS, Opcode, Status } from '../protocol.js';
import { I2cBootloader } from './bootloader.js';
import type { PioI2c } from './pio-driver.js';
import { Byte, type CommandScripts, type Script, Transaction, Word } from './script-layout.js';

/** Where a command has its frames after the opcode's, and Read Memory its reply. */
const enum At {
  Address = Byte.Frame,
  Size = 2 * Byte.Frame,
  Reply = 3 * Byte.Frame,
}

/**
 * AN4221 on the PIO. A command is one ready script, statuses included, into which only its numbers are put. So no
 * JavaScript runs between its transactions, unless a busy ROM halts the script.
 */
export class ScriptedI2cBootloader extends I2cBootloader<PioI2c> {
  /** The address that the scripts have in them. */
  private scriptAddress = 0;

  constructor(
    bus: PioI2c,
    private readonly scripts: CommandScripts,
    addresses: readonly number[],
    time: Time,
  ) {
    super(bus, addresses, time);
    if (addresses.length > 0) this.fitScriptsTo(addresses[0]);
  }

  override connect(): boolean {
    const answers = super.connect();
    if (answers && this.address !== this.scriptAddress) this.fitScriptsTo(this.address);
    return answers;
  }

  exchange(value: number, sizeBytes: number, check: number): void {
    const { frame } = this.scripts;
    const { words, bytes } = frame;
    bytes[Byte.WriteCount] = sizeBytes + 1;
    if (sizeBytes === 4) {
      putWord(bytes, 0, value);
    } else {
      bytes[Byte.First] = sizeBytes === 2 ? value >> 8 : value;
      bytes[Byte.Second] = sizeBytes === 2 ? value : check;
      bytes[Byte.Third] = check;
      words[Word.Address + 1] = this.bus.scripts.filler;
    }
    const halt = this.bus.play(frame);
    if (halt) this.finish(frame, halt);
    else this.framesBegun++;
  }

  /**
   * Each block is fetched, and its command framed, while the one before is being read. At 400 kHz comparing leaves a
   * quarter of the time over, which can be used half a millisecond at a time: for so long the FIFO keeps the wire busy.
   */
  findMismatch(blocks: Blocks): Block | undefined {
    const { bus } = this;
    const { readMemory, data } = this.scripts;
    const { quick } = blocks;
    let block = blocks.next();
    putByte(readMemory.bytes, 0, this.begin(Opcode.ReadMemory, COMMAND_TIMEOUT_MS));
    this.frameRead(block);
    while (block) {
      const { address, bytes } = block;
      const { length } = bytes;
      this.memoryAddress = address;
      this.framesBegun = 0;
      this.allow(COMMAND_TIMEOUT_MS);
      this.playToEnd(readMemory);
      data.bytes.set(bytes);
      swapBytes(data);

      const count = length >> 2;
      const firstSame = bus.receiveMatches(data.words, 0, count >> 2);
      if (quick) block = blocks.next();
      const secondSame = bus.receiveMatches(data.words, count >> 2, count >> 1);
      if (quick) this.frameRead(block);
      const thirdSame = bus.receiveMatches(data.words, count >> 1, count);
      const restBits = 8 * (length & 3);
      const rest = bus.endRead();
      if (!firstSame || !secondSame || !thirdSame || (restBits && rest !== data.words[count] >>> (32 - restBits))) {
        swapBytes(data); // the next block has taken the place of this one's bytes
        return { address, bytes: data.bytes.slice(0, length), xor: 0, more: false };
      }
      if (quick) continue;
      block = blocks.next();
      this.frameRead(block);
    }
    return undefined;
  }

  /**
   * Each block is fetched and framed while the target programs the one before. The script then waits out that work and
   * goes straight on, where polling would lose 0.4 ms a block.
   */
  writeBlocks(blocks: Blocks): void {
    const { bus } = this;
    const { writeMemory } = this.scripts;
    /** Whether the status of the block before is still to be read. */
    let programming = false;
    putByte(writeMemory.bytes, Byte.Status, this.begin(Opcode.WriteMemory, COMMAND_TIMEOUT_MS));
    for (let block = blocks.next(); block; block = blocks.next()) {
      this.frameWrite(block);
      this.allow(COMMAND_TIMEOUT_MS);
      let halt = programming ? bus.play(writeMemory) : Transaction.Work;
      if (programming && halt === Transaction.Work) this.awaitHaltedAck();
      this.memoryAddress = block.address;
      this.framesBegun = 0;
      if (halt === Transaction.Work) halt = bus.playFrom(writeMemory, Word.StatusWords);
      if (halt) this.finish(writeMemory, halt);
      this.framesBegun = 3;
      programming = blocks.quick;
      if (!programming) this.awaitAck();
    }
    if (programming) this.awaitAck();
  }

  protected readBlock(address: number, into: Uint8Array): void {
    const { readMemory } = this.scripts;
    const { bytes } = readMemory;
    putByte(bytes, 0, this.begin(Opcode.ReadMemory, COMMAND_TIMEOUT_MS, address));
    putRead(bytes, address, into.length);
    this.playToEnd(readMemory);
    this.bus.receive(into);
  }

  protected override askChecksum(address: number, sizeBytes: number, timeoutMs: number): number {
    const { getChecksum } = this.scripts;
    const { bytes } = getChecksum;
    putByte(bytes, 0, this.begin(Opcode.GetChecksum, timeoutMs, address));
    putWord(bytes, At.Address, address);
    putWord(bytes, At.Size, sizeBytes);
    this.playToEnd(getChecksum);
    this.awaitAck(); // by polling, since most ROMs answer BUSY at first and a script would halt
    while (!this.bus.beginRead(this.address, 5)) this.keepWaiting('no-answer');
    const crc = this.bus.receiveWord();
    if (this.bus.endRead() !== xorOfWord(crc)) throw this.failure('garbled');
    return crc;
  }

  /** A script can wait out a write by itself only if that stretches the clock. */
  protected override formOf(opcode: number): number | undefined {
    return super.formOf(opcode, opcode === Opcode.WriteMemory);
  }

  protected override reserve(sizeBytes: number): void {
    this.bus.reserve(sizeBytes);
  }

  private frameRead(block: Block | undefined): void {
    if (block) putRead(this.scripts.readMemory.bytes, block.address, block.bytes.length);
  }

  private frameWrite({ address, bytes, xor }: Block): void {
    const { writeMemory, data } = this.scripts;
    const { length } = bytes;
    const script = writeMemory.bytes;
    const room = data.bytes;
    putWord(script, Byte.Status + At.Address, address);
    script[Byte.Status + At.Size + Byte.WriteCount] = length + 2;
    script[Byte.Status + At.Size + Byte.WriteCount + 1] = (length + 2) >> 8;
    room[0] = this.address << 1;
    room[1] = length - 1;
    room.set(bytes, 2);
    room[length + 2] = xor ^ (length - 1);
    swapBytes(data);
    if (length < this.blockBytes) data.words.fill(this.bus.scripts.filler, (length + 6) >> 2);
  }

  /** Plays a command of three frames. */
  private playToEnd(script: Script): void {
    const halt = this.bus.play(script);
    if (halt) this.finish(script, halt);
    this.framesBegun = 3;
  }

  /** Waits for the ROM that has halted a script, and plays on from there, as often as it takes. */
  private finish(script: Script, firstHalt: Transaction): void {
    const framesBefore = this.framesBegun;
    let refused = Transaction.None;
    let endUs: number | undefined;
    for (let halt = firstHalt; halt;) {
      let start = script.starts[halt] ?? 0;
      this.framesBegun = framesBefore + ((Math.min(halt, Transaction.Third) + 1) >> 1);
      if (halt % 2 === 0) {
        this.awaitHaltedAck();
        start += Word.StatusWords;
      } else {
        if (halt !== refused) endUs = halt === Transaction.Reply ? undefined : this.frameDeadline();
        refused = halt;
        this.keepWaiting('no-answer', endUs);
      }
      halt = this.bus.playFrom(script, start);
    }
  }

  /** Waits for an acknowledgement that a script has already tried to read. */
  private awaitHaltedAck(): void {
    const { status } = this.bus;
    if (status !== undefined && status !== Status.Busy) throw this.refusal(status);
    this.awaitAck();
  }

  private fitScriptsTo(address: number): void {
    const { frame, readMemory, getChecksum, writeMemory } = this.scripts;
    for (const { bytes, starts } of [frame, readMemory, getChecksum, writeMemory]) {
      starts.forEach((start = 0) => {
        const at = 4 * start + Byte.Address;
        bytes[at] = (address << 1) | (bytes[at] & 1);
      });
    }
    this.scriptAddress = address;
  }
}

/** Fills the frame that starts at this byte of a script with a byte and its complement. */
function putByte(script: Uint8Array, at: number, value: number): void {
  script[at + Byte.First] = value;
  script[at + Byte.Second] = ~value;
}

/** The same with a word and the XOR of its bytes. */
function putWord(script: Uint8Array, at: number, value: number): void {
  const high = value >>> 16;
  const low = value & 0xffff;
  const halves = high ^ low;
  script[at + Byte.First] = high >> 8;
  script[at + Byte.Second] = high;
  script[at + Byte.Third] = low >> 8;
  script[at + Byte.Fourth] = low;
  script[at + Byte.Fifth] = (halves >> 8) ^ halves;
}

function putRead(script: Uint8Array, address: number, sizeBytes: number): void {
  putWord(script, At.Address, address);
  putByte(script, At.Size, sizeBytes - 1);
  script[At.Reply + Byte.ReadCount] = sizeBytes - 1;
}
