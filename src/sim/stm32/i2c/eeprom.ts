import { MS } from '../../clock.js';
import type { Rig } from '../../rig.js';
import { type I2cHandler, I2cPort } from './port.js';

const SIZE_BYTES = 256;
/** A write that runs past the end of its page wraps round to the page's start. */
const PAGE_BYTES = 8;
/** tWR, during which it acknowledges nothing. */
const WRITE_CYCLE_NS = 5 * MS;

/** A 24C02 on the board's SCL and SDA. It has the board's power, and no reset pin. */
export class Eeprom24c02 implements I2cHandler {
  /** No cell starts blank, so that a write of 0xFF shows. */
  readonly cells = Uint8Array.from({ length: SIZE_BYTES }, (_, index) => (0x35 + 7 * index) % 0xff);
  private port: I2cPort | undefined;
  /** The cell that is read or written next. */
  private pointer = 0;
  private awaitsWordAddress = false;
  /** The data of the write in hand, by cell. */
  private readonly latched = new Map<number, number>();
  private deafUntilNs = 0;

  constructor(
    private readonly rig: Rig,
    private readonly address: () => number,
  ) {}

  setPower(on: boolean): void {
    if (on === (this.port !== undefined)) return;
    this.port?.stop();
    this.port = on ? new I2cPort(this.rig, this, 'the EEPROM') : undefined;
    this.latched.clear();
    this.pointer = this.deafUntilNs = 0;
  }

  addressed(address: number, reading: boolean): boolean {
    this.awaitsWordAddress = !reading;
    return address === this.address() && this.rig.clock.nowNs >= this.deafUntilNs;
  }

  received(byte: number): boolean {
    if (this.awaitsWordAddress) {
      this.awaitsWordAddress = false;
      this.pointer = byte;
    } else {
      this.latched.set(this.pointer, byte);
      this.pointer += (this.pointer + 1) % PAGE_BYTES === 0 ? 1 - PAGE_BYTES : 1;
    }
    return true;
  }

  nextByte(): number {
    const byte = this.cells[this.pointer];
    this.pointer = (this.pointer + 1) % SIZE_BYTES;
    return byte;
  }

  byteDone(): void {
    // It never stretches the clock.
  }

  /** Only a STOP starts the write cycle. A START abandons the data. */
  ended(by: 'STOP' | 'START'): void {
    if (by === 'STOP' && this.latched.size > 0) {
      for (const [cell, byte] of this.latched) this.cells[cell] = byte;
      this.deafUntilNs = this.rig.clock.nowNs + WRITE_CYCLE_NS;
    }
    this.latched.clear();
  }
}
