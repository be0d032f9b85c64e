import { Failure } from '../../contract/failure.js';
import type { Extent } from '../../contract/manifest.js';
import { sameBytes } from '../../runtime/bytes.js';
import { Opcode } from '../../transport/protocol.js';
import { holds, type Session } from '../session.js';
import type { Verifier } from '../verifier.js';
import { rejoin, Rejoined } from './rejoin.js';

/** How long a part may take to rewrite its option bytes and restart. */
const REJOIN_MS = 1000;

/** Reads a chip's option bytes, and makes the changes that may reset it. Each is read back afterwards. */
export class ChipSettings {
  /** @param verifier Makes sure after each change that it is still the same board. */
  constructor(
    readonly session: Session,
    private readonly verifier?: Verifier,
  ) {}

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
    if (rejoined === Rejoined.Changed) this.verifier?.confirmBoard(session);
    if (rejoined !== Rejoined.Never) return rejoined === Rejoined.Changed;
    if (!mayBeSilent) throw new Failure('no-answer');
    session.outcome.unconfirmed = true;
    return true;
  }

  send(command: () => void): void {
    const { session } = this;
    const effect = session.outcome.effect === 'incomplete' ? 'incomplete' : 'complete';
    session.change(effect, command);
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
