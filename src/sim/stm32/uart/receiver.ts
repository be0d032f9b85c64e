import type { Alarm, Clock } from '../../clock.js';
import { byteOf, FRAME_BITS, frameOf, STOP_BIT } from './frame.js';

/** How far an edge may be from where the sync byte's rate puts it. By the stop bit, that is 2% of the rate. */
const MOST_SKEW_BITS = 0.2;

export interface Timing {
  /** A bit as the host sent it in the sync byte. Frames are judged by this one. */
  readonly hostBitNs: number;
  /** A bit as the ROM measured it. Frames are sampled and sent by this one. */
  readonly romBitNs: number;
}

/** Samples each bit in its middle. The samples are worked out from the edges, so a frame takes one alarm. */
export class Receiver {
  private startNs = -Infinity;
  private frame = 0;
  private sampled = FRAME_BITS;
  private flaw: string | undefined;
  private readonly stopBit: Alarm;

  /** @param onByte Gets every byte, as the ROM does, with what was wrong with its frame. */
  constructor(
    private readonly clock: Clock,
    private readonly timing: Timing,
    private high: boolean,
    private readonly onByte: (byte: number, flaw: string | undefined) => void,
  ) {
    this.stopBit = clock.createAlarm(() => this.finish());
  }

  /** When the stop bit of the latest frame ends. */
  get frameEndNs(): number {
    return this.startNs + FRAME_BITS * this.timing.hostBitNs;
  }

  get inFrame(): boolean {
    return this.sampled < FRAME_BITS;
  }

  onEdge(high: boolean): void {
    const { hostBitNs, romBitNs } = this.timing;
    const elapsedNs = this.clock.nowNs - this.startNs;
    const hostBits = elapsedNs / hostBitNs;
    if (this.inFrame) {
      this.sampleUpTo(Math.min(Math.floor(elapsedNs / romBitNs + 0.5), FRAME_BITS - 1));
      if (Math.abs(hostBits - Math.round(hostBits)) > MOST_SKEW_BITS) this.flaw = 'is not at the rate of the sync byte';
      if (this.sampled === 0) this.dropGlitch();
    } else if (!high) {
      this.flaw = hostBits < FRAME_BITS - MOST_SKEW_BITS ? 'starts before the last stop bit has ended' : undefined;
      this.startNs = this.clock.nowNs;
      this.frame = this.sampled = 0;
      this.stopBit.schedule((FRAME_BITS - 0.5) * romBitNs);
    }
    this.high = high;
  }

  stop(): void {
    this.stopBit.cancel();
  }

  /** A pulse that is over before the middle of the start bit starts no frame. */
  private dropGlitch(): void {
    this.stopBit.cancel();
    this.sampled = FRAME_BITS;
    this.startNs = -Infinity;
  }

  private sampleUpTo(count: number): void {
    if (this.high) this.frame |= (1 << count) - (1 << this.sampled);
    this.sampled = count;
  }

  private finish(): void {
    this.sampleUpTo(FRAME_BITS);
    const byte = byteOf(this.frame);
    if ((this.frame & STOP_BIT) === 0) this.flaw ??= 'has no stop bit';
    if (this.frame !== frameOf(byte)) this.flaw ??= 'does not have even parity';
    this.onByte(byte, this.flaw);
  }
}
