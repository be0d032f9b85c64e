import { hex } from '../../../host/format.js';

export const BROADCAST = 0x7e;

const ENEC = 0x00;
const DISEC = 0x01;
const RSTDAA = 0x06;
const ENTDAA = 0x07;
/** From here up, a code's data goes to the addresses that follow. None of those is modelled. */
const FIRST_DIRECT_CCC = 0x80;
const ENABLE_INTERRUPTS = 0x01;

/** Longer than any message that the protocol allows. */
const MAX_MESSAGE_BYTES = 4096;

/** What stands behind a target's dynamic address. */
export interface I3cHandler {
  /** At every 7E that the target acknowledges. */
  contacted(): void;
  acceptsWrite(): boolean;
  written(message: Uint8Array): void;
  /** The bytes of a private read, or undefined to refuse it. */
  offerRead(): Uint8Array | undefined;
  /** A read or an interrupt is over, whether or not the controller took all of it. */
  delivered(): void;
}

/** What a header leads to. */
export type Transfer = 'write' | 'read' | 'identify';

function hasOddParity(value: number): boolean {
  let folded = value ^ (value >> 8);
  folded ^= folded >> 4;
  folded ^= folded >> 2;
  return ((folded ^ (folded >> 1)) & 1) === 1;
}

/** An I3C target above the level of bits: its dynamic address, the broadcast commands, and private messages. */
export class I3cPeripheral {
  address: number | undefined;
  interruptsEnabled = true;
  /** What the read that was last acknowledged sends. */
  outgoing: Uint8Array = new Uint8Array(0);
  /** The broadcast command that is in force until the STOP. */
  private ccc: number | undefined;
  private message: 'broadcast' | 'private' | 'read' | undefined;
  private readonly incoming = new Uint8Array(MAX_MESSAGE_BYTES);
  private count = 0;

  /** @param identity What ENTDAA reads: the provisioned ID, BCR and DCR. */
  constructor(
    readonly identity: Uint8Array,
    private readonly handler: I3cHandler | undefined,
    private readonly report: (violation: string) => void,
  ) {}

  /** Undefined to leave the header unacknowledged. */
  addressed(address: number, reading: boolean): Transfer | undefined {
    if (address === BROADCAST) {
      if (reading) return this.ccc === ENTDAA && this.address === undefined ? 'identify' : undefined;
      this.handler?.contacted();
      this.ccc = undefined;
      this.message = 'broadcast';
      return 'write';
    }
    if (address !== this.address || (this.ccc ?? 0) >= FIRST_DIRECT_CCC) return undefined;
    if (!reading) {
      if (!this.handler?.acceptsWrite()) return undefined;
      this.message = 'private';
      return 'write';
    }
    const bytes = this.handler?.offerRead();
    if (!bytes) return undefined;
    this.beginRead(bytes);
    return 'read';
  }

  beginRead(bytes: Uint8Array): void {
    this.outgoing = bytes;
    this.message = 'read';
  }

  /** Takes a byte and its T bit, and tells whether they were sound. A parity error loses the whole message. */
  received(nineBits: number): boolean {
    if (!hasOddParity(nineBits)) {
      this.report(`parity error in ${hex(nineBits >> 1)}, byte ${this.count + 1} of a write`);
      this.message = undefined;
      return false;
    }
    if (this.count < MAX_MESSAGE_BYTES) this.incoming[this.count++] = nineBits >> 1;
    return true;
  }

  /** Takes ENTDAA's address and its parity bit, and tells whether to acknowledge them. */
  assigned(byte: number): boolean {
    const address = byte >> 1;
    if (!hasOddParity(byte)) {
      this.report(`parity error in the assigned address ${hex(address)}`);
      return false;
    }
    const difference = address ^ BROADCAST;
    if (address < 8 || (difference & (difference - 1)) === 0) this.report(`the address ${hex(address)} is reserved`);
    this.address = address;
    return true;
  }

  ended(by: 'STOP' | 'START'): void {
    const { message, count } = this;
    this.message = undefined;
    this.count = 0;
    if (message === 'broadcast' && count > 0) this.obey(this.incoming[0], count > 1 ? this.incoming[1] : 0);
    if (by === 'STOP') this.ccc = undefined;
    if (message === 'read') this.handler?.delivered();
    if (message === 'private' && count > 0) {
      if (by === 'START') this.report('a repeated START ends a write, but the ROM waits for a STOP');
      this.handler?.written(this.incoming.slice(0, count));
    }
  }

  private obey(ccc: number, data: number): void {
    this.ccc = ccc;
    if (ccc === RSTDAA) this.address = undefined;
    if ((ccc === ENEC || ccc === DISEC) && data & ENABLE_INTERRUPTS) this.interruptsEnabled = ccc === ENEC;
  }
}
