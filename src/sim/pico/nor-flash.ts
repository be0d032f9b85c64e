import { PAGE_BYTES, SECTOR_BYTES } from '../../dongle/contract/flash-map.js';
import { type Clock, MS } from '../clock.js';

const BLOCK_BYTES = 65536;

/** Typical times of the Pico's W25Q16JV. */
export const SECTOR_ERASE_NS = 45 * MS;
export const PAGE_PROGRAM_NS = 0.4 * MS;
const BLOCK_ERASE_NS = 150 * MS;

/** One erase of a sector or block, or one program of a page. */
interface Step {
  readonly offset: number;
  readonly sizeBytes: number;
  readonly startNs: number;
  readonly durationNs: number;
  /** What each of its bytes becomes. */
  readonly goal: (i: number) => number;
}

/** The Pico's own flash chip. Erasing and programming take time, and are left half done if the power goes. */
export class NorFlash {
  readonly bytes: Uint8Array;
  /** Called as each erase or program step begins, so that a test can cut the power inside it. */
  onStep?: (kind: 'erase' | 'program', durationNs: number, offset: number) => void;
  private underWay?: Step;

  constructor(
    private readonly clock: Clock,
    sizeBytes: number,
  ) {
    this.bytes = new Uint8Array(sizeBytes).fill(0xff);
  }

  erase(offset: number, sizeBytes: number): void {
    for (const end = offset + sizeBytes; offset < end;) {
      const block = offset % BLOCK_BYTES === 0 && end - offset >= BLOCK_BYTES;
      const [stepBytes, durationNs] = block ? [BLOCK_BYTES, BLOCK_ERASE_NS] : [SECTOR_BYTES, SECTOR_ERASE_NS];
      if (!this.step('erase', { offset, sizeBytes: stepBytes, durationNs, goal: () => 0xff })) return;
      offset += stepBytes;
    }
  }

  program(offset: number, data: Uint8Array): void {
    for (let done = 0; done < data.length; done += PAGE_BYTES) {
      const sizeBytes = Math.min(PAGE_BYTES, data.length - done);
      const goal = (i: number): number => this.bytes[offset + done + i] & data[done + i];
      if (!this.step('program', { offset: offset + done, sizeBytes, durationNs: PAGE_PROGRAM_NS, goal })) return;
    }
  }

  interrupt(): void {
    this.settle(this.bytes);
    this.underWay = undefined;
  }

  /** What `bytes` would be left as if the power went now. One run can so give the outcome of every cut. */
  ifCutNow(): Uint8Array {
    return this.settle(this.bytes.slice());
  }

  /** Returns false if it was cut. */
  private step(kind: 'erase' | 'program', work: Omit<Step, 'startNs'>): boolean {
    const step = (this.underWay = { ...work, startNs: this.clock.nowNs });
    this.onStep?.(kind, step.durationNs, step.offset);
    if (this.clock.advanceUntil(() => this.underWay !== step, step.durationNs)) return false;
    this.settle(this.bytes, 1);
    this.underWay = undefined;
    return true;
  }

  /** A step that is cut leaves its first bytes done, in proportion to the time it had, and the next one in between. */
  private settle(bytes: Uint8Array, share?: number): Uint8Array {
    if (!this.underWay) return bytes;
    const { offset, sizeBytes, startNs, durationNs, goal } = this.underWay;
    const cells = bytes.subarray(offset, offset + sizeBytes);
    const doneBytes = Math.floor(cells.length * (share ?? (this.clock.nowNs - startNs) / durationNs));
    for (let i = 0; i < doneBytes; i++) cells[i] = goal(i);
    if (doneBytes > 0 && doneBytes < cells.length) cells[doneBytes] ^= (cells[doneBytes] ^ goal(doneBytes)) & 0x55;
    return bytes;
  }
}
