import type { Bootloader } from '../bootloader/bootloader.js';
import { sameBytes } from '../bootloader/bytes.js';
import { Failure, isFailure } from '../bus/failure.js';
import { sleepMs, type Time, waitFor } from '../bus/port.js';
import type { Bits, Target } from '../job/manifest.js';
import { type Controls, restartTarget } from './controls.js';
import type { Identity, Outcome, Phase, RunError } from './outcome.js';

/** The wait on top of the part's start-up time, for a reset circuit or a supervisor chip to let go. */
const RESET_MARGIN_MS = 250;
/** The wait for a part that is not the job's. It covers the start-up of nearly every one. */
const STRANGER_STARTUP_MS = 600;
/** A part resets a moment after its last acknowledgement, not with it. */
const SELF_RESET_MS = 50;

const FLASH_BASE = 0x08000000;
const UID_BYTES = 12;

/** What came of getting back into the bootloader, after a command that may reset the part. */
export const enum Rejoined {
  /** It answers, and the command has had its effect. */
  Changed,
  /** It answers, but nothing gave the command its effect. */
  Unchanged,
  Never,
}

/** Whether another try could end differently. */
export function isTransient(error: unknown): error is Failure {
  return isFailure(error, 'no-answer', 'scl-held', 'sda-held', 'byte-refused', 'timeout', 'refused', 'garbled');
}

/** Whether the option bytes could be read, and meet every condition. */
export function holds(options: Uint8Array | undefined, conditions: readonly Bits[]): boolean {
  return !!options && conditions.every(([offset, mask, value]) => (options[offset] & mask) === value);
}

/** One run's contact with a board: getting into its bootloader, knowing which board it is, and getting back in. */
export class Session {
  connected = false;
  /** Whether the board refuses to be read. */
  locked = false;
  /** Whether the job's highest page can be read. */
  reachesTop = false;
  uid?: Uint8Array;
  step: RunError['step'] = 'connect';
  private phase: Phase = 'connect';
  private phaseStartUs: number;
  private bystanders: number[] = [];

  constructor(
    readonly bootloader: Bootloader,
    readonly time: Time,
    readonly controls: Controls,
    readonly target: Target,
    readonly outcome: Outcome,
    private readonly onPhase?: (phase: Phase) => void,
  ) {
    this.phaseStartUs = time.nowUs();
  }

  /** Books the time since the last call, and starts on a phase. */
  begin(phase: Phase): void {
    const nowUs = this.time.nowUs();
    this.outcome.phaseMs[this.phase] += (nowUs - this.phaseStartUs) / 1000;
    this.phaseStartUs = nowUs;
    if (phase !== this.phase) this.onPhase?.(phase);
    this.phase = phase;
    this.step = phase;
  }

  /** Resets into the bootloader, or finds the part there already. Returns false if nothing answers. */
  enter(cyclePower: boolean, marginMs = RESET_MARGIN_MS): boolean {
    const [usualMs, longestMs] = this.target.startupMs;
    if (this.target.bus === 'i2c' && this.target.addresses.length === 0) return this.roam(longestMs);
    if (this.target.blankResetHangs && !cyclePower && this.isThereAlready()) return true;
    restartTarget(this.controls, this.time, { boot0: true, cyclePower: cyclePower || !this.controls.reset });
    sleepMs(this.time, usualMs);
    this.bootloader.clearBus();
    return waitFor(this.time, longestMs + marginMs, () => this.bootloader.connect());
  }

  /** Names the part that answers at another address, if there is one, and otherwise leaves `silence` as it is. */
  explain(silence: Failure): Failure {
    const { bootloader, target } = this;
    if (target.bus !== 'i2c') return silence;
    try {
      if (target.addresses.length > 0 && this.roam(STRANGER_STARTUP_MS)) {
        silence.detail.actual = bootloader.address;
        this.identify();
      }
    } catch (error) {
      if (isFailure(error, 'wrong-part')) return error;
    }
    silence.detail.others = this.bystanders;
    return silence;
  }

  /**
   * Asks the board what it is. Refuses the wrong part, and another board than the one that this run began with.
   * Returns whether its unique ID shows it to be that board.
   */
  identify(): boolean {
    const { bootloader, target } = this;
    const productId = bootloader.getId();
    const { address, version, opcodes } = bootloader;
    const board: Identity = { address, protocol: version, opcodes, productId };
    this.outcome.board = { ...this.outcome.board, ...board };
    if (target.productId !== undefined && productId !== target.productId) {
      throw new Failure('wrong-part', { expected: target.productId, actual: productId });
    }
    this.reachesTop = this.peek(target.topAddress, 4) !== undefined;
    // Some ROMs take the command under protection, and refuse every address in flash.
    this.locked = !this.reachesTop && !this.peek(FLASH_BASE, 4);
    this.outcome.board.locked = this.locked;
    const known = this.checkUid();
    this.connected = true;
    return known;
  }

  /** Returns whether the board is known to be the one that this run began with. */
  checkUid(): boolean {
    const { uid: probe, uidTail } = this.target;
    if (!probe || this.locked) return false;
    const [address, sizeBytes, offset] = probe;
    const bytes = this.peek(address, sizeBytes);
    if (!bytes) return false;
    const uid = bytes.slice(offset, offset + UID_BYTES);
    if (uidTail) uid.set(bytes.subarray(uidTail, uidTail + 4), UID_BYTES - 4);
    if (this.uid && !sameBytes(uid, this.uid)) throw new Failure('board-changed');
    this.uid = uid;
    return true;
  }

  /** The size of the board's flash, if its ROM lets that be read. */
  readFlashKib(): number | undefined {
    if (!this.target.flashSize) return undefined;
    const [address, sizeBytes, offset] = this.target.flashSize;
    const bytes = this.peek(address, sizeBytes);
    return bytes && bytes[offset] | (bytes[offset + 1] << 8);
  }

  /** Reads what the ROM may refuse to show. One refusal could be noise, so it takes two. */
  peek(address: number, sizeBytes: number): Uint8Array | undefined {
    for (let tries = 0; tries < 2; tries++) {
      try {
        return this.bootloader.readMemory(address, sizeBytes);
      } catch (error) {
        if (!isFailure(error, 'refused')) throw error;
      }
    }
    return undefined;
  }

  /** Reads the option bytes twice, since Read Memory has no checksum and they may be written back. */
  readOptions(): Uint8Array | undefined {
    const extent = this.target.options;
    const bytes = extent && this.peek(...extent);
    if (bytes && !sameBytes(bytes, this.bootloader.readMemory(...extent))) throw new Failure('garbled');
    return bytes;
  }

  /** Whether the bootloader answers now. Anything else that goes wrong is taken for no. */
  answers(): boolean {
    try {
      return this.bootloader.connect();
    } catch (error) {
      if (!isTransient(error)) throw error;
      return false;
    }
  }

  /**
   * Gets back in after a command that may reset the part. It is first left to finish and come back by itself, since some parts
   * acknowledge before they work; then it is reset, and then its power is cycled, until `check` holds.
   */
  rejoin(timeoutMs: number, check: () => boolean): Rejoined {
    const { time, target } = this;
    const ways = [() => waitFor(time, timeoutMs + target.startupMs[1], () => this.answers()), () => this.enter(false)];
    if (this.controls.power) ways.push(() => this.enter(true));
    let rejoined = Rejoined.Never;
    sleepMs(time, SELF_RESET_MS + target.startupMs[0]);
    for (const way of ways) {
      this.connected = false;
      if (!way()) continue;
      this.identify();
      if (check()) return Rejoined.Changed;
      rejoined = Rejoined.Unchanged;
    }
    return rejoined;
  }

  /** Asks for the bootloader without a reset, which hangs some parts while they are blank. */
  private isThereAlready(): boolean {
    this.controls.boot?.set(true);
    try {
      this.bootloader.clearBus();
    } catch {
      return false; // an application may be using the pins
    }
    return this.answers();
  }

  /**
   * Looks for a bootloader at any address. A command could be a write to an EEPROM on the same bus, so none goes to an
   * address that answers while the STM32 is held in reset.
   */
  private roam(timeoutMs: number): boolean {
    const { bootloader } = this;
    restartTarget(this.controls, this.time, {
      boot0: true,
      whileHeld: () => {
        bootloader.clearBus();
        this.bystanders = bootloader.survey();
        bootloader.roam(this.bystanders);
      },
    });
    return waitFor(this.time, timeoutMs, () => bootloader.connect());
  }
}
