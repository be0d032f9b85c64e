import { Failure } from '../../contract/failure.js';
import { I2cController } from './controller.js';
import { PinMode } from '../../runtime/port.js';
import type { Hardware } from '../transport.js';

/** The nine bits of a byte and its acknowledgement. A 1 leaves SDA to the target. */
const enum Nine {
  FirstBit = 0x100,
  ReadAndAck = 0x1fe,
  ReadAndNack = 0x1ff,
}

/** I2C on plain GPIO calls, on any pins. A line is an output only while it is low. */
export class GpioI2c extends I2cController {
  /**
   * The wait that fills half a clock period, after the one pin call that it always holds. On Kaluma above 55 kHz, none.
   */
  private readonly pauseUs: number;
  private stretchLeftUs = 0;
  private sdaMode = PinMode.Input;

  constructor(hardware: Hardware, khz: number) {
    super(hardware, khz);
    const { gpio, pins } = hardware;
    // 55 % of a period meets both the low and the high time at every speed.
    this.pauseUs = Math.max(0, Math.ceil(550 / khz - gpio.callUs));
    for (const pin of [pins.scl, pins.sda]) {
      gpio.mode(pin, PinMode.Input);
      gpio.write(pin, 0);
    }
    this.setDeadline(1000);
  }

  setDeadline(timeoutMs: number): void {
    this.stretchLeftUs = timeoutMs * 1000;
  }

  write(address: number, bytes: Uint8Array): boolean {
    if (!this.start(address << 1)) return false;
    let sent = 0;
    while (sent < bytes.length && this.send(bytes[sent])) sent++;
    this.stop();
    if (sent < bytes.length) throw new Failure('byte-refused');
    return true;
  }

  read(address: number, into: Uint8Array): boolean {
    if (!this.start((address << 1) | 1)) return false;
    this.receive(into);
    return true;
  }

  readCounted(address: number): Uint8Array | undefined {
    if (!this.start((address << 1) | 1)) return undefined;
    const bytes = new Uint8Array((this.shift(Nine.ReadAndAck, Nine.FirstBit) >> 1) + 1);
    this.receive(bytes);
    return bytes;
  }

  pull(pin: number, low: boolean): void {
    const mode = low ? PinMode.Output : PinMode.Input;
    if (pin === this.pins.sda) this.sdaMode = mode;
    this.gpio.mode(pin, mode);
    if (this.pauseUs) this.time.sleepUs(this.pauseUs);
  }

  private start(header: number): boolean {
    this.time.keepAlive();
    this.awaitClock();
    this.pull(this.pins.sda, true);
    if (this.send(header)) return true;
    this.stop();
    return false;
  }

  private stop(): void {
    this.shift(0, 1);
    this.pull(this.pins.sda, false);
  }

  private send(byte: number): boolean {
    return (this.shift((byte << 1) | 1, Nine.FirstBit) & 1) === 0;
  }

  private receive(into: Uint8Array): void {
    const last = into.length - 1;
    for (let i = 0; i <= last; i++)
      into[i] = this.shift(i < last ? Nine.ReadAndAck : Nine.ReadAndNack, Nine.FirstBit) >> 1;
    this.stop();
  }

  /**
   * Clocks out `bits` from `mask` down, and returns what SDA showed. Starts and ends with SCL high. Each call costs
   * 17 µs, so SDA is set only when it changes and read only when it is free: that keeps the clock above 9 kHz.
   */
  private shift(bits: number, mask: number): number {
    const { mode, read } = this.gpio;
    const { scl, sda } = this.pins;
    const { pauseUs } = this;
    let { sdaMode } = this;
    let seen = 0;
    for (; mask; mask >>= 1) {
      const wanted = bits & mask ? PinMode.Input : PinMode.Output;
      mode(scl, PinMode.Output);
      if (wanted !== sdaMode) mode(sda, wanted);
      sdaMode = wanted;
      if (pauseUs) this.time.sleepUs(pauseUs);
      mode(scl, PinMode.Input);
      if (!read(scl)) this.awaitClock();
      if (pauseUs) this.time.sleepUs(pauseUs);
      if (wanted === PinMode.Input && read(sda)) seen |= mask;
    }
    this.sdaMode = sdaMode;
    return seen;
  }

  private awaitClock(): void {
    const { gpio, time, pins } = this;
    const endUs = time.nowUs() + this.stretchLeftUs;
    while (!gpio.read(pins.scl)) {
      this.stretchLeftUs = endUs - time.nowUs();
      if (this.stretchLeftUs <= 0) {
        this.pull(pins.sda, false);
        throw new Failure('scl-held');
      }
      time.keepAlive();
    }
  }
}
