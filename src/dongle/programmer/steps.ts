import { sameBytes } from '../bootloader/bytes.js';
import { ERASE_TIMEOUT_MS, Opcode } from '../bootloader/protocol.js';
import { Failure } from '../bus/failure.js';
import { sleepMs, waitFor } from '../bus/port.js';
import type { BlockReader } from '../job/block-reader.js';
import type { Bits, Step } from '../job/manifest.js';
import { restartTarget } from './controls.js';
import type { Finding } from './outcome.js';
import { rejoin, Rejoined } from './rejoin.js';
import { holds, isTransient, type Session } from './session.js';
import type { Verifier } from './verifier.js';

/** How long a part may take to rewrite its option bytes and restart. */
const REJOIN_MS = 1000;
const READ_BYTES_PER_FINDING = 768;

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
  constructor(
    private readonly session: Session,
    private readonly reader: BlockReader,
    private readonly verifier: Verifier,
    private readonly report: (finding: Finding) => void = () => undefined,
  ) {}

  opcodesFor(steps: readonly Step[]): Opcode[] {
    return steps.map(opcodeFor);
  }

  run(step: Step): void {
    const { session } = this;
    const { bootloader } = session;
    switch (step.kind) {
      case 'write':
        for (let i = 0; i < step.blockCount; i++) this.writeBlock(step.firstBlock + i, step.once);
        return;
      case 'options':
        return this.writeOptions(step.bits, step.final);
      case 'write-protect':
        return this.protect(step.bits, () => bootloader.writeProtect(step.sectors));
      case 'write-unprotect':
        return this.protect(step.bits, () => bootloader.writeUnprotect());
      case 'read-protect':
        return this.change(
          this.readOptions(),
          () => bootloader.readoutProtect(),
          () => session.locked,
        );
      case 'special':
        return this.special(step);
      case 'read':
        return this.read(...step.extent);
      case 'checksum':
        return this.report({ kind: step.kind, crc: bootloader.getChecksum(...step.extent) });
      case 'wiring':
        return this.tryWiring();
    }
  }

  /** Lifts read protection, which erases the board. */
  unlock(): void {
    const { session } = this;
    if (!session.bootloader.supports(Opcode.ReadoutUnprotect)) throw new Failure('protected');
    session.step = 'unlock';
    session.outcome.changed = true;
    session.bootloader.readoutUnprotect();
    const rejoined = rejoin(session, ERASE_TIMEOUT_MS, () => !session.locked);
    if (rejoined === Rejoined.Never) throw new Failure('no-answer');
    if (rejoined === Rejoined.Unchanged) throw new Failure('protected');
    session.step = 'connect';
  }

  /** Reads the option bytes twice, since Read Memory has no checksum and they may be written back. */
  private readOptions(): Uint8Array | undefined {
    const { session } = this;
    const extent = session.target.options;
    const bytes = extent && session.peek(...extent);
    if (bytes && !sameBytes(bytes, session.bootloader.readMemory(...extent))) throw new Failure('garbled');
    return bytes;
  }

  private writeBlock(index: number, once: boolean): void {
    const { session, reader } = this;
    const { bootloader } = session;
    const { address, bytes } = reader.read(index);
    const before = bootloader.readMemory(address, bytes.length);
    if (before.every((byte, i) => byte === bytes[i])) return;
    if (once && before.some((byte) => byte !== 0xff)) throw new Failure('otp-used', { address });
    session.outcome.changed = true;
    bootloader.writeBlocks(reader.backwards(index));
    this.verifier.verifyBlocks(reader.backwards(index), reader.flags);
  }

  /** Changes some option bits. A write replaces every option, so the others are read and written back. */
  private writeOptions(bits: readonly Bits[], final: boolean): void {
    const { session } = this;
    const { options: extent } = session.target;
    const options = this.readOptions();
    if (!options || !extent) throw new Failure('options-failed', { opcode: Opcode.ReadMemory });
    if (holds(options, bits)) return;
    for (const [offset, mask, value] of bits) options[offset] = (options[offset] & ~mask) | value;
    const write = (): void => session.bootloader.writeMemory(extent[0], options);
    this.change(options, write, () => holds(this.readOptions(), bits), final);
  }

  /** Sends a protection command, unless `bits` hold already. With no `bits`, or option bytes that cannot be read, the ROM's word is all there is. */
  private protect(bits: readonly Bits[], command: () => void): void {
    const { session } = this;
    const options = this.readOptions();
    const readable = !!options && bits.length > 0;
    if (readable && holds(options, bits)) return;
    this.change(options, command, () => !readable || holds(this.readOptions(), bits));
    if (!readable) session.outcome.unconfirmed = true;
  }

  /**
   * Sends a command that may reset the part, gets back in, and checks its effect. Silence afterwards is a pass only
   * where the job, or the options that will then be in force, say that it must come.
   */
  private change(options: Uint8Array | undefined, command: () => void, check: () => boolean, final = false): void {
    const { session } = this;
    const { locksOut } = session.target;
    session.outcome.changed = true;
    command();
    const rejoined = rejoin(session, REJOIN_MS, check);
    if (rejoined === Rejoined.Unchanged) throw new Failure('options-failed');
    if (rejoined === Rejoined.Never) {
      if (!final && !(locksOut && holds(options, [locksOut]))) throw new Failure('no-answer');
      session.outcome.unconfirmed = true;
    } else {
      this.verifier.confirmBoard(session);
    }
  }

  /** Sends a Special command. Nothing says that doing one twice is harmless, so it is not tried again. */
  private special({ opcode, data, extra, final }: Extract<Step, { kind: 'special' }>): void {
    const { session } = this;
    const send = (): void => {
      try {
        const reply = session.bootloader.special(opcode, Uint8Array.from(data), extra && Uint8Array.from(extra));
        this.report({ kind: 'special', bytes: reply.data, status: reply.status });
      } catch (error) {
        if (!isTransient(error)) throw error;
        throw new Failure('options-failed', { ...error.detail, note: error.code });
      }
    };
    this.change(undefined, send, () => true, final);
  }

  private read(start: number, sizeBytes: number): void {
    const end = start + sizeBytes;
    for (let address = start; address < end; address += READ_BYTES_PER_FINDING) {
      const bytes = this.session.bootloader.readMemory(address, Math.min(end - address, READ_BYTES_PER_FINDING));
      this.verifier.verifyRead(address, bytes);
      this.report({ kind: 'read', address, bytes });
    }
  }

  /** NRST acts if the bootloader is silent while it is low; BOOT0 does if, with it low, a reset starts something else. */
  private tryWiring(): void {
    const { session } = this;
    const { controls, time } = session;
    const finding: Finding = { kind: 'wiring' };
    const whileHeld = (): void => {
      finding.resetActs = !session.answers();
    };
    restartTarget(controls, time, { boot0: false, whileHeld });
    sleepMs(time, session.target.startupMs[0]);
    finding.bootActs = !waitFor(time, session.target.startupMs[1] + 50, () => session.answers());
    session.connected = !finding.bootActs;
    this.report(finding);
  }
}
