import type { Bootloader } from '../bootloader/bootloader.js';
import { sameBytes } from '../bootloader/protocol.js';
import { Failure, isFailure } from '../bus/failure.js';
import { sleepMs, type Time, waitFor } from '../bus/port.js';
import type { Bits, Target } from '../job/manifest.js';
import { type Controls, restartTarget } from './controls.js';
import type { Identity, Outcome, Phase, RunError } from './outcome.js';

/** On top of the part's start-up time, for a reset circuit or a supervisor chip to let go. */
const RESET_MARGIN_MS = 250;
/** Covers the start-up of nearly every other part. */
const STRANGER_STARTUP_MS = 600;
/** A part resets a moment after its last acknowledgement, not with it. */
const SELF_RESET_MS = 50;

const FLASH_BASE = 0x08000000;

/** Whether another try could end differently. */
export function isTransient(error: unknown): error is Failure {
  return isFailure(error, 'no-answer', 'scl-held', 'sda-held', 'byte-refused', 'timeout', 'refused', 'garbled');
}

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
    this.step = this.phase = phase;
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

  /** Refuses the wrong part, and another board than the one that this run began with. Returns as `checkUid`. */
  identify(): boolean {
    const { bootloader, target } = this;
    const productId = bootloader.getId();
    const { address, version, opcodes } = bootloader;
    const board: Identity = { address, protocol: version, opcodes, productId };
    this.outcome.board = Object.assign(this.outcome.board ?? {}, board);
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
    const bytes = probe && !this.locked && this.peek(probe[0], probe[1]);
    if (!bytes) return false;
    const uid = bytes.slice(probe[2], probe[2] + 12);
    if (uidTail) uid.set(bytes.subarray(uidTail, uidTail + 4), 8);
    if (this.uid && !sameBytes(uid, this.uid)) throw new Failure('board-changed');
    this.uid = uid;
    return true;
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

  /** Read Memory has no checksum, and these bytes may be written back. */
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
   * After a command that may reset the part. It is first left to finish and come back by itself, since some parts
   * acknowledge before they work; then it is reset, and then its power is cycled, until `check` holds.
   * Returns undefined if it never answers again.
   */
  rejoin(timeoutMs: number, check: () => boolean): boolean | undefined {
    const { time, target } = this;
    const ways = [() => waitFor(time, timeoutMs + target.startupMs[1], () => this.answers()), () => this.enter(false)];
    if (this.controls.power) ways.push(() => this.enter(true));
    let verdict: boolean | undefined;
    sleepMs(time, SELF_RESET_MS + target.startupMs[0]);
    for (const way of ways) {
      this.connected = false;
      if (!way()) continue;
      this.identify();
      if ((verdict = check())) break;
    }
    return verdict;
  }

  /** Resetting some parts while they are blank hangs them. */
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
        bootloader.roam((this.bystanders = bootloader.survey()));
      },
    });
    return waitFor(this.time, timeoutMs, () => bootloader.connect());
  }
}
