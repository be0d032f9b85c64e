import { isErased, sameBytes } from '../runtime/bytes.js';
import { Opcode } from '../transport/protocol.js';
import { Failure } from '../contract/failure.js';
import type { BlockReader } from '../job/block-reader.js';
import { Flag } from '../job/format.js';
import { damaged } from '../job/job.js';
import type { Step } from '../contract/manifest.js';
import { load } from '../load.js';
import type { ChipSettings } from './chip-settings.js';
import type { Finding } from '../contract/outcome.js';
import { isTransient, type Session } from './session.js';
import type { Verifier } from './verifier.js';

const BLANK_OTP = 0xff;

/** The command that a step cannot do without, so that its absence is found before anything is erased. */
function opcodeFor(step: Step): Opcode {
  switch (step.kind) {
    case 'write':
    case 'options':
      return Opcode.WriteMemory;
    case 'write-protect':
      return Opcode.WriteProtect;
    case 'write-unprotect':
      return Opcode.WriteUnprotect;
    case 'read-protect':
      return Opcode.ReadoutProtect;
    case 'special':
      return step.extra ? Opcode.ExtendedSpecial : Opcode.Special;
    case 'checksum':
      return Opcode.GetChecksum;
    default:
      return Opcode.ReadMemory;
  }
}

/** What a job does once flash is verified. A step that failed may be run again, and does only what is still missing. */
export class Steps {
  private chipSettings?: ChipSettings;

  constructor(
    private readonly session: Session,
    private readonly reader: BlockReader,
    private readonly verifier: Verifier,
    private readonly report: (finding: Finding) => void = () => undefined,
  ) {}

  /** Refuses steps that could not be carried out, before anything is erased. */
  check(steps: readonly Step[]): void {
    for (const step of steps) {
      this.session.bootloader.require(opcodeFor(step));
      if (step.kind === 'write-protect' && step.bits.length === 0) {
        throw damaged('it was packed by release 0.1, and its write protection cannot be read back');
      }
      if (step.kind !== 'write' || !step.once || this.session.locked) continue;
      for (let i = 0; i < step.blockCount; i++) this.isDue(step.firstBlock + i, true);
    }
  }

  run(step: Step): void {
    switch (step.kind) {
      case 'write':
        for (let i = 0; i < step.blockCount; i++) this.writeBlock(step.firstBlock + i, step.once);
        return this.verifier.confirmBoard(this.session);
      case 'options':
        return load('optionWriter').writeOptions(this.settings, step);
      case 'write-protect':
        return load('writeProtection').protect(this.settings, [step.sectors].concat(step.otherLists ?? []), step);
      case 'write-unprotect':
        return load('writeProtection').unprotect(this.settings, step);
      case 'read-protect':
        return this.settings.readProtect();
      case 'special':
        return this.special(step);
      default:
        return load('probes').probe(this.session, this.verifier, step, this.report);
    }
  }

  unlock(): void {
    this.settings.unlock();
  }

  /** Lifts write protection that is in the way. Flash is not right yet, so it cannot show which board this is. */
  clearTheWay(): void {
    const settings = new (load('chipSettings').ChipSettings)(this.session, () => undefined);
    load('writeProtection').unprotect(settings, { bits: [] });
  }

  private get settings(): ChipSettings {
    const { session, verifier } = this;
    this.chipSettings ??= new (load('chipSettings').ChipSettings)(session, () => verifier.confirmBoard(session));
    return this.chipSettings;
  }

  /** Whether the board's memory differs from a block. Refuses OTP that holds anything else. */
  private isDue(index: number, once: boolean): boolean {
    const { address, bytes } = this.reader.read(index);
    const held = this.session.bootloader.readMemory(address, bytes.length);
    if (sameBytes(held, bytes)) return false;
    if (!once || isErased(held, BLANK_OTP)) return true;
    this.verifier.verifyRead(address, held);
    throw new Failure('otp-used', { address });
  }

  private writeBlock(index: number, once: boolean): void {
    const { session, reader } = this;
    const { bootloader } = session;
    if (!this.isDue(index, once)) return;
    if (reader.flags & Flag.PerUnit && reader.patches.length === 0) throw damaged('it has no unit to write');
    if (!session.outcome.changed) session.note('unknown'); // a write that is refused may be half done
    session.change('complete', () => bootloader.writeBlocks(reader.backwards(index)));
    this.verifier.verifyBlocks(reader.backwards(index), reader.flags);
  }

  /** Sends a Special command. Nothing says that doing one twice is harmless, so it is not tried again. */
  private special({ opcode, data, extra, final }: Extract<Step, { kind: 'special' }>): void {
    const { session } = this;
    try {
      session.change('complete', () => {
        const reply = session.bootloader.special(opcode, Uint8Array.from(data), extra && Uint8Array.from(extra));
        this.report({ kind: 'special', bytes: reply.data, status: reply.status });
      });
    } catch (error) {
      if (!isTransient(error)) throw error;
      throw new Failure('options-failed', { ...error.detail, note: error.code });
    }
    this.settings.confirm(() => true, final);
  }
}
