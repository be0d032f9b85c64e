import type { Otp as OtpFacts } from '../../host/devices/device.js';
import { hex, hexAddress, plural } from '../../host/format.js';
import type { OptionBytes } from './option-bytes.js';

const BLANK = 0xff;

/** One-time memory: cells whose bits only ever fall, with their ECC and their locks. */
export class Otp {
  readonly bytes: Uint8Array;
  private readonly base: number;
  /** The addresses of the words whose ECC has been programmed. They may still read as blank. */
  private readonly spent = new Set<number>();

  /** @param harm Gains a line for each lasting harm. */
  constructor(
    private readonly facts: OtpFacts | undefined,
    private readonly options: OptionBytes,
    private readonly harm: string[],
  ) {
    this.base = facts?.address ?? 0;
    this.bytes = new Uint8Array(facts?.sizeBytes ?? 0).fill(BLANK);
  }

  /** Why this write is refused, if it is. A second write to a word with ECC has spoilt the word by then. */
  judge(address: number, data: Uint8Array): string | undefined {
    const { unitBytes, eccBytes } = this.facts!;
    if (address % unitBytes !== 0 || data.length % unitBytes !== 0) {
      return `a write of ${plural(data.length, 'byte')} at ${hexAddress(address)} is misaligned: OTP's write unit is ${unitBytes} bytes`;
    }
    for (const [index, byte] of data.entries()) {
      const at = address + index;
      if (this.isLocked(at)) return `a write to a locked block of OTP, at ${hexAddress(at)}`;
      const isUsed = this.bytes[at - this.base] !== BLANK || this.spent.has(at);
      // Lock bytes have no ECC, so all ones leave one as it is, and zeros can always be added.
      if (!isUsed || (this.isLockByte(at) && (byte === BLANK || byte === 0))) continue;
      if (eccBytes) this.harm.push(`OTP at ${hexAddress(at)} was written twice, which spoils its ECC`);
      return `a write to OTP that is already programmed, at ${hexAddress(at)}`;
    }
    return undefined;
  }

  program(address: number, data: Uint8Array): void {
    const { unitBytes, eccBytes } = this.facts!;
    for (const [index, byte] of data.entries()) {
      const at = address + index;
      this.bytes[at - this.base] &= byte;
      if (eccBytes && index % eccBytes === 0) this.spent.add(at);
      if (this.isLockByte(at) && byte !== BLANK && byte !== 0) {
        this.harm.push(`OTP lock byte at ${hexAddress(at)} was given ${hex(byte)}, and may hold only 0x00 or 0xFF`);
      }
      // A blank word beside data in the same write unit is the ROM's doing, and no programmer can avoid it.
      const startsUnit = index % unitBytes === 0;
      if (eccBytes && startsUnit && data.subarray(index, index + unitBytes).every((each) => each === BLANK)) {
        this.harm.push(`OTP at ${hexAddress(at)} was used up by blank data`);
      }
    }
  }

  private isLockByte(address: number): boolean {
    const locks = this.facts?.locks;
    return !!locks && 'address' in locks && address >= locks.address;
  }

  private isLocked(address: number): boolean {
    const locks = this.facts?.locks;
    if (!locks || this.isLockByte(address)) return false;
    const block = Math.floor((address - this.base) / locks.blockBytes);
    if ('address' in locks) return this.bytes[locks.address - this.base + block] !== BLANK;
    return (((this.options.named(locks.field) ?? 0) >>> block) & 1) === 1;
  }
}
