import { sameBytes } from '../bootloader/bytes.js';
import { ERASE_TIMEOUT_MS, Opcode } from '../bootloader/protocol.js';
import { Failure } from '../bus/failure.js';
import type { Extent, OptionWrite, Protection } from '../job/manifest.js';
import { rejoin, Rejoined } from './rejoin.js';
import { holds, type Session } from './session.js';
import type { Verifier } from './verifier.js';

/** How long a part may take to rewrite its option bytes and restart. */
const REJOIN_MS = 1000;

const unreadable = (): Failure => new Failure('options-failed', { opcode: Opcode.ReadMemory });
const sizeOf = (extents: readonly Extent[]): number => extents.reduce((sum, [, sizeBytes]) => sum + sizeBytes, 0);

/** Changes a chip's option bytes and protection. Each change may reset it, and is read back afterwards. */
export class ChipSettings {
  constructor(
    private readonly session: Session,
    private readonly verifier: Verifier,
  ) {}

  /** Lifts read protection, which erases the board. */
  unlock(): void {
    const { session } = this;
    if (!session.bootloader.supports(Opcode.ReadoutUnprotect)) throw new Failure('protected');
    session.step = 'unlock';
    session.change('wiped', () => session.bootloader.readoutUnprotect());
    const rejoined = rejoin(session, ERASE_TIMEOUT_MS, () => !session.locked);
    if (rejoined === Rejoined.Never) throw new Failure('no-answer');
    if (rejoined === Rejoined.Unchanged) throw new Failure('protected');
    session.step = 'connect';
  }

  readProtect(): void {
    const { session } = this;
    const options = this.readOptions();
    this.send(() => session.bootloader.readoutProtect());
    this.confirm(() => session.locked, this.shutOut(options));
  }

  /** Changes some option bits. A write replaces every option, so the others are read and written back. */
  writeOptions({ bits, final, more = [], area = 0, pairs = [] }: OptionWrite): void {
    const { bootloader, target } = this.session;
    const options = this.readOptions(more);
    if (!options || !target.options) throw unreadable();
    if (holds(options, bits)) return;
    for (const [offset, mask, value] of bits) options[offset] = (options[offset] & ~mask) | value;
    for (const offset of pairs) options.set(options.slice(offset, offset + 4), offset + 4);

    const extents = [target.options].concat(more);
    const [start, end] = [sizeOf(extents.slice(0, area)), sizeOf(extents.slice(0, area + 1))];
    const isDone = (now?: Uint8Array): boolean =>
      holds(now, bits) &&
      !!now &&
      sameBytes(now.subarray(0, start), options.subarray(0, start)) &&
      sameBytes(now.subarray(end), options.subarray(end));
    this.send(() => bootloader.writeMemory(extents[area][0], options.slice(start, end)));
    this.confirm(() => isDone(this.readOptions(more)), final || this.shutOut(options));
  }

  /**
   * ROMs differ on what Write Protect's list means. So each list is tried until the option bytes are as they must be.
   */
  writeProtect(lists: readonly number[][], wanted: Protection): void {
    const { session } = this;
    const { bootloader } = session;
    if (!this.readOptions(wanted.more)) throw unreadable();
    if (this.shows(wanted)) return;
    for (const list of lists) {
      if (lists.length > 1) {
        this.send(() => bootloader.writeUnprotect()); // since some ROMs add to what is protected
        this.confirm(() => true, false);
      }
      this.send(() => bootloader.writeProtect(list));
      if (this.cameTrue(() => this.shows(wanted), false)) return;
    }
    throw new Failure('options-failed');
  }

  /** With nothing to look for, or option bytes that cannot be read, the ROM's word is all there is. */
  writeUnprotect(wanted: Protection): void {
    const { session } = this;
    const options = this.readOptions(wanted.more);
    const readable = !!options && (wanted.bits.length > 0 || !!wanted.off);
    if (readable && this.shows(wanted)) return;
    this.send(() => session.bootloader.writeUnprotect());
    this.confirm(() => !readable || this.shows(wanted), this.shutOut(options));
    if (!readable) session.outcome.unconfirmed = true;
  }

  /** As `cameTrue`, but it is a failure if the change has not. */
  confirm(check: () => boolean, mayBeSilent: boolean): void {
    if (!this.cameTrue(check, mayBeSilent)) throw new Failure('options-failed');
  }

  /**
   * Gets back in after a change, and checks its effect.
   * @param mayBeSilent That the change shuts the bootloader out. Only then is silence no failure.
   */
  private cameTrue(check: () => boolean, mayBeSilent: boolean): boolean {
    const { session } = this;
    const rejoined = rejoin(session, REJOIN_MS, check);
    if (rejoined === Rejoined.Changed) this.verifier.confirmBoard(session);
    if (rejoined !== Rejoined.Never) return rejoined === Rejoined.Changed;
    if (!mayBeSilent) throw new Failure('no-answer');
    session.outcome.unconfirmed = true;
    return true;
  }

  private send(command: () => void): void {
    const { session } = this;
    session.change(session.outcome.effect === 'incomplete' ? 'incomplete' : 'complete', command);
  }

  /** Whether these options keep a programmed part out of its bootloader. */
  private shutOut(options: Uint8Array | undefined): boolean {
    const { locksOut } = this.session.target;
    return !!locksOut && holds(options, [locksOut]);
  }

  private shows({ bits, more, off = [] }: Protection): boolean {
    const options = this.readOptions(more);
    if (!options || !holds(options, bits)) return false;
    return off.every(([start, end, mask]) => (options[start] & mask) > (options[end] & mask));
  }

  /**
   * The option bytes, and then any more. Each is read twice, since Read Memory has no checksum and they may be written
   * back.
   */
  private readOptions(more: readonly Extent[] = []): Uint8Array | undefined {
    const { session } = this;
    if (!session.target.options) return undefined;
    const extents = [session.target.options].concat(more);
    const options = new Uint8Array(sizeOf(extents));
    let offset = 0;
    for (const extent of extents) {
      const bytes = session.peek(...extent);
      if (!bytes) return undefined;
      if (!sameBytes(bytes, session.bootloader.readMemory(...extent))) throw new Failure('garbled');
      options.set(bytes, offset);
      offset += bytes.length;
    }
    return options;
  }
}
