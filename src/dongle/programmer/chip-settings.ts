import type { Bootloader } from '../transport/bootloader.js';
import { sameBytes } from '../runtime/bytes.js';
import { ERASE_TIMEOUT_MS, Opcode } from '../transport/protocol.js';
import { Failure } from '../contract/failure.js';
import type { Extent } from '../contract/manifest.js';
import { rejoin, Rejoined } from './rejoin.js';
import { holds, type Session } from './session.js';

/** How long a part may take to rewrite its option bytes and restart. */
const REJOIN_MS = 1000;

/** Reads a chip's option bytes, and makes the changes that may reset it. Each is read back afterwards. */
export class ChipSettings {
  /** @param confirmBoard Called whenever a change is found to have been made. */
  constructor(
    readonly session: Session,
    private readonly confirmBoard: () => void,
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
    this.send((bootloader) => bootloader.readoutProtect());
    this.confirm(() => session.locked, this.shutOut(options));
  }

  /** As `cameTrue`, but it is a failure if the change has not. */
  confirm(check: () => boolean, mayBeSilent: boolean): void {
    if (!this.cameTrue(check, mayBeSilent)) throw new Failure('options-failed');
  }

  /**
   * Gets back in after a change, and checks its effect.
   * @param mayBeSilent That the change shuts the bootloader out. Only then is silence no failure.
   */
  cameTrue(check: () => boolean, mayBeSilent: boolean): boolean {
    const { session } = this;
    const rejoined = rejoin(session, REJOIN_MS, check);
    if (rejoined === Rejoined.Changed) this.confirmBoard();
    if (rejoined !== Rejoined.Never) return rejoined === Rejoined.Changed;
    if (!mayBeSilent) throw new Failure('no-answer');
    session.outcome.unconfirmed = true;
    return true;
  }

  send(command: (bootloader: Bootloader) => void): void {
    const { session } = this;
    const effect = session.outcome.effect === 'incomplete' ? 'incomplete' : 'complete';
    session.change(effect, () => command(session.bootloader));
  }

  /** Whether these options keep a programmed part out of its bootloader. */
  shutOut(options: Uint8Array | undefined): boolean {
    const { locksOut } = this.session.target;
    return !!locksOut && holds(options, [locksOut]);
  }

  /**
   * The option bytes, and then any more. Each is read twice, since Read Memory has no checksum and they may be written
   * back.
   */
  readOptions(more: readonly Extent[] = []): Uint8Array | undefined {
    const { session } = this;
    const extents = this.optionExtents(more);
    if (extents.length === 0) return undefined;
    const options = new Uint8Array(extents.reduce((sum, [, sizeBytes]) => sum + sizeBytes, 0));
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

  requireOptions(more?: readonly Extent[]): Uint8Array {
    const options = this.readOptions(more);
    if (!options) throw new Failure('options-failed', { opcode: Opcode.ReadMemory });
    return options;
  }

  optionExtents(more: readonly Extent[]): Extent[] {
    const { options } = this.session.target;
    return options ? [options].concat(more) : [];
  }
}
