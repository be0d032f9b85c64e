import type { Clock } from '../../clock.js';
import type { Faults } from '../faults.js';
import { FRAME_BITS, frameOf, PARITY_BIT, STOP_BIT } from './frame.js';
import type { UartLines } from './lines.js';
import { Receiver, type Timing } from './receiver.js';
import { Transmitter } from './transmitter.js';

/** What the fault `extra-byte` adds. Noise that only looks like a start bit reads as this. */
const SPURIOUS_BYTE = 0xff;

/** The bytes that have gone each way, as the faults that strike the Nth byte count them. */
export interface UartTraffic {
  /** Sync bytes count too. */
  toRom: number;
  fromRom: number;
}

export interface UartHandler {
  received(byte: number): void;
  /** The stop bit of the byte that `UartPort.send` took has ended. */
  sent(): void;
  flawed(violation: string): void;
  /** A fault has struck a byte. */
  disturbed(): void;
}

/** A USART whose rate has been set: edges below, bytes above. */
export class UartPort {
  private readonly receiver: Receiver;
  private readonly transmitter: Transmitter;
  /** A USART sends an idle frame when it is enabled. */
  private readonly enabledNs: number;

  constructor(
    private readonly clock: Clock,
    private readonly lines: UartLines,
    private readonly faults: Faults,
    private readonly traffic: UartTraffic,
    timing: Timing,
    private readonly handler: UartHandler,
  ) {
    const put = (high: boolean): void => lines.drive(high ? 'high' : 'low');
    this.transmitter = new Transmitter(clock, timing.romBitNs, put, () => handler.sent());
    this.receiver = new Receiver(clock, timing, lines.input.high, (byte, flaw) => this.onByte(byte, flaw));
    this.enabledNs = clock.nowNs + FRAME_BITS * timing.romBitNs;
    lines.listener = (high) => this.receiver.onEdge(high);
    put(true);
  }

  get receiving(): boolean {
    return this.receiver.inFrame;
  }

  /** An answer starts when the stop bit of the byte that drew it has ended. */
  send(byte: number): void {
    const { faults, receiver } = this;
    const sound = frameOf(byte);
    let bits = sound;
    let count = FRAME_BITS;
    this.traffic.fromRom++;
    if (faults.countDown('bad-parity')) bits ^= PARITY_BIT;
    // A bit of idle follows, or the next start bit would have no edge.
    if (faults.countDown('bad-stop')) bits = (bits ^ STOP_BIT) | (1 << count++);
    if (faults.countDown('lose-byte')) bits |= (1 << count) - 1;
    if (faults.countDown('extra-byte')) {
      bits |= frameOf(SPURIOUS_BYTE) << count;
      count += FRAME_BITS;
    }
    if (bits !== sound) this.handler.disturbed();
    const startNs = Math.max(this.enabledNs, receiver.inFrame ? 0 : receiver.frameEndNs);
    this.transmitter.send(bits, count, startNs - this.clock.nowNs);
  }

  stop(): void {
    this.receiver.stop();
    this.transmitter.stop();
    this.lines.drive('off');
  }

  private onByte(byte: number, flaw: string | undefined): void {
    const { input } = this.lines;
    // A line that sinks once the host has let go of it gives the ROM a byte, but is no frame of the host's.
    if (flaw && !input.high && input.drivers('low').length === 0) this.handler.disturbed();
    else if (flaw) this.handler.flawed(`a frame on TX ${flaw}`);
    this.traffic.toRom++;
    if (this.faults.countDown('miss-byte')) this.handler.disturbed();
    else this.handler.received(byte);
  }
}
